//! The preconditioners that need no hierarchy.

use super::coarse::direct::CoarseSolver;
use super::diagonal::InverseDiagonal;
use super::{Direction, Preconditioner, Turn, Update};
use crate::fem::System;
use crate::patches::Patches;
use crate::simd::{Batched, EvenShares, LanesOf, Real, Values, for_each_node, inlined};

/// Division by the diagonal: the baseline, whose iterations double with each level.
pub struct Jacobi<'a, T> {
    patches: &'a Patches,
    diagonal: InverseDiagonal<T>,
}

impl<'a> Jacobi<'a, f64> {
    pub fn new(system: &'a System) -> Self {
        let patches = &system.space.patches;
        Self { patches, diagonal: InverseDiagonal::of(patches, &system.operator) }
    }
}

impl<T: Real> Preconditioner<T> for Jacobi<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        let Self { patches, diagonal } = self;
        let traffic = update.traffic + 2 * r.bytes() + diagonal.bytes();
        let _span =
            patches.profile.time_traffic("update residual", patches.finest().level, traffic);
        patches.total(&patches.team.map(r.batches_mut(), |batch, r| {
            (update.apply)(batch, r);
            diagonal.batch(batch).squared_norm(0..r.len(), r).convert()
        }))
    }

    fn turn(&self, batch: usize, r: &[LanesOf<T>], turn: &mut Turn<T>) {
        let diagonal = self.diagonal.batch(batch);
        let mut turn = turn.by_node();
        for_each_node(0..r.len(), inlined!(move |node| turn(node, diagonal.at(node) * r[node])));
    }

    fn turn_traffic(&self, direction: &Direction<T>) -> usize {
        direction.traffic() + direction.p.bytes() + self.diagonal.bytes()
    }
}

/// What any multilevel method comes to when its coarse level is the finest.
pub struct Direct<'a, T> {
    solver: CoarseSolver<'a>,
    z: Batched<Values, T>,
}

impl<'a, T: Real> Direct<'a, T> {
    pub fn new(solver: CoarseSolver<'a>) -> Self {
        Self { z: solver.patches.zeros_of(solver.patches.finest().len()), solver }
    }
}

impl<T: Real> Preconditioner<T> for Direct<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        self.solver.patches.team.for_each(r.batches_mut(), update.apply);
        self.solver.solve(r, &mut self.z)
    }

    fn turn(&self, batch: usize, _: &[LanesOf<T>], turn: &mut Turn<T>) {
        let z = self.z.batch(batch);
        let mut turn = turn.by_node();
        for_each_node(0..z.len(), inlined!(move |node| turn(node, z[node])));
    }

    fn turn_traffic(&self, direction: &Direction<T>) -> usize {
        direction.traffic() + direction.p.bytes()
    }
}
