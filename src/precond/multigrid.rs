//! A symmetric V-cycle.

use super::coarse::CoarseSolver;
use super::hierarchy::Hierarchy;
use super::v_cycle::VCycle;
use super::{Preconditioner, Update};
use crate::lattice::{Batched, EvenShares, LanesOf, Real};

/// The rounds of smoothing on the finest level and on the others. The skin limits the smoother,
/// so further sweeps inside would gain little, while a further round gains much where it is cheap.
pub const ROUNDS: [usize; 2] = [1, 2];

pub struct Multigrid<'a, T: Real> {
    cycle: VCycle<'a, T>,
    coarse: CoarseSolver<'a>,
}

impl<'a, T: Real> Multigrid<'a, T> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(Hierarchy { levels, coarse, .. }: Hierarchy<'a, T>) -> Self {
        Self { cycle: VCycle::new(coarse.patches, &coarse.patches.free, &levels, ROUNDS), coarse }
    }
}

impl<T: Real> Preconditioner<T> for Multigrid<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        let products = self.cycle.descend(r, update);
        let (r, z) = self.cycle.bottom();
        self.coarse.solve(r, z) + self.coarse.patches.total(&products)
    }

    fn ascend(&mut self, r: &Batched<EvenShares, T>) {
        self.cycle.ascend(r);
    }

    fn correction(&self, batch: usize, _: &[LanesOf<T>], take: impl FnMut(usize, LanesOf<T>)) {
        self.cycle.correction(batch, take);
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        vector
    }
}
