//! A symmetric V-cycle, in single or double precision.
//!
//! It works on the operator and the residual times powers of two that bring them near 1, so that
//! the units of a problem play no part.

use std::ops::RangeInclusive;

use super::coarse::CoarseSolver;
use super::precision::power_of_two;
use super::smoother::Smoother;
use super::stage::{Below, Stage};
use super::{Preconditioner, Update};
use crate::lattice::{Batched, EvenShares, Lanes, LanesOf, Real, Values, inlined};
use crate::parallel::Patches;

/// With the scaled r . B r in here, none of its terms that matter has left the range of `f32`.
const SAFE_PRODUCTS: RangeInclusive<f64> = 1e-20..=1e20;

pub struct Multigrid<'a, T: Real> {
    patches: &'a Patches,
    /// From the finest down.
    stages: Vec<Stage<'a, T>>,
    coarse: CoarseSolver<'a>,
    coarse_r: Batched<EvenShares, T>,
    coarse_z: Batched<Values, T>,
    operator_scale: f64,
    residual_scale: f64,
    /// The scaled r . B r of the last residual, from which the scale of the next is guessed.
    last_product: f64,
}

impl<'a, T: Real> Multigrid<'a, T> {
    /// There must be a smoother, and their operators are `operator_scale` times the true ones.
    pub fn new(
        smoothers: impl Iterator<Item = Smoother<T>>,
        coarse: CoarseSolver<'a>,
        operator_scale: f64,
    ) -> Self {
        let patches = coarse.patches;
        let coarse_len = patches.lattice(coarse.level).len();
        Self {
            patches,
            stages: smoothers.map(|smoother| Stage::new(patches, smoother)).collect(),
            coarse,
            coarse_r: patches.zeros_of(coarse_len),
            coarse_z: patches.zeros_of(coarse_len),
            operator_scale,
            residual_scale: operator_scale,
            last_product: 1.0,
        }
    }

    /// The way down. Returns the scaled r . B r, which is a sum over the levels.
    fn descend_scaled(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        let mut product = 0.0;
        for depth in 0..self.stages.len() {
            let (upper, lower) = self.stages.split_at_mut(depth + 1);
            let coarse = Below { r: &mut self.coarse_r, exchange: None };
            let below = lower.first_mut().map_or(coarse, Stage::as_below);
            product += match depth {
                0 => upper[0].descend_from_cg(r, update, self.residual_scale, below),
                _ => upper[depth].descend(below),
            };
        }
        let unscale = 1.0 / self.operator_scale;
        self.patches.convert(&self.coarse_r, 1.0, &mut self.coarse.residual);
        product += self.coarse.solve() * unscale;
        self.patches.convert(&self.coarse.correction, unscale, &mut self.coarse_z);
        product
    }

    fn largest_entry(&self, r: &Batched<EvenShares>) -> f64 {
        let mut largest = [Lanes::flatten(r.all()).iter().fold(0.0, |high, r| r.abs().max(high))];
        self.patches.communicator.max(&mut largest);
        largest[0]
    }
}

impl<T: Real> Preconditioner for Multigrid<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        if self.last_product.is_normal() {
            self.residual_scale /= power_of_two(self.last_product.abs().sqrt());
        }
        self.last_product = self.descend_scaled(r, update);
        if !SAFE_PRODUCTS.contains(&self.last_product) {
            self.residual_scale = 1.0 / power_of_two(self.largest_entry(r).max(f64::MIN_POSITIVE));
            self.last_product = self.descend_scaled(r, Update::NONE);
        }
        self.last_product / self.residual_scale * self.operator_scale / self.residual_scale
    }

    fn ascend(&mut self) {
        let (finest, lower) = self.stages.split_at_mut(1);
        let below = lower.iter_mut().rev().fold(&self.coarse_z, |below, stage| stage.ascend(below));
        finest[0].interpolate_and_relax(below);
    }

    fn correction(&self, batch: usize, _: &[Lanes], mut take: impl FnMut(usize, Lanes)) {
        let unscale = self.operator_scale / self.residual_scale;
        let unscaled =
            inlined!(move |node, z: LanesOf<T>| take(node, z.convert::<f64>() * unscale));
        self.stages[0].correction(batch, unscaled);
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        vector / size_of::<f64>() * size_of::<T>()
    }
}
