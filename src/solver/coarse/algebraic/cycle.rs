//! The V-cycle, with one sweep before and one after each coarse correction.

use super::coarsening::DIRECT_ROWS;
use super::hierarchy::{self, CyclePlan};
use super::level::{Finished, Load, TiledLevel};
use crate::report::AlgebraicLevel;
use crate::simd::Real;
use crate::sparse::rows::{Context, TiledMatrix};

/// A linear and symmetric preconditioner B for a matrix, which works in the precision `T`. It is
/// positive definite, except that it gives zero on rows that are all zero.
///
/// Every rank must make the same calls.
pub struct AlgebraicCycle<T> {
    pub context: Context,
    pub levels: Vec<TiledLevel<T>>,
    /// The levels hold this power of two times their matrices.
    pub factor: f64,
}

impl<T: Real> AlgebraicCycle<T> {
    pub fn new(context: &Context, matrix: TiledMatrix, plan: CyclePlan) -> Self {
        let levels = hierarchy::build(context, matrix, plan);
        Self { context: context.clone(), levels, factor: plan.factor }
    }

    /// The size of each level, from the finest on.
    pub fn sizes(&self) -> Vec<AlgebraicLevel> {
        self.levels.iter().map(|level| level.size).collect()
    }

    /// Whether the matrix is so small that a cycle solves with it exactly.
    pub fn is_direct(&self) -> bool {
        self.levels[0].size.rows <= DIRECT_ROWS
    }

    /// The condition number of A scaled by its diagonal, from below and roughly: one step of
    /// inverse iteration from a constant, and its Rayleigh quotient. It means nothing if A is
    /// singular.
    pub fn condition(&mut self) -> f64 {
        let first_moment = self.descend_and_sum(&|_, tile, r| tile.diagonal(r));
        let mut terms = vec![0.0; self.levels[0].tiles.len()];
        self.ascend(terms.iter_mut(), |done, term| {
            let mut diagonal = vec![T::ZERO; done.z.len()];
            done.tile.diagonal(&mut diagonal);
            let squares = done.z.iter().map(|&z| z.into() * z.into());
            *term = squares.zip(diagonal).map(|(square, entry)| square * entry.into()).sum();
        });
        (self.context.total(&terms) / first_moment).max(1.0)
    }

    /// Like [`Self::descend`], and returns r . B r. So the last iteration of CG can do without the
    /// second half.
    pub fn descend_and_sum(&mut self, load: &Load<T>) -> f64 {
        let terms = self.descend(load);
        self.context.total(&terms)
    }

    /// The first half of a cycle, for the residual that `load` sets on each tile. Returns this
    /// rank's terms of r . B r.
    pub fn descend(&mut self, load: &Load<T>) -> Vec<f64> {
        let context = &self.context;
        let mut terms = Vec::new();
        for depth in 0..self.levels.len() {
            let (finer, rest) = self.levels.split_at_mut(depth);
            let level = &mut rest[0];
            let span = context.profile.time("algebraic: presmooth", depth);
            terms.extend(match finer.last_mut().and_then(|finer| finer.link.as_mut()) {
                None => level.presmooth(context, load),
                Some(link) => {
                    link.halo.backward().send(context, &mut link.shares, |_| {});
                    level.presmooth(context, &|index, _, r| {
                        r.fill(T::ZERO);
                        link.halo.add_returns(index, &link.shares, r);
                    })
                }
            });
            drop(span);
            let _span = context.profile.time("algebraic: restrict", depth);
            terms.extend(level.restrict(context));
        }
        terms
    }

    /// The second half of a cycle. `finish` gets each tile of the finest level and its item.
    pub fn ascend<Item: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        finish: impl Fn(Finished<T>, Item) + Sync,
    ) {
        let context = &self.context;
        for depth in (1..self.levels.len()).rev() {
            let (finer, rest) = self.levels.split_at_mut(depth);
            let finer = &mut finer[depth - 1];
            let link = finer.link.as_mut().expect("only the last level has no link");
            let span = context.profile.time("algebraic: postsmooth", depth);
            let outboxes = link.halo.forward.outboxes(&mut link.corrections);
            rest[0].postsmooth(context, outboxes, |tile, outbox| {
                link.halo.export(tile.index, tile.z, outbox);
            });
            drop(span);
            let _span = context.profile.time("algebraic: interpolate", depth - 1);
            finer.interpolate(context);
        }
        let _span = context.profile.time("algebraic: postsmooth", 0);
        self.levels[0].postsmooth(context, items, finish);
    }
}
