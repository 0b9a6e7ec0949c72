//! When an iteration can do with single precision, and the scales that keep it in range.

use std::sync::Arc;

use super::hierarchy::Hierarchy;
use super::{Method, Options, Precision, Weights};
use crate::lattice::Stencil;
use crate::patches::Patches;
use crate::simd::{Lanes, inlined};

/// Rounding a smooth correction to `f32` adds noise whose share of its energy is about 1e-15
/// times the condition number of the operator, scaled by its diagonal.
const HIGHEST_CONDITION: f64 = 1e12;
/// The estimate of that number misses features that the coarse level cannot see. Their size is
/// bounded, so this bounds what they add.
const HIGHEST_CONTRAST: f64 = 1e8;
/// On a hierarchy that misses jumps, additive methods leave a few tiny eigenvalues, which CG finds only once if
/// it keeps its directions conjugate. So a hierarchy that is not its own choice needs double
/// precision beyond this contrast.
const HIGHEST_UNSEEN_CONTRAST: f64 = 100.0;

/// The finest operator in the precision of the iteration, times a power of two.
pub struct Scaled<T> {
    pub operator: Arc<Stencil<T>>,
    pub factor: f64,
}

/// If single precision suffices, the factor that brings the operators near 1.
pub fn factor_for_single(hierarchy: &mut Hierarchy, options: Options) -> Option<f64> {
    let highest_contrast = match options {
        Options { precision: Precision::Double, .. } => return None,
        Options { method: Method::Bpx, weights: Weights::Average | Weights::None, .. } => {
            return None;
        }
        Options { method: Method::Multigrid, .. }
        | Options { interpolation: None, coarse_level: None, extension_steps: None, .. } => {
            HIGHEST_CONTRAST
        }
        _ => HIGHEST_UNSEEN_CONTRAST,
    };
    let Hierarchy { levels, coarse, .. } = hierarchy;
    let [least, greatest] = diagonal_range(coarse.patches, &levels.first()?.operator);
    let condition = coarse.condition() * 4f64.powi(levels.len() as i32);
    (greatest <= highest_contrast * least && condition <= HIGHEST_CONDITION)
        .then(|| 1.0 / power_of_two(least.sqrt() * greatest.sqrt()))
}

/// The least and the greatest share that a patch has of a diagonal entry. The least leaves out
/// vertices, and edges in 3D, whose shares may be a small part of the whole.
pub fn diagonal_range(patches: &Patches, operator: &Stencil) -> [f64; 2] {
    let _span = patches.profile.time("find contrast", operator.lattice.level);
    let lattice = &operator.lattice;
    let corners = (lattice.dim as u32).min(lattice.steps());
    let counts = |node| node >= lattice.skin_len() || lattice.part_of(node).count_ones() >= corners;
    let counts: Vec<_> = (0..operator.distinct_rows()).map(counts).collect();
    let of_batch = |batch| {
        let mut low = Lanes::splat(f64::MAX);
        let mut high = Lanes::ZERO;
        operator.batch(batch).for_first_rows(
            operator.distinct_rows(),
            inlined!(|row| {
                let entry = row.diagonal();
                high = high.max(entry);
                if counts[row.node] {
                    low = low.min(entry.select(entry, Lanes::splat(f64::MAX)));
                }
            }),
        );
        [high, Lanes::ONE / low].map(|lanes| lanes.0.into_iter().fold(0.0, f64::max))
    };
    let both = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a.max(c), b.max(d)];
    let mut greatest = patches.map(of_batch).into_iter().fold([0.0; 2], both);
    patches.communicator.max(&mut greatest);
    [1.0 / greatest[1], greatest[0]]
}

/// The power of two just below a positive number. Scaling by it rounds nothing.
pub fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.to_bits() & EXPONENT)
}
