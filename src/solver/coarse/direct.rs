//! The direct solve on the coarse level.
//!
//! The root alone holds the factor. The other ranks would finish no sooner with copies of it,
//! and would take its share of the memory bandwidth.

use bytemuck::{cast_slice, cast_slice_mut};

use super::factor::Factor;
use super::level::CoarseSolver;
use super::placement::{Placement, spell_out};
use crate::error::Result;
use crate::fem::FloatingParts;
use crate::lattice::Stencil;
use crate::machine::Communicator;
use crate::patches::{Numbering, Patches};
use crate::simd::{LANES, Lanes, Real};
use crate::solver::observer::Observer;

/// Gathers a residual on the root, solves there, and scatters the correction.
pub struct DirectSolver {
    communicator: Communicator,
    /// How many numbers each rank has in a vector.
    counts: Vec<usize>,
    /// Only the root has one.
    factor: Option<Factor>,
    /// On the root, room for the vectors of all ranks in a row, in either precision.
    gathered: Vec<f64>,
}

impl DirectSolver {
    pub fn new(
        patches: &Patches,
        stencil: &Stencil,
        floating: &FloatingParts,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let lattice = &*stencil.lattice;
        let communicator = patches.communicator;
        let _span = patches.profile.time("factorise", lattice.level);
        let counts = communicator.all_gather(patches.batch_count() * LANES * lattice.len());
        let mut lanes = patches.own().to_vec();
        lanes.resize(patches.batch_count() * LANES, u32::MAX);
        let lanes = communicator.gather(&lanes);
        let rows = communicator.gather(Lanes::flatten(spell_out(patches, stencil).all()));
        let factor = communicator.is_root().then(|| {
            let numbering = Numbering::of_unknowns(patches, lattice);
            let places = places(patches, &lanes).into_iter().enumerate();
            let placement = Placement::new(places, &numbering, 0..numbering.count());
            drop(numbering);
            let matrix = placement.assemble(stencil, &rows);
            drop(rows);
            Factor::new(placement, matrix, &|patch| floating.part_of(patch), observer)
        });
        let factor = communicator.agree(factor.transpose())?;
        Ok(Self { communicator, counts, factor, gathered: vec![0.0; lanes.len() * lattice.len()] })
    }

    fn solve_in<T: Real>(&mut self, r: &[T], z: &mut [T], scale: f64) -> f64 {
        let Self { communicator, counts, factor, gathered } = self;
        let len = gathered.len();
        let gathered: &mut [T] = &mut cast_slice_mut(gathered)[..len];
        communicator.gather_into(r, counts, gathered);
        let mut product = [0.0];
        if let Some(factor) = factor {
            product = [factor.solve(gathered, scale)];
            factor.spread(gathered);
        }
        let doubles: Vec<_> =
            counts.iter().map(|n| n * size_of::<T>() / size_of::<f64>()).collect();
        communicator.scatter_into(cast_slice(gathered), &doubles, cast_slice_mut(z));
        communicator.broadcast_into(0, &mut product);
        product[0]
    }
}

impl CoarseSolver for DirectSolver {
    fn solve(&mut self, r: &[f64], z: &mut [f64], factor: f64) -> f64 {
        self.solve_in(r, z, factor)
    }

    fn solve_single(&mut self, r: &[f32], z: &mut [f32], factor: f64) -> f64 {
        self.solve_in(r, z, factor)
    }

    fn condition(&mut self) -> f64 {
        let mut condition = [self.factor.as_ref().map_or(0.0, Factor::condition)];
        self.communicator.broadcast_into(0, &mut condition);
        condition[0]
    }
}

/// For each patch its place in `lanes`, which has the patch in each lane of each rank.
fn places(patches: &Patches, lanes: &[u32]) -> Vec<u32> {
    let mut places = vec![0; patches.owners.len()];
    for (place, &patch) in (0..).zip(lanes).filter(|(_, patch)| **patch != u32::MAX) {
        places[patch as usize] = place;
    }
    places
}
