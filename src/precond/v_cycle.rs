//! The two halves of a V-cycle, around a coarse solve that is left to the caller.

use super::hierarchy::Level;
use super::stage::{Below, Source, Stage};
use super::{Update, add_products};
use crate::lattice::{Batched, EvenShares, Lanes, LanesOf, Real, ScratchOf, Shares, Values};
use crate::parallel::{Patches, Scope};

pub struct VCycle<'a, T: Real> {
    /// From the finest down.
    stages: Vec<Stage<'a, T>>,
    /// The residual below each stage. The finest is CG's.
    residuals: Vec<Batched<Shares, T>>,
    coarse_z: Batched<Values, T>,
}

impl<'a, T: Real> VCycle<'a, T> {
    /// There must be a level. `rounds` are those on the finest and on the others. The correction
    /// is zero on skin nodes outside the scope.
    pub fn new(
        patches: &'a Patches,
        scope: &Scope,
        levels: &[Level<T>],
        rounds: [usize; 2],
    ) -> Self {
        let residuals: Vec<Batched<Shares, T>> =
            levels.iter().map(|level| patches.zeros_of(level.prolongation.len_below())).collect();
        let stage =
            |(depth, level): (usize, _)| Stage::new(patches, scope, level, rounds[depth.min(1)]);
        let coarse_z = patches.zeros_of(residuals[residuals.len() - 1].batch_len());
        Self {
            stages: levels.iter().cloned().enumerate().map(stage).collect(),
            residuals,
            coarse_z,
        }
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
            add_products(&mut products, terms);
        }
        products
    }

    /// The residual on the coarse level, and the place for its correction.
    pub fn bottom(&mut self) -> (&Batched<Shares, T>, &mut Batched<Values, T>) {
        (&self.residuals[self.residuals.len() - 1], &mut self.coarse_z)
    }

    /// After the way down, the shares of r - A z on the skin of one batch, `depth` levels below the
    /// finest. Outside the scope, r holds all that was restricted to there.
    pub fn skin_defect(
        &self,
        depth: usize,
        batch: usize,
        finest_r: &Batched<EvenShares, T>,
        skin: &mut [Lanes],
    ) {
        let r =
            if depth == 0 { finest_r.batch(batch) } else { self.residuals[depth - 1].batch(batch) };
        let (stage, mut defect) = (&self.stages[depth], ScratchOf::new(skin.len()));
        stage.smoother.skin_defect(batch, r, stage.z.batch(batch), &mut defect);
        skin.iter_mut().zip(defect.iter()).for_each(|(skin, defect)| *skin = defect.convert());
    }

    /// What the way down has left `depth` levels below the finest, and the way up adds to.
    pub fn correction_at(&mut self, depth: usize) -> &mut Batched<Values, T> {
        &mut self.stages[depth].z
    }

    /// Makes it as if a zero residual had gone down.
    pub fn forget(&mut self) {
        let corrections = self.stages.iter_mut().map(|stage| stage.z.all_mut());
        let residuals = self.residuals.iter_mut().map(Batched::all_mut);
        corrections
            .chain(residuals)
            .chain([self.coarse_z.all_mut()])
            .for_each(|all| all.fill(LanesOf::ZERO));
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

    /// The whole correction.
    pub fn into_correction(mut self) -> Batched<Values, T> {
        self.stages[0].finish();
        self.stages.swap_remove(0).z
    }
}
