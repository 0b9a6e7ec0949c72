//! When an iteration can do with single precision, and the scales that keep it in range.

use super::hierarchy::Hierarchy;
use super::options::{Method, Options, Precision, Weights};
use crate::lattice::Stencil;
use crate::patches::Patches;
use crate::simd::{Lanes, inlined, power_of_two};
use std::ops::RangeInclusive;

/// Rounding a smooth correction to `f32` adds noise whose share of its energy is about 1e-15
/// times the condition number of the operator, scaled by its diagonal.
const HIGHEST_CONDITION: f64 = 1e12;
/// The estimate of that number misses features that the coarse level cannot see. Their size is
/// bounded, so this bounds what they add.
const HIGHEST_CONTRAST: f64 = 1e8;
/// On a hierarchy that misses jumps, additive methods leave a few tiny eigenvalues, which CG finds
/// only once if it keeps its directions conjugate. So a hierarchy that the case prescribes needs
/// double precision beyond this contrast.
const HIGHEST_UNSEEN_CONTRAST: f64 = 100.0;

/// If single precision suffices, the factor that brings the operators near 1.
pub fn factor_for_single(hierarchy: &Hierarchy, options: Options) -> Option<f64> {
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
    let diagonal = diagonal_range(&coarse.patches, &levels.first()?.stencil);
    let least = *diagonal.start();
    let greatest = *diagonal.end();
    let condition = coarse.condition() * 4f64.powi(levels.len() as i32);
    (greatest <= highest_contrast * least && condition <= HIGHEST_CONDITION)
        .then(|| 1.0 / power_of_two(least.sqrt() * greatest.sqrt()))
}

/// The least and the greatest share that a patch has of a diagonal entry. The least leaves out
/// vertices, and edges in 3D, whose shares may be a small part of the whole.
pub fn diagonal_range(patches: &Patches, stencil: &Stencil) -> RangeInclusive<f64> {
    let _span = patches.profile.time("find contrast", stencil.lattice.level);
    let lattice = &stencil.lattice;
    let corners = (lattice.dim as u32).min(lattice.steps());
    let counts = |node| node >= lattice.skin_len() || lattice.part_of(node).count_ones() >= corners;
    let counts: Vec<_> = (0..stencil.distinct_rows()).map(counts).collect();
    let of_batch = |batch| {
        let mut low = Lanes::splat(f64::MAX);
        let mut high = Lanes::ZERO;
        stencil.batch(batch).for_first_rows(
            stencil.distinct_rows(),
            inlined!(|row| {
                let entry = row.diagonal();
                high = high.max(entry);
                if counts[row.node] {
                    low = low.min(entry.select(entry, Lanes::splat(f64::MAX)));
                }
            }),
        );
        [Lanes::ONE / low, high]
    };
    let of_batches = patches.map(of_batch);
    let greatest =
        |end: usize| patches.greatest(&Vec::from_iter(of_batches.iter().map(|ends| ends[end])));
    1.0 / greatest(0)..=greatest(1)
}
