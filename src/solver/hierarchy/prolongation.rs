//! The interpolation P from one level to the next finer, for all batches.

use crate::lattice::{Nodes, Pattern, Stencil, Transfer};
use crate::patches::Patches;
use crate::simd::{Batched, Lanes, LanesOf, Real, Stretch, for_each_node, inlined, next_batch};

pub struct Prolongation {
    transfer: Transfer,
    /// Absent for linear interpolation.
    weights: Option<Batched<(), f32>>,
}

impl Prolongation {
    pub fn new(transfer: Transfer, weights: Option<Batched<(), f32>>) -> Self {
        Self { transfer, weights }
    }

    /// The nodes of a patch on the level below.
    pub fn len_below(&self) -> usize {
        self.transfer.coarse.len()
    }

    /// The bytes that one pass of P or its transpose reads besides the vectors.
    pub fn traffic(&self) -> usize {
        self.weights.as_ref().map_or(0, Batched::bytes)
    }

    /// Those of them that the next batch has.
    pub fn next_batch(&self, batch: usize) -> Stretch {
        next_batch(self.weights(batch).unwrap_or_default())
    }

    /// Hands each value of P below on these nodes to `take`.
    pub fn interpolate<T: Real>(
        &self,
        batch: usize,
        nodes: Nodes,
        below: &[LanesOf<T>],
        take: impl FnMut(usize, LanesOf<T>),
    ) {
        self.transfer.interpolate(nodes, self.weights(batch), below, take);
    }

    /// below = P^T own, which must be zero outside these nodes.
    pub fn restrict<T: Real>(
        &self,
        batch: usize,
        nodes: Nodes,
        own: &[LanesOf<T>],
        below: &mut [LanesOf<T>],
    ) {
        self.transfer.restrict(nodes, self.weights(batch), own, below);
    }

    /// The same on the skin, whose nodes have their parents on the skin below.
    pub fn interpolate_skin(&self, batch: usize, below: &[Lanes], take: impl FnMut(usize, Lanes)) {
        self.transfer.interpolate_skin(self.weights(batch), below, take);
    }

    /// Adds `factor` times the transpose of [`Self::interpolate_skin`] to `below`.
    pub fn add_restricted_skin(
        &self,
        batch: usize,
        factor: f64,
        own: &[Lanes],
        below: &mut [Lanes],
    ) {
        let weights = self.weights(batch);
        for_each_node(
            0..own.len(),
            inlined!(move |node| {
                let [a, b] = self.transfer.parents(node);
                let share = own[node] * factor;
                let to_a = match weights {
                    Some(weights) => share * weights[node].convert(),
                    None => share * 0.5,
                };
                below[a] += to_a;
                below[b] += share - to_a;
            }),
        );
    }

    /// P^T `fine` P
    pub fn galerkin_operator(&self, patches: &Patches, fine: &Stencil) -> Stencil {
        let lattice = &self.transfer.coarse;
        // Only linear interpolation keeps the diagonals of a box uncoupled.
        let directions = if self.weights.is_some() {
            lattice.directions().len()
        } else {
            fine.pattern.directions
        };
        let pattern = Pattern { directions, ..fine.pattern };
        let mut coarse =
            Stencil::zeros(lattice.clone(), lattice.clone(), pattern, |len| patches.zeros(len));
        patches.team.for_each(coarse.batches_mut(), |batch, mut coarse| {
            self.transfer.coarsen(self.weights(batch), fine.batch(batch), &mut coarse);
        });
        coarse
    }

    fn weights(&self, batch: usize) -> Option<&[LanesOf<f32>]> {
        self.weights.as_ref().map(|weights| weights.batch(batch))
    }
}
