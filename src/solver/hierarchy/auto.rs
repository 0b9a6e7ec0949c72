//! What `auto` chooses. It looks at the operator alone, never at the ranks.

use super::singularities::Singularities;
use crate::fem::Operator;
use crate::lattice::{BatchStencil, SAMPLE_LEVEL};
use crate::simd::{Lanes, inlined};
use crate::solver::options::{Interpolation, Options};

/// Jumps by a smaller factor do little harm to linear interpolation.
const JUMP: f64 = 30.0;
/// Jumps that cover less than this share of a cut through the mesh cost CG only a few iterations.
const NEGLIGIBLE_JUMPS: f64 = 0.05;
/// This many strong singularities cost CG only a few iterations.
const FEW_SINGULARITIES: u64 = 20;
/// On patches with fewer levels, it takes longer to treat singularities than to iterate more.
const LEVELS_FOR_SINGULARITIES: usize = 4;
/// A level on which a greater share of the nodes would lie on jumps no longer tells features apart.
const CROWDED: f64 = 0.4;
/// A coarse level with this many times fewer unknowns than the finest costs next to nothing.
const CHEAP_RATIO: f64 = 2000.0;
/// A rough coefficient gains more from a higher coarse level, and so may pay more for it.
const CHEAP_RATIO_IF_ROUGH: f64 = 500.0;
/// A coarse level of this size costs nothing, and a smaller one may miss even a smooth coefficient.
const CHEAP_ANYHOW: f64 = 400.0;
/// The unknowns that one rank solves for in about a millisecond, in 2D and in 3D.
const CHEAP_FACTOR: [f64; 2] = [2e4, 5e3];
/// The unknowns that one rank factorises in about ten seconds, in 2D and in 3D.
pub const LARGEST_FACTOR: [f64; 2] = [1.1e6, 7e4];
/// With this distortion, which 2D cells of 25 to 1 have, multigrid takes over 100 iterations.
const STRETCHED: f64 = 15.0;

/// What defines a hierarchy.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub interpolation: Interpolation,
    /// A level of the patches.
    pub coarse_level: usize,
}

impl Choice {
    /// Whether interpolation is to depend on the [`Singularities`], if on anything.
    pub(super) fn needs_singularities(operator: &Operator, options: &Options) -> bool {
        let lattice = operator.lattice();
        let fewest_levels = match options.interpolation {
            Some(Interpolation::Linear) => return false,
            Some(Interpolation::Operator) => SAMPLE_LEVEL,
            None => LEVELS_FOR_SINGULARITIES,
        };
        operator.is_constant_on_patches && lattice.dim == 2 && lattice.level >= fewest_levels
    }

    /// Follows the options, and chooses what they leave open.
    pub(super) fn new(
        operator: &Operator,
        options: &Options,
        singularities: Option<&Singularities>,
    ) -> Self {
        if let Options {
            interpolation: Some(interpolation),
            coarse_level: Some(coarse_level),
            ..
        } = *options
        {
            return Self { interpolation, coarse_level };
        }
        let dim = operator.lattice().dim;
        let finest = operator.lattice().level;
        let unknowns: Vec<_> =
            (0..=finest).map(|level| operator.patches.unknowns(level) as f64).collect();
        let jumps = share_on_jumps(operator);
        let is_singular = singularities.is_some_and(|found| found.strong > FEW_SINGULARITIES);
        let is_rough = is_singular || jumps * root(unknowns[finest], dim) > NEGLIGIBLE_JUMPS;

        let interpolation = if is_rough { Interpolation::Operator } else { Interpolation::Linear };
        let cheap_ratio = if is_rough { CHEAP_RATIO_IF_ROUGH } else { CHEAP_RATIO };
        // On level 0 both ends of an edge may be singular, and its midpoint cannot follow both.
        let avoids_level_0 = is_singular
            && finest > LEVELS_FOR_SINGULARITIES
            && unknowns[1] <= CHEAP_FACTOR[dim - 2];
        let coarse_level = match options.coarse_level {
            Some(level) => level,
            None if unknowns[finest] <= LARGEST_FACTOR[dim - 2] && is_stretched(operator) => finest,
            None => coarse_level(dim, &unknowns, jumps, cheap_ratio).max(avoids_level_0.into()),
        };
        Self { interpolation: options.interpolation.unwrap_or(interpolation), coarse_level }
    }
}

fn root(value: f64, dim: usize) -> f64 {
    if dim == 2 { value.sqrt() } else { libm::cbrt(value) }
}

/// The highest level that is cheap, or a higher one if features need it and its factor costs no
/// more than about a hundred iterations.
fn coarse_level(dim: usize, unknowns: &[f64], jumps: f64, cheap_ratio: f64) -> usize {
    let finest = unknowns.len() - 1;
    let fine = unknowns[finest];
    // A factor's work grows like the size to the power 3/2 in 2D, and 2 in 3D.
    let affordable = if dim == 2 { root(200.0 * fine, 3).powi(2) } else { root(2000.0 * fine, 2) };
    // Jumps lie on surfaces, so the share of nodes on them doubles with each level down.
    let is_crowded = |level: usize| jumps * (1u64 << (finest - level)) as f64 > CROWDED;
    let is_worth_it = |&level: &usize| {
        unknowns[level] <= (fine / cheap_ratio).clamp(CHEAP_ANYHOW, CHEAP_FACTOR[dim - 2])
            || unknowns[level] <= affordable.min(LARGEST_FACTOR[dim - 2]) && is_crowded(level - 1)
    };
    (1..finest).take_while(is_worth_it).last().unwrap_or(0)
}

/// Whether more than a few patches are so stretched that only a direct solve is quick.
fn is_stretched(operator: &Operator) -> bool {
    let patches = &operator.patches;
    let counts = patches
        .map(|batch| distortion(operator.stencil.batch(batch)).exceeds(Lanes::splat(STRETCHED)));
    patches.total(&counts) > 0.05 * patches.owners.len() as f64
}

/// How far a patch is from equilateral in the metric of its mean diffusion: about 1 at best, and in
/// 2D about 0.6 times the ratio of its length to its width.
fn distortion(stencil: BatchStencil) -> Lanes {
    let dim = stencil.lattice.dim;
    let [[xx, xy, xz], [_, yy, yz], [_, _, zz]] = stencil.energy_of_slopes();
    // The energies of the hats 1 - x, x - y, y - z and z, added up.
    let trace = (xx + yy + zz - xy - yz) * 2.0;
    let second = yy - xy / xx * xy;
    let coupling = yz - xy / xx * xz;
    let pivots = [xx, second, zz - xz / xx * xz - coupling / second * coupling];
    let roots = pivots[..dim].iter().map(|pivot| pivot.map(|pivot| root(pivot.abs(), dim)));
    let equilateral = if dim == 2 { 3.46 } else { 4.76 };
    trace / roots.fold(Lanes::splat(equilateral), |product, root| product * root)
}

/// The share of the nodes inside patches that lie on a jump of the coefficient.
///
/// Whatever the shape of the cells, a smooth coefficient gives opposite edges about equal weights.
fn share_on_jumps(operator: &Operator) -> f64 {
    let patches = &operator.patches;
    let lattice = operator.lattice();
    let skin_len = lattice.skin_len();
    if operator.is_constant_on_patches || skin_len == lattice.len() {
        return 0.0;
    }
    let _span = patches.profile.time("find jumps", lattice.level);
    let counts = patches.map(|batch| {
        let mut count = Lanes::ZERO;
        operator.stencil.batch(batch).for_each_row(inlined!(|row| {
            if row.node >= skin_len {
                let mut strongest = Lanes::ZERO;
                let mut strongest_jump = Lanes::ZERO;
                row.opposite_weights(inlined!(|ahead, behind| {
                    let high = ahead.abs().max(behind.abs());
                    let low = ahead.abs().min(behind.abs());
                    strongest = strongest.max(high);
                    strongest_jump = strongest_jump
                        .max((high - low * JUMP).max(Lanes::ZERO).select(high, Lanes::ZERO));
                }));
                // A weight that is nearly zero may change its sign, which means nothing.
                count += (strongest_jump * JUMP).exceeds(strongest);
            }
        }));
        count
    });
    patches.total(&counts) / (patches.owners.len() * (lattice.len() - skin_len)) as f64
}
