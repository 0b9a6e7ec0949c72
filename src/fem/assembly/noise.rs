//! Loads without any pattern, which hold a part of every eigenvector.

use crate::fem::Space;
use crate::lattice::Stencil;
use crate::simd::{Batched, Shares};

/// A number in [-1, 1) that looks random but depends on `index` alone: SplitMix64.
pub fn noise(index: u64) -> f64 {
    let mut bits = (index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)] {
        bits = (bits ^ bits >> shift).wrapping_mul(factor);
    }
    bits as i64 as f64 / (1u64 << 63) as f64
}

/// The noise does not depend on the ranks. It follows the root of the operator's diagonal, so that small cells
/// and small coefficients have their part too.
pub fn random_load(space: &Space, operator: &Stencil) -> Batched<Shares> {
    let len = operator.lattice.len();
    let mut load = space.patches.zeros(len);
    space.patches.team.for_each(load.batches_mut(), |batch, load| {
        operator.batch(batch).rows().for_each(|row| {
            let size = row.diagonal().abs().map(f64::sqrt);
            for (lane, patch) in space.batch(batch).lanes() {
                load[row.node][lane] =
                    size[lane] * noise((space.patches.numbers.of(patch) * len + row.node) as u64);
            }
        });
    });
    load
}
