//! A symmetric V-cycle.
//!
//! The finest level takes one round of smoothing each way, and stores no correction: to repeat the
//! round down takes less time than to write it to memory and read it again.

pub mod level;
pub mod smoother;
pub mod v_cycle;

use super::coarse::direct::CoarseSolver;
use super::hierarchy::Hierarchy;
use super::multigrid::smoother::Smoother;
use super::multigrid::v_cycle::LowerLevels;
use super::{Direction, Interpolation, Preconditioner, Turn, Update};
use crate::patches::Exchange;
use crate::simd::{
    Batched, EvenShares, LanesOf, Real, ScratchOf, fetch, for_each_node, inlined, next_batch,
};

/// The rounds of smoothing below the finest level. The skin limits the smoother, so further sweeps
/// inside would gain little, while a further round gains much where it is cheap.
pub const LOWER_ROUNDS: usize = 2;

pub struct Multigrid<'a, T: Real> {
    smoother: Smoother<T>,
    /// Holds the skin of the last defect.
    exchange: Exchange<'a, T>,
    lower: LowerLevels<'a, T>,
    coarse: CoarseSolver<'a>,
}

impl<'a, T: Real> Multigrid<'a, T> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(Hierarchy { choice, levels, coarse, .. }: Hierarchy<'a, T>) -> Self {
        let patches = coarse.patches;
        // The errors of operator interpolation outweigh what a further round gains on the level
        // where it costs most, which in 2D has a quarter of the nodes.
        let is_costly = patches.mesh.dim == 2 && choice.interpolation == Interpolation::Operator;
        let rounds = [if is_costly { 1 } else { LOWER_ROUNDS }, LOWER_ROUNDS];
        Self {
            smoother: Smoother::new(patches, &patches.free, levels[0].clone()),
            exchange: Exchange::new(patches, levels[0].number()),
            lower: LowerLevels::new(patches, &patches.free, &levels, rounds),
            coarse,
        }
    }
}

impl<T: Real> Preconditioner<T> for Multigrid<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        let Self { smoother, lower, coarse, .. } = self;
        let patches = coarse.patches;
        let level = &smoother.level;
        let traffic = update.traffic + 2 * r.bytes() + smoother.traffic();
        let span = patches.profile.time_traffic("smooth and restrict", level.number(), traffic);
        let mut products = lower.top().fill(patches, r.batches_mut(), |batch, r, below| {
            (update.apply)(batch, r);
            let [operator, diagonal, weights] = smoother.next_batch(batch);
            fetch(&[operator, diagonal, next_batch(below), weights]);
            let mut z = ScratchOf::new(r.len());
            smoother.relax_from_zero(batch, &r[..level.skin_len()], r, &mut z);
            smoother.restrict_defect(batch, r, &z, below)
        });
        drop(span);
        lower.descend(&mut products);
        let (r, z) = lower.bottom();
        coarse.solve(r, z) + patches.total(&products)
    }

    fn ascend(&mut self, r: &Batched<EvenShares, T>, direction: &mut Direction<T>) {
        let Self { smoother, exchange, lower, coarse } = self;
        let profile = &coarse.patches.profile;
        let level = &smoother.level;
        let below = lower.ascend();
        let traffic = r.bytes() + smoother.traffic() + direction.traffic();
        let _span = profile.time_traffic("interpolate and smooth", level.number(), traffic);
        exchange.average(direction.batches_mut(), |batch, skin, mut turn| {
            let r = r.batch(batch);
            let below = below.batch(batch);
            let [operator, diagonal, weights] = smoother.next_batch(batch);
            fetch(&[
                next_batch(below),
                diagonal,
                next_batch(r),
                operator,
                weights,
                next_batch(turn.p),
                next_batch(skin),
                next_batch(turn.x),
            ]);
            let mut z = ScratchOf::new(r.len());
            smoother.repeat_from_zero(batch, r, &mut z);
            smoother.interpolate(batch, below, &mut z);
            smoother.relax_backward(batch, r, &mut z);
            smoother.skin_defect(batch, r, &z, skin);
            let z = &z[..];
            let mut turn = turn.by_node();
            for_each_node(0..z.len(), inlined!(move |node| turn(node, z[node])));
        });
    }

    /// Only the last step on the skin is missing.
    fn turn(&self, batch: usize, _: &[LanesOf<T>], turn: &mut Turn<T>) {
        let smoother = &self.smoother;
        let defects = self.exchange.means(batch);
        let [operator, diagonal, _] = smoother.next_batch(batch);
        fetch(&[next_batch(defects), diagonal, next_batch(turn.p), operator]);
        smoother.relax_skin(batch, defects, turn.p);
    }

    fn turn_traffic(&self, direction: &Direction<T>) -> usize {
        direction.p.bytes()
    }
}
