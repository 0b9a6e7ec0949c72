//! The multilevel extension operator E, from values on an interface to a function of nearly the
//! least energy.
//!
//! Nepomnyaschikh, "Optimal multilevel extension operators". On each level the interface gets a
//! local average q of the values. E fills in the coarse level, and then goes up the levels: it
//! interpolates, steps to the next q on the interface, and smooths inside. That is the way up of a
//! V-cycle, and its transpose is the way down. So E shares its passes with a cycle on the inside.

mod bottom;
mod interface;
mod lift;
pub mod standalone;

pub use bottom::{Bottom, Harmonic, Mean, Solve};
pub use interface::{Interface, multiply};
pub use lift::lift;

use super::multigrid::v_cycle::VCycle;
use super::{Update, add_products};
use crate::simd::{Batched, EvenShares, Lanes, LanesOf, Real, Values};

pub struct Extension<'a, T: Real> {
    pub interface: Interface<'a>,
    pub cycle: VCycle<'a, T>,
    /// A stack: defects after the way down, and steps before the way up.
    pub skins: Batched,
}

impl<'a, T: Real> Extension<'a, T> {
    /// The cycle must leave the interface alone.
    pub fn new(interface: Interface<'a>, cycle: VCycle<'a, T>) -> Self {
        Self { skins: interface.patches.zeros(interface.stacked_len()), interface, cycle }
    }

    /// Takes the cycle down, and keeps its defects, which [`Interface::split_transposed`] turns
    /// into E^T r. Returns, for each batch, r . B r with the cycle's B.
    pub fn descend(
        &mut self,
        bottom: &mut dyn Bottom<T>,
        r: &mut Batched<EvenShares, T>,
        update: Update<T>,
    ) -> Vec<Lanes> {
        let Self { interface, cycle, skins } = self;
        let mut products = cycle.descend(r, update);
        let (coarse_r, coarse_z) = cycle.bottom();
        let terms = bottom.descend(coarse_r, coarse_z, interface, skins);
        add_products(&mut products, terms);
        interface.for_each(skins.batches_mut(), |batch, skins| {
            for (depth, rung) in interface.rungs.iter().enumerate() {
                cycle.skin_defect(depth, batch, r, &mut skins[rung.skin.clone()]);
            }
        });
        products
    }

    /// Takes the cycle up, and adds E `values` to its correction. `r` is the one that went down.
    pub fn extend(
        &mut self,
        bottom: &mut dyn Bottom<T>,
        r: &Batched<EvenShares, T>,
        values: &Batched<Values>,
    ) {
        let len = self.interface.skin_len();
        self.interface.for_each(self.skins.batches_mut(), |batch, skins| {
            skins[..len].copy_from_slice(&values.batch(batch)[..len])
        });
        self.interface.split(&mut self.skins);
        self.ascend(bottom, r);
    }

    /// The same for the steps that are in the stack.
    pub fn ascend(&mut self, bottom: &mut dyn Bottom<T>, r: &Batched<EvenShares, T>) {
        let Self { interface, cycle, skins } = self;
        for (depth, rung) in interface.rungs.iter().enumerate() {
            interface.for_each(cycle.correction_at(depth).batches_mut(), |batch, z| {
                add(&skins.batch(batch)[rung.skin.clone()], z);
            });
        }
        bottom.ascend(interface, skins, cycle.bottom().1);
        cycle.ascend(r);
    }
}

/// Adds to the first nodes of a vector.
fn add<T: Real>(terms: &[Lanes], sums: &mut [LanesOf<T>]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term.convert());
}
