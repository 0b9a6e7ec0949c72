//! A symmetric V-cycle: Trottenberg, Oosterlee and Schüller, "Multigrid".
//!
//! `v_cycle` has the recursion, `level` the two passes of one level, and `smoother` their steps on
//! one batch of patches.

mod level;
mod prefetch;
mod smoother;
mod stored;
mod v_cycle;

use super::coarse::CoarseLevel;
use super::hierarchy::Hierarchy;
use super::options::Interpolation;
use super::preconditioner::{BatchDirection, Direction, Preconditioner, Update};
use crate::simd::{Batched, EvenShares, LanesOf, Real};
use level::Output;
pub use stored::StoredCycle;
pub use v_cycle::Rounds;
use v_cycle::VCycle;

/// The V-cycle as a preconditioner.
///
/// The finest level takes one round of smoothing each way, and stores no correction: to repeat the
/// round down takes less time than to write it to memory and read it again.
pub struct Multigrid<T: Real> {
    cycle: VCycle<T>,
    coarse: CoarseLevel,
}

impl<T: Real> Multigrid<T> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(hierarchy: Hierarchy<T>) -> Self {
        let Hierarchy { choice, levels, coarse, .. } = hierarchy;
        let patches = &coarse.patches;
        let mut rounds = Rounds::USUAL;
        // The errors of operator interpolation outweigh what a further round gains on the level
        // where it costs most, which in 2D has a quarter of the nodes.
        if patches.mesh.dim == 2 && choice.interpolation == Interpolation::Operator {
            rounds.second = 1;
        }
        // Below small patches that level is nearly all skin, and has far more copies than nodes.
        if levels.get(1).is_some_and(|second| 3 * second.skin_len() > 2 * second.len()) {
            rounds.second = 1;
        }
        Self { cycle: VCycle::new(patches, &patches.free, &levels, rounds), coarse }
    }
}

impl<T: Real> Preconditioner<T> for Multigrid<T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: &dyn Update<T>) -> f64 {
        let products = self.cycle.descend(r, update, None);
        let (coarse_r, coarse_z) = self.cycle.coarse_vectors();
        self.coarse.solve(coarse_r, coarse_z) + self.coarse.patches.total(&products)
    }

    fn ascend(&mut self, r: &Batched<EvenShares, T>, direction: &mut Direction<T>) {
        self.cycle.ascend(r, Output::Direction(direction));
    }

    fn finish(&self, batch: usize, _: &[LanesOf<T>], direction: &mut BatchDirection<T>) {
        let finest = self.cycle.level(0);
        prefetch::before_finish(&finest.smoother, batch, finest.exchange.means(batch), direction.p);
        finest.finish(batch, direction.p);
    }

    fn finish_traffic(&self, direction: &Direction<T>) -> usize {
        direction.p.bytes()
    }
}
