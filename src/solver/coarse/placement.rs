//! From the operator on some patches to one sparse matrix.

use crate::lattice::Stencil;
use crate::patches::Patches;
use crate::simd::{Batched, LANES, Real};
use crate::sparse::SymmetricTerms;

/// For each node, its row sum and the weights of its edges ahead.
pub fn spell_out<T: Real>(patches: &Patches, stencil: &Stencil<T>) -> Batched {
    let lattice = &stencil.lattice;
    let width = 1 + stencil.shape.pattern.directions;
    let mut rows = patches.zeros(lattice.len() * width);
    patches.team.for_each(rows.batches_mut(), |batch, rows| {
        for row in stencil.batch(batch).rows() {
            rows[row.node * width] = row.sum().convert();
            for direction in 0..width - 1 {
                rows[row.node * width + 1 + direction] = row.weight_along(direction).convert();
            }
        }
    });
    rows
}

/// Where the nodes of some patches lie in a row of batches, and which unknowns they are.
pub struct Placement {
    nodes: usize,
    pub unknowns: usize,
    /// For each patch, the number of lanes before its own.
    places: Vec<u32>,
    /// For each node of each patch, its unknown. Fixed nodes have the one after the last.
    unknown_of: Vec<u32>,
}

impl Placement {
    /// `unknown_of` may have any greater number for a fixed node.
    pub fn new(nodes: usize, unknowns: usize, places: Vec<u32>, mut unknown_of: Vec<u32>) -> Self {
        unknown_of
            .iter_mut()
            .for_each(|unknown| *unknown = (*unknown as usize).min(unknowns) as u32);
        Self { nodes, unknowns, places, unknown_of }
    }

    /// Each patch in order: the indices of its numbers in the row, which has this many for each
    /// node, and the unknowns of its nodes.
    pub fn patches(&self, width: usize) -> impl Iterator<Item = (impl Fn(usize) -> usize, &[u32])> {
        let index = move |&place: &u32| {
            let batch = place as usize / LANES;
            let lane = place as usize % LANES;
            let first = batch * self.nodes * width * LANES + lane;
            move |number| first + number * LANES
        };
        self.places.iter().map(index).zip(self.unknown_of.chunks(self.nodes))
    }

    /// `rows` has the operator as [`spell_out`] gives it.
    pub fn assemble<T: Real>(&self, stencil: &Stencil<T>, rows: &[f64]) -> SymmetricTerms {
        let lattice = &stencil.lattice;
        let directions = stencil.shape.pattern.directions;
        let mut matrix = SymmetricTerms::new(self.unknowns);
        // The fixed nodes share a further entry, which is dropped at the end.
        matrix.diagonal.push(0.0);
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
