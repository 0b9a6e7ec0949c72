//! The two halves of a V-cycle, around a coarse solve that is left to the caller.

use super::Update;
use super::hierarchy::Level;
use super::smoother::Smoother;
use super::stage::{Below, Source, Stage};
use crate::lattice::{Batched, EvenShares, Lanes, LanesOf, Real, Shares, Values};
use crate::parallel::Patches;

pub struct Cycle<'a, T: Real> {
    /// From the finest down.
    stages: Vec<Stage<'a, T>>,
    /// The residual below each stage. The finest is CG's.
    residuals: Vec<Batched<Shares, T>>,
    coarse_z: Batched<Values, T>,
}

impl<'a, T: Real> Cycle<'a, T> {
    /// There must be a level. `rounds` are those on the finest and on the others.
    pub fn new(patches: &'a Patches, levels: Vec<Level<T>>, rounds: [usize; 2]) -> Self {
        let residuals: Vec<Batched<Shares, T>> =
            levels.iter().map(|level| patches.zeros_of(level.len_below())).collect();
        let stage = |(depth, level): (usize, _)| {
            Stage::new(patches, Smoother::new(patches, level), rounds[depth.min(1)])
        };
        let coarse_z = patches.zeros_of(residuals[residuals.len() - 1].batch_len());
        Self { stages: levels.into_iter().enumerate().map(stage).collect(), residuals, coarse_z }
    }

    /// The way down. Returns, for each batch, what the levels above the coarse one add to r . B r.
    pub fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> Vec<Lanes> {
        let (finest, lower) = self.stages.split_at_mut(1);
        let below = Below { r: &mut self.residuals[0], stage: lower.first_mut() };
        let mut products = finest[0].descend(r, Source::Cg(update), below);
        for depth in 1..self.stages.len() {
            let (upper, lower) = self.stages.split_at_mut(depth + 1);
            let (above, below) = self.residuals.split_at_mut(depth);
            let below = Below { r: &mut below[0], stage: lower.first_mut() };
            let terms = upper[depth].descend(&mut above[depth - 1], Source::Above, below);
            products.iter_mut().zip(terms).for_each(|(product, term)| *product += term);
        }
        products
    }

    /// The residual on the coarse level, and the place for its correction.
    pub fn bottom(&mut self) -> (&Batched<Shares, T>, &mut Batched<Values, T>) {
        (&self.residuals[self.residuals.len() - 1], &mut self.coarse_z)
    }

    /// The way up, as far as it needs messages.
    pub fn ascend(&mut self, r: &Batched<EvenShares, T>) {
        let (finest, lower) = self.stages.split_at_mut(1);
        let mut below = &self.coarse_z;
        for (stage, r) in lower.iter_mut().zip(&self.residuals).rev() {
            stage.ascend(r, below);
            below = stage.finish();
        }
        finest[0].ascend(r, below);
    }

    /// Hands each value of the correction in one batch to `take`.
    pub fn correction(&self, batch: usize, take: impl FnMut(usize, LanesOf<T>)) {
        self.stages[0].correction(batch, take);
    }
}
