//! The extension operator and its transpose, as the two halves of a V-cycle.

use super::coarse::CoarseExtension;
use super::interface::{Interface, add};
use crate::simd::{Batched, EvenShares, Lanes, Real};
use crate::solver::multigrid::StoredCycle;
use crate::solver::preconditioner::{Update, add_products};

pub struct Extension<T: Real> {
    pub interface: Interface,
    pub cycle: StoredCycle<T>,
    /// A stack: defects after the way down, and steps before the way up.
    pub skins: Batched,
}

impl<T: Real> Extension<T> {
    /// The cycle must leave the interface alone.
    pub fn new(interface: Interface, cycle: StoredCycle<T>) -> Self {
        Self { skins: interface.patches.sparse_zeros(interface.stacked_len()), interface, cycle }
    }

    /// Takes the cycle down, and keeps its defects, which [`Interface::split_transposed`] turns
    /// into E^T r. Returns, for each batch, r . B r with the cycle's B.
    pub fn descend(
        &mut self,
        coarse: &mut dyn CoarseExtension<T>,
        r: &mut Batched<EvenShares, T>,
        update: &dyn Update<T>,
    ) -> Vec<Lanes> {
        let Self { interface, cycle, skins } = self;
        let mut products = cycle.descend(r, update);
        let (coarse_r, coarse_z) = cycle.coarse_vectors();
        add_products(&mut products, coarse.descend(coarse_r, coarse_z, interface, skins));
        interface.for_each(skins.batches_mut(), |batch, skins| {
            for (depth, level) in interface.levels.iter().enumerate() {
                cycle.skin_defect(depth, batch, r, &mut skins[level.skin.clone()]);
            }
        });
        products
    }

    /// Takes the cycle up, and adds the extension of the steps in the stack to its correction. `r`
    /// is the residual that went down.
    pub fn ascend(&mut self, coarse: &mut dyn CoarseExtension<T>, r: &Batched<EvenShares, T>) {
        let Self { interface, cycle, skins } = self;
        for (depth, level) in interface.levels.iter().enumerate() {
            interface.for_each(cycle.correction_at(depth).batches_mut(), |batch, z| {
                add(&skins.batch(batch)[level.skin.clone()], z);
            });
        }
        let (_, coarse_z) = cycle.coarse_vectors();
        coarse.ascend(interface, skins, coarse_z);
        cycle.ascend(r);
    }
}
