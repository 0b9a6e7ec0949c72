//! The direct solve on the coarse level.
//!
//! The root alone holds the factor. The other ranks would finish no sooner with copies of it,
//! and would take its share of the memory bandwidth.

use bytemuck::{cast_slice, cast_slice_mut};

use super::factor::{Block, Placement, spell_out};
use crate::error::Result;
use crate::fem::System;
use crate::lattice::Stencil;
use crate::patches::{Numbering, Patches};
use crate::simd::{Batched, LANES, Lanes, LanesOf, Real, Values};

pub struct CoarseSolver<'a> {
    pub patches: &'a Patches,
    pub level: usize,
    /// It solves with this many times the operator that it was made from.
    pub factor: f64,
    /// How many numbers each rank has in a vector.
    counts: Vec<usize>,
    root: Option<Root>,
}

impl<'a> CoarseSolver<'a> {
    pub fn new(
        system: &'a System,
        operator: &Stencil,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let patches = &system.space.patches;
        let lattice = &*operator.lattice;
        let communicator = patches.communicator;
        let _span = patches.profile.time("factorise", lattice.level);
        let counts = communicator.all_gather(patches.batch_count() * LANES * lattice.len());
        let mut lanes = patches.own().to_vec();
        lanes.resize(patches.batch_count() * LANES, u32::MAX);
        let lanes = communicator.gather(&lanes);
        let rows = communicator.gather(Lanes::flatten(spell_out(patches, operator).all()));
        let root = communicator.is_root().then(|| {
            let numbering = Numbering::of_unknowns(patches, lattice);
            let places = places(patches, &lanes).into_iter().enumerate();
            let placement = Placement::new(places, &numbering, 0..numbering.count());
            drop(numbering);
            let matrix = placement.assemble(operator, &rows);
            drop(rows);
            let block =
                Block::new(placement, matrix, |patch| system.floating.part_of(patch), warn)?;
            Ok(Root { block, copies: vec![0.0; lanes.len() * lattice.len()] })
        });
        Ok(Self {
            root: communicator.agree(root.transpose())?,
            factor: 1.0,
            level: lattice.level,
            patches,
            counts,
        })
    }

    /// The condition number of the matrix scaled by its diagonal, from below and roughly.
    pub fn condition(&mut self) -> f64 {
        let mut condition = [self.root.as_mut().map_or(0.0, |root| root.block.condition())];
        self.patches.communicator.broadcast_into(0, &mut condition);
        condition[0]
    }

    /// Finds the correction `z` for the shares `r`, and returns their inner product.
    pub fn solve<Meaning, T: Real>(
        &mut self,
        r: &Batched<Meaning, T>,
        z: &mut Batched<Values, T>,
    ) -> f64 {
        let communicator = self.patches.communicator;
        let _span = self.patches.profile.time("coarse solve", self.level);
        let (block, copies) = match &mut self.root {
            Some(Root { block, copies }) => (Some(block), &mut copies[..]),
            None => (None, &mut [][..]),
        };
        let copies: &mut [T] = cast_slice_mut(copies);
        let len = copies.len().min(self.counts.iter().sum());
        let copies = &mut copies[..len];
        communicator.gather_into(LanesOf::flatten(r.all()), &self.counts, copies);
        let mut product = [0.0];
        if let Some(block) = block {
            product = [block.solve(copies, self.factor)];
            block.spread(copies);
        }
        let doubles: Vec<_> =
            self.counts.iter().map(|n| n * size_of::<T>() / size_of::<f64>()).collect();
        communicator.scatter_into(cast_slice(copies), &doubles, cast_slice_mut(z.all_mut()));
        communicator.broadcast_into(0, &mut product);
        product[0]
    }
}

struct Root {
    block: Block,
    /// Room for the vectors of all ranks in a row, in either precision.
    copies: Vec<f64>,
}

/// `lanes` has the patch in each lane of each batch of each rank.
fn places(patches: &Patches, lanes: &[u32]) -> Vec<u32> {
    let mut places = vec![0; patches.owners.len()];
    for (place, &patch) in (0..).zip(lanes).filter(|(_, patch)| **patch != u32::MAX) {
        places[patch as usize] = place;
    }
    places
}
