//! The two halves of a V-cycle, around a coarse solve that is left to the caller.

use super::level::{Below, Source, Stage};
use crate::patches::{Patches, Scope};
use crate::simd::{Batched, EvenShares, Lanes, LanesOf, Real, ScratchOf, Shares, Values};
use crate::solver::hierarchy::Level;
use crate::solver::{Update, add_products};

/// A cycle without its finest level.
pub struct LowerLevels<'a, T: Real> {
    /// From the highest down.
    stages: Vec<Stage<'a, T>>,
    /// That of each stage, and then that of the coarse level.
    residuals: Vec<Batched<Shares, T>>,
    coarse_z: Batched<Values, T>,
}

impl<'a, T: Real> LowerLevels<'a, T> {
    /// `levels` starts with the finest. `rounds` are those on the next and on the others. The
    /// correction is zero on skin nodes outside the scope.
    pub fn new(
        patches: &'a Patches,
        scope: &Scope,
        levels: &[Level<T>],
        rounds: [usize; 2],
    ) -> Self {
        let residuals: Vec<Batched<Shares, T>> =
            levels.iter().map(|level| patches.zeros_of(level.prolongation.len_below())).collect();
        let stage = |(depth, level): (usize, &Level<T>)| {
            Stage::new(patches, scope, level.clone(), rounds[depth.min(1)])
        };
        let coarse_z = patches.zeros_of(residuals[residuals.len() - 1].batch_len());
        Self { stages: levels[1..].iter().enumerate().map(stage).collect(), residuals, coarse_z }
    }

    /// Where the finest level leaves its restricted defect.
    pub fn top(&mut self) -> Below<'_, 'a, T> {
        Below { r: &mut self.residuals[0], stage: self.stages.first_mut() }
    }

    /// The way down. Adds, for each batch, the stages' terms of r . B r.
    pub fn descend(&mut self, products: &mut [Lanes]) {
        for depth in 0..self.stages.len() {
            let (upper, lower) = self.stages.split_at_mut(depth + 1);
            let (above, below) = self.residuals.split_at_mut(depth + 1);
            let below = Below { r: &mut below[0], stage: lower.first_mut() };
            add_products(products, upper[depth].descend(&mut above[depth], Source::Above, below));
        }
    }

    /// The residual on the coarse level, and the place for its correction.
    pub fn bottom(&mut self) -> (&Batched<Shares, T>, &mut Batched<Values, T>) {
        (&self.residuals[self.stages.len()], &mut self.coarse_z)
    }

    /// The way up. Returns the correction below the finest level.
    pub fn ascend(&mut self) -> &Batched<Values, T> {
        let mut below = &self.coarse_z;
        for (stage, r) in self.stages.iter_mut().zip(&self.residuals).rev() {
            stage.ascend(r, below);
            below = stage.finish();
        }
        below
    }
}

/// A cycle that keeps the correction of every level, for its caller to add to.
pub struct VCycle<'a, T: Real> {
    finest: Stage<'a, T>,
    lower: LowerLevels<'a, T>,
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
        Self {
            finest: Stage::new(patches, scope, levels[0].clone(), rounds[0]),
            lower: LowerLevels::new(patches, scope, levels, [rounds[1]; 2]),
        }
    }

    /// The way down. Returns, for each batch, what the levels above the coarse one add to r . B r.
    pub fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> Vec<Lanes> {
        let mut products = self.finest.descend(r, Source::Cg(update), self.lower.top());
        self.lower.descend(&mut products);
        products
    }

    /// The residual on the coarse level, and the place for its correction.
    pub fn bottom(&mut self) -> (&Batched<Shares, T>, &mut Batched<Values, T>) {
        self.lower.bottom()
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
        let (stage, r) = match depth.checked_sub(1) {
            None => (&self.finest, finest_r.batch(batch)),
            Some(depth) => (&self.lower.stages[depth], self.lower.residuals[depth].batch(batch)),
        };
        let mut defect = ScratchOf::new(skin.len());
        stage.smoother.skin_defect(batch, r, stage.z.batch(batch), &mut defect);
        skin.iter_mut().zip(defect.iter()).for_each(|(skin, defect)| *skin = defect.convert());
    }

    /// What the way down has left `depth` levels below the finest, and the way up adds to.
    pub fn correction_at(&mut self, depth: usize) -> &mut Batched<Values, T> {
        &mut depth.checked_sub(1).map_or(&mut self.finest, |depth| &mut self.lower.stages[depth]).z
    }

    /// Makes it as if a zero residual had gone down.
    pub fn forget(&mut self) {
        let Self { finest, lower: LowerLevels { stages, residuals, coarse_z } } = self;
        let corrections = stages.iter_mut().chain([finest]).map(|stage| stage.z.all_mut());
        corrections
            .chain(residuals.iter_mut().map(Batched::all_mut))
            .chain([coarse_z.all_mut()])
            .for_each(|all| all.fill(LanesOf::ZERO));
    }

    /// The way up, as far as it needs messages.
    pub fn ascend(&mut self, r: &Batched<EvenShares, T>) {
        self.finest.ascend(r, self.lower.ascend());
    }

    /// Hands each value of the correction in one batch to `take`.
    pub fn correction(&self, batch: usize, take: impl FnMut(usize, LanesOf<T>)) {
        self.finest.correction(batch, take);
    }

    /// The whole correction.
    pub fn into_correction(mut self) -> Batched<Values, T> {
        self.finest.finish();
        self.finest.z
    }
}
