//! How much the coefficient varies, and how much of the mesh lies on its jumps.

use crate::fem::Operator;
use crate::lattice::Row;
use crate::simd::{Lanes, inlined};

/// Jumps by a smaller factor do little harm to linear interpolation.
const JUMP: f64 = 30.0;

/// What one pass over the finest level finds.
#[derive(Clone, Copy)]
pub struct Contrast {
    /// The least share that a patch has of a diagonal entry. It leaves out vertices, and edges in 3D,
    /// whose shares may be a small part of the whole.
    pub least: f64,
    pub greatest: f64,
    /// The share of the nodes inside patches that lie on a jump of the coefficient. Patches of one
    /// level have no such nodes, and are each about as large as the cells around a node. So there it
    /// is the share of patches that have a jump along an edge.
    pub jumps: f64,
}

impl Contrast {
    /// Cells that are not refined have no lattices to choose for, and count as having none.
    pub fn of(operator: &Operator) -> Self {
        let patches = &operator.patches;
        let lattice = operator.lattice();
        if lattice.level == 0 {
            return Self { least: 1.0, greatest: 1.0, jumps: 0.0 };
        }
        let _span = patches.profile.time("find contrast", lattice.level);
        let stencil = operator.stencil();
        let corners = (lattice.dim as u32).min(lattice.steps());
        let is_large_share = |node| lattice.part_of(node).count_ones() >= corners;
        let may_be_least: Vec<_> = (0..lattice.skin_len()).map(is_large_share).collect();
        let interior_len = lattice.len() - lattice.skin_len();
        let first_with_jumps = match interior_len {
            _ if operator.is_constant_on_patches => lattice.len(),
            0 => 0,
            _ => lattice.skin_len(),
        };
        let of_batches = patches.map(|batch| {
            let mut low = Lanes::splat(f64::MAX);
            let mut high = Lanes::ZERO;
            let mut jumps = Lanes::ZERO;
            let visit = inlined!(|row: Row| {
                let entry = row.diagonal();
                high = high.max(entry);
                if may_be_least.get(row.node) != Some(&false) {
                    low = low.min(entry.select(entry, Lanes::splat(f64::MAX)));
                }
                if row.node >= first_with_jumps {
                    jumps += lies_on_jump(row, (interior_len == 0).then_some(entry));
                }
            });
            stencil.batch(batch).for_first_rows(stencil.distinct_rows(), visit);
            [Lanes::ONE / low, high, if interior_len > 0 { jumps } else { jumps.min(Lanes::ONE) }]
        });
        let [inverses, highs, jumps] =
            [0, 1, 2].map(|kind| Vec::from_iter(of_batches.iter().map(|found| found[kind])));
        Self {
            least: 1.0 / patches.greatest(&inverses),
            greatest: patches.greatest(&highs),
            jumps: patches.total(&jumps) / (patches.count() * interior_len.max(1)) as f64,
        }
    }

    /// Whether the diagonal spans at most this factor.
    pub fn is_within(self, factor: f64) -> bool {
        self.greatest <= factor * self.least
    }
}

/// 1 in the lanes where a row has a jump. Whatever the shape of the cells, a smooth coefficient gives
/// opposite edges about equal weights.
///
/// A weight that is nearly zero may change its sign, which means nothing. So a jump must be large
/// beside the strongest weight, or beside the `diagonal` if that is given.
#[inline(always)]
fn lies_on_jump(row: Row, diagonal: Option<Lanes>) -> Lanes {
    let mut strongest = Lanes::ZERO;
    let mut strongest_jump = Lanes::ZERO;
    row.opposite_weights(inlined!(|ahead, behind| {
        let high = ahead.abs().max(behind.abs());
        let low = ahead.abs().min(behind.abs());
        strongest = strongest.max(high);
        strongest_jump =
            strongest_jump.max((high - low * JUMP).max(Lanes::ZERO).select(high, Lanes::ZERO));
    }));
    (strongest_jump * JUMP).exceeds(diagonal.map_or(strongest, Lanes::abs))
}
