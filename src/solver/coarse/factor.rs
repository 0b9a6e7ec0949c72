//! The operator on some patches as one sparse matrix, and its factor.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::error::Result;
use crate::lattice::Stencil;
use crate::patches::{Numbering, Patches};
use crate::simd::{Batched, LANES, Real};
use crate::sparse::cholesky::{Analysis, Assembly, Cholesky};

/// For each node, its row sum and the weights of its edges ahead.
pub fn spell_out<T: Real>(patches: &Patches, operator: &Stencil<T>) -> Batched {
    let lattice = &operator.lattice;
    let width = 1 + operator.pattern.directions;
    let mut rows = patches.zeros(lattice.len() * width);
    patches.team.for_each(rows.batches_mut(), |batch, rows| {
        for row in operator.batch(batch).rows() {
            rows[row.node * width] = row.sum().convert();
            for (direction, weight) in row.weights_ahead().iter().enumerate() {
                rows[row.node * width + 1 + direction] = weight.convert();
            }
        }
    });
    rows
}

/// Where the nodes of some patches lie in a row of batches, and which unknowns they are.
pub struct Placement {
    nodes: usize,
    unknowns: usize,
    /// Each patch, with the number of lanes before its own.
    places: Vec<(u32, u32)>,
    /// For each node of each patch, its unknown. Fixed nodes have the one after the last.
    unknown_of: Vec<u32>,
}

impl Placement {
    /// The free nodes of the patches must have these `numbers`.
    pub fn new(
        places: impl Iterator<Item = (usize, u32)>,
        numbering: &Numbering,
        numbers: Range<usize>,
    ) -> Self {
        let places: Vec<_> = places.map(|(patch, place)| (patch as u32, place)).collect();
        let of_nodes = places.iter().flat_map(|&(patch, _)| numbering.of_patch(patch as usize));
        let unknown_of = of_nodes.map(|n| (n.min(numbers.end) - numbers.start) as u32).collect();
        Self { nodes: numbering.lattice.len(), unknowns: numbers.len(), places, unknown_of }
    }

    /// Each patch in order: the indices of its numbers in the row, which has this many for each
    /// node, and the unknowns of its nodes.
    fn patches(&self, width: usize) -> impl Iterator<Item = (impl Fn(usize) -> usize, &[u32])> {
        let index = move |&(_, place): &(u32, u32)| {
            let batch = place as usize / LANES;
            let lane = place as usize % LANES;
            let first = batch * self.nodes * width * LANES + lane;
            move |number| first + number * LANES
        };
        self.places.iter().map(index).zip(self.unknown_of.chunks(self.nodes))
    }

    /// `rows` has the operator as [`spell_out`] gives it.
    pub fn assemble<T: Real>(&self, operator: &Stencil<T>, rows: &[f64]) -> Assembly {
        let lattice = &operator.lattice;
        let directions = operator.pattern.directions;
        let mut matrix = Assembly::new(self.unknowns + 1);
        let width = 1 + directions;
        for (index, unknowns) in self.patches(width) {
            for (node, &unknown) in unknowns.iter().enumerate() {
                let one = unknown as usize;
                matrix.diagonal[one] += rows[index(node * width)];
                for (direction, link) in lattice.links_of(node)[..directions].iter().enumerate() {
                    let weight = rows[index(node * width + 1 + direction)];
                    let other = unknowns[link.ahead()] as usize;
                    matrix.diagonal[one] += weight;
                    matrix.diagonal[other] += weight;
                    if one.max(other) < self.unknowns {
                        matrix.couple(one, other, -weight);
                    }
                }
            }
        }
        matrix.diagonal.pop();
        matrix
    }
}

pub struct Block {
    placement: Placement,
    cholesky: Cholesky,
    diagonal: Vec<f64>,
    /// The unknowns of each floating part, whose constants the matrix maps to zero.
    floating: Vec<Vec<u32>>,
    /// The last correction, and a zero for the fixed nodes.
    z: Vec<f64>,
}

impl Block {
    /// `floating_part` gives the one that a patch lies in, if the block holds all of it.
    pub fn new(
        placement: Placement,
        mut matrix: Assembly,
        floating_part: impl Fn(usize) -> Option<usize>,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let mut floating = BTreeMap::<_, Vec<u32>>::new();
        for (&(patch, _), (_, unknowns)) in placement.places.iter().zip(placement.patches(1)) {
            if let Some(part) = floating_part(patch as usize) {
                floating.entry(part).or_default().extend(unknowns);
            }
        }
        let mut floating: Vec<_> = floating.into_values().collect();
        for unknowns in &mut floating {
            unknowns.sort_unstable();
            unknowns.dedup();
            // This changes the solution of a balanced load only by a constant, which `solve`
            // removes: together they give the pseudo-inverse. The stiffest node rounds least.
            let entry = |&unknown: &u32| matrix.diagonal[unknown as usize];
            let stiffest = unknowns.iter().max_by(|a, b| entry(a).total_cmp(&entry(b)));
            stiffest.into_iter().for_each(|&unknown| matrix.diagonal[unknown as usize] *= 2.0);
        }
        let diagonal = matrix.diagonal.clone();
        let analysis = Analysis::new(matrix)?;
        analysis.warning().into_iter().for_each(warn);
        let cholesky = analysis.factorise()?;
        Ok(Self { z: vec![0.0; placement.unknowns + 1], placement, cholesky, diagonal, floating })
    }

    /// Solves with `factor` times the matrix for the shares of a residual. Returns r . z.
    pub fn solve<T: Real>(&mut self, shares: &[T], factor: f64) -> f64 {
        let unknowns = self.placement.unknowns;
        let mut r = vec![0.0; unknowns + 1];
        for (index, numbers) in self.placement.patches(1) {
            for (node, &unknown) in numbers.iter().enumerate() {
                r[unknown as usize] += shares[index(node)].into();
            }
        }
        r[unknowns] = 0.0;
        remove_means(&self.floating, &mut r);
        self.z.iter_mut().zip(&r).for_each(|(z, r)| *z = r / factor);
        self.cholesky.solve_in_place(&mut self.z[..unknowns]);
        remove_means(&self.floating, &mut self.z);
        r.iter().zip(&self.z).map(|(r, z)| r * z).sum()
    }

    /// Writes the last correction to the nodes of the block's patches.
    pub fn spread<T: Real>(&self, values: &mut [T]) {
        for (index, numbers) in self.placement.patches(1) {
            for (node, &unknown) in numbers.iter().enumerate() {
                values[index(node)] = T::near(self.z[unknown as usize]);
            }
        }
    }

    /// One step of inverse iteration from a constant, and its Rayleigh quotient.
    pub fn condition(&mut self) -> f64 {
        if !self.floating.is_empty() {
            return f64::INFINITY;
        }
        let mut z = self.diagonal.clone();
        self.cholesky.solve_in_place(&mut z);
        let moment =
            |power| self.diagonal.iter().zip(&z).map(|(d, z)| d * z.powi(power)).sum::<f64>();
        (moment(2) / moment(1)).max(1.0)
    }
}

fn remove_means(parts: &[Vec<u32>], values: &mut [f64]) {
    for part in parts {
        let mean = part.iter().map(|&i| values[i as usize]).sum::<f64>() / part.len() as f64;
        part.iter().for_each(|&i| values[i as usize] -= mean);
    }
}
