//! What `auto` chooses. It looks at the problem alone, never at the ranks.

use super::hierarchy::singularities::Singularities;
use super::{Interpolation, Options};
use crate::error::Result;
use crate::fem::{Coefficients, System};
use crate::simd::{Lanes, inlined};

/// Jumps by a smaller factor do little harm to linear interpolation.
const JUMP: f64 = 30.0;
/// Jumps that cover less than this share of a cut through the mesh cost CG only a few iterations.
const NEGLIGIBLE_JUMPS: f64 = 0.05;
/// So do this many strong singularities.
const FEW_SINGULARITIES: u64 = 20;
/// On patches with fewer levels, it takes longer to treat singularities than to iterate more.
const LEVELS_WORTH_LEANING: usize = 4;
/// A level on which a greater share of the nodes would lie on jumps no longer tells features apart.
const CROWDED: f64 = 0.4;
/// A coarse level with this many times fewer unknowns than the finest costs next to nothing. A
/// rough coefficient, with the second, gains more from a higher one.
const CHEAP_RATIOS: [f64; 2] = [2000.0, 500.0];
/// So does one of this size, and a smaller one may miss even a smooth coefficient's hills.
const CHEAP_ANYHOW: f64 = 400.0;

/// One rank solves the coarse level, so its unknowns have absolute limits too, in 2D and in 3D:
/// for a solve in about a millisecond, and for a factor in about ten seconds.
const CHEAP_FACTOR: [f64; 2] = [2e4, 5e3];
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
    pub fn may_lean(system: &System, options: &Options) -> bool {
        let lattice = &system.operator.lattice;
        let fewest_levels = match options.interpolation {
            Some(Interpolation::Linear) => return false,
            Some(Interpolation::Operator) => 1,
            None => LEVELS_WORTH_LEANING,
        };
        system.is_constant_on_patches && lattice.dim == 2 && lattice.level >= fewest_levels
    }

    /// Follows the options, and chooses what they leave open.
    pub fn new(
        system: &System,
        options: &Options,
        singularities: Option<&Singularities>,
    ) -> Result<Self> {
        if let Some((interpolation, coarse_level)) = options.interpolation.zip(options.coarse_level)
        {
            return Ok(Self { interpolation, coarse_level });
        }
        let patches = &system.space.patches;
        let jumps = share_on_jumps(system);
        let dim = patches.mesh.dim;
        let finest = patches.finest().level;
        let unknowns: Vec<_> = (0..=finest).map(|level| patches.unknowns(level) as f64).collect();
        let is_singular = singularities.is_some_and(|found| found.strong > FEW_SINGULARITIES);
        let is_rough = is_singular || jumps * root(unknowns[finest], dim) > NEGLIGIBLE_JUMPS;
        // On level 0 both ends of an edge may be singular, and its midpoint cannot lean from both.
        let avoids_level_0 =
            is_singular && finest > LEVELS_WORTH_LEANING && unknowns[1] <= CHEAP_FACTOR[dim - 2];
        let interpolation = if is_rough { Interpolation::Operator } else { Interpolation::Linear };
        let coarse_level = match options.coarse_level {
            Some(level) => level,
            None if unknowns[finest] <= LARGEST_FACTOR[dim - 2] && is_stretched(system)? => finest,
            None => coarse_level(dim, &unknowns, jumps, CHEAP_RATIOS[usize::from(is_rough)])
                .max(avoids_level_0.into()),
        };
        Ok(Self { interpolation: options.interpolation.unwrap_or(interpolation), coarse_level })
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
fn is_stretched(system: &System) -> Result<bool> {
    let space = system.space;
    let patches = &system.space.patches;
    let counts = space.try_map(0.., |batch, _| {
        Ok(Coefficients::new(batch).distortion()?.exceeds(Lanes::splat(STRETCHED)))
    })?;
    Ok(patches.total(&counts) > 0.05 * patches.owners.len() as f64)
}

/// The share of the nodes inside patches that lie on a jump of the coefficient.
///
/// Whatever the shape of the cells, a smooth coefficient gives opposite edges about equal weights.
fn share_on_jumps(system: &System) -> f64 {
    let patches = &system.space.patches;
    let operator = &system.operator;
    let lattice = &operator.lattice;
    let skin_len = operator.lattice.skin_len();
    if system.is_constant_on_patches || skin_len == lattice.len() {
        return 0.0;
    }
    let _span = patches.profile.time("find jumps", lattice.level);
    let counts = patches.map(|batch| {
        let mut count = Lanes::ZERO;
        operator.batch(batch).for_each_row(inlined!(|row| {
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
