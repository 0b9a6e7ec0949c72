//! How much of the mesh lies on jumps of the coefficient.

use crate::fem::Operator;
use crate::simd::{Lanes, inlined};

/// Jumps by a smaller factor do little harm to linear interpolation.
const JUMP: f64 = 30.0;

/// The share of the nodes inside patches that lie on a jump of the coefficient. Patches of one
/// level have no such nodes, and are each about as large as the cells around a node. So there it
/// is the share of patches that have a jump along an edge.
///
/// Whatever the shape of the cells, a smooth coefficient gives opposite edges about equal weights.
pub fn share_on_jumps(operator: &Operator) -> f64 {
    let patches = &operator.patches;
    let lattice = operator.lattice();
    if operator.is_constant_on_patches || lattice.level == 0 {
        return 0.0;
    }
    let _span = patches.profile.time("find jumps", lattice.level);
    let interior_len = lattice.len() - lattice.skin_len();
    let first_node = if interior_len > 0 { lattice.skin_len() } else { 0 };
    let counts = patches.map(|batch| {
        let mut count = Lanes::ZERO;
        operator.stencil().batch(batch).for_each_row(inlined!(|row| {
            if row.node >= first_node {
                let mut strongest = Lanes::ZERO;
                let mut strongest_jump = Lanes::ZERO;
                row.opposite_weights(inlined!(|ahead, behind| {
                    let high = ahead.abs().max(behind.abs());
                    let low = ahead.abs().min(behind.abs());
                    strongest = strongest.max(high);
                    strongest_jump = strongest_jump
                        .max((high - low * JUMP).max(Lanes::ZERO).select(high, Lanes::ZERO));
                }));
                if interior_len == 0 {
                    strongest = row.diagonal().abs();
                }
                // A weight that is nearly zero may change its sign, which means nothing.
                count += (strongest_jump * JUMP).exceeds(strongest);
            }
        }));
        if interior_len > 0 { count } else { count.min(Lanes::ONE) }
    });
    patches.total(&counts) / (patches.owners.len() * interior_len.max(1)) as f64
}
