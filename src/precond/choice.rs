//! What `auto` chooses. It looks at the problem alone, never at the ranks.

use super::{Interpolation, Options};
use crate::fem::System;
use crate::lattice::Lanes;
use crate::lattice::inlined;

/// Jumps by a smaller factor do little harm to linear interpolation.
const JUMP: f64 = 30.0;
/// Jumps that cover less than this share of a cut through the mesh cost CG only a few iterations.
const NEGLIGIBLE_JUMPS: f64 = 0.05;
/// A level on which a greater share of the nodes would lie on jumps no longer tells features apart.
const CROWDED: f64 = 0.4;
/// A coarse level with this many times fewer unknowns than the finest costs next to nothing.
const CHEAP_RATIO: f64 = 500.0;

/// What defines a hierarchy.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub interpolation: Interpolation,
    /// A level of the patches.
    pub coarse_level: usize,
}

impl Choice {
    /// Follows the options, and chooses what they leave open.
    pub fn new(system: &System, options: &Options) -> Self {
        if let Some((interpolation, coarse_level)) = options.interpolation.zip(options.coarse_level)
        {
            return Self { interpolation, coarse_level };
        }
        let (patches, jumps) = (&system.space.patches, share_on_jumps(system));
        let (dim, finest) = (patches.mesh.dim, patches.finest().level);
        let unknowns: Vec<_> = (0..=finest).map(|level| patches.unknowns(level) as f64).collect();
        let is_rough = jumps * unknowns[finest].powf(1.0 / dim as f64) > NEGLIGIBLE_JUMPS;
        let interpolation = if is_rough { Interpolation::Operator } else { Interpolation::Linear };
        Self {
            interpolation: options.interpolation.unwrap_or(interpolation),
            coarse_level: options.coarse_level.unwrap_or(coarse_level(dim, &unknowns, jumps)),
        }
    }
}

/// The highest level that is cheap, or a higher one if features need it and its factor costs no
/// more than a few hundred iterations. One rank solves it, so both limits are absolute too.
fn coarse_level(dim: usize, unknowns: &[f64], jumps: f64) -> usize {
    let finest = unknowns.len() - 1;
    let fine = unknowns[finest];
    let (cheap, affordable) = match dim {
        2 => (2e4, (200.0 * fine).powf(2.0 / 3.0).min(1.1e6)),
        _ => (5e3, (2000.0 * fine).sqrt().min(7e4)),
    };
    // Jumps lie on surfaces, so the share of nodes on them doubles with each level down.
    let is_crowded = |level: usize| jumps * (1u64 << (finest - level)) as f64 > CROWDED;
    let is_worth_it = |&level: &usize| {
        unknowns[level] <= (fine / CHEAP_RATIO).min(cheap)
            || unknowns[level] <= affordable && is_crowded(level - 1)
    };
    (1..finest).take_while(is_worth_it).last().unwrap_or(0)
}

/// The share of the nodes inside patches that lie on a jump of the coefficient.
///
/// Whatever the shape of the cells, a smooth coefficient gives opposite edges about equal weights.
fn share_on_jumps(system: &System) -> f64 {
    let (patches, operator) = (&system.space.patches, &system.operator);
    let (lattice, skin_len) = (&operator.lattice, operator.lattice.skin_len());
    if system.is_constant_on_patches || skin_len == lattice.len() {
        return 0.0;
    }
    let _span = patches.profile.time("find jumps", lattice.level);
    let counts = patches.map(|batch| {
        let mut count = Lanes::ZERO;
        operator.batch(batch).for_each_row(inlined!(|row| {
            if row.node >= skin_len {
                let (mut strongest, mut strongest_jump) = (Lanes::ZERO, Lanes::ZERO);
                row.opposite_weights(inlined!(|ahead, behind| {
                    let (high, low) =
                        (ahead.abs().max(behind.abs()), ahead.abs().min(behind.abs()));
                    strongest = strongest.max(high);
                    strongest_jump = strongest_jump.max(high.exceeds(low * JUMP) * high);
                }));
                // A weight that is nearly zero may change its sign, which means nothing.
                count += (strongest_jump * JUMP).exceeds(strongest);
            }
        }));
        count
    });
    patches.total(&counts) / (patches.owners.len() * (lattice.len() - skin_len)) as f64
}
