//! The preconditioners that need no hierarchy.

use super::coarse::CoarseSolver;
use super::diagonal::InverseDiagonal;
use super::{Preconditioner, Update};
use crate::fem::System;
use crate::lattice::{Batched, EvenShares, Lanes, for_each_node, inlined};
use crate::parallel::Patches;

/// Division by the diagonal: the baseline, whose iterations double with each level.
pub struct Jacobi<'a> {
    patches: &'a Patches,
    diagonal: InverseDiagonal,
}

impl<'a> Jacobi<'a> {
    pub fn new(system: &'a System) -> Self {
        let patches = &system.space.patches;
        Self { patches, diagonal: InverseDiagonal::of(patches, &system.operator) }
    }
}

impl Preconditioner for Jacobi<'_> {
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        let Self { patches, diagonal } = self;
        let traffic = update.traffic + diagonal.bytes();
        let _span =
            patches.profile.time_traffic("update residual", patches.finest().level, traffic);
        patches.total(&patches.team.map(r.batches_mut(), |batch, r| {
            (update.apply)(batch, r);
            diagonal.batch(batch).squared_norm(0..r.len(), r)
        }))
    }

    fn correction(&self, batch: usize, r: &[Lanes], mut take: impl FnMut(usize, Lanes)) {
        let diagonal = self.diagonal.batch(batch);
        for_each_node(0..r.len(), inlined!(move |node| take(node, diagonal.at(node) * r[node])));
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        vector + self.diagonal.bytes()
    }
}

/// What any multilevel method comes to when its coarse level is the finest.
pub struct Direct<'a>(pub CoarseSolver<'a>);

impl Preconditioner for Direct<'_> {
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        let patches = self.0.patches;
        patches.team.for_each(
            r.batches_mut().zip(self.0.residual.batches_mut()),
            |batch, (r, copy)| {
                (update.apply)(batch, r);
                copy.copy_from_slice(r);
            },
        );
        self.0.solve()
    }

    fn correction(&self, batch: usize, _: &[Lanes], mut take: impl FnMut(usize, Lanes)) {
        let z = self.0.correction.batch(batch);
        for_each_node(0..z.len(), inlined!(move |node| take(node, z[node])));
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        vector
    }
}
