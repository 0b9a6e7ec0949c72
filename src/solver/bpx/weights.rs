//! The diagonal D with which BPX scales each level.

use std::sync::Arc;

use crate::error::Result;
use crate::fem::Space;
use crate::fem::assembly::{assemble_laplacian, hat_integrals, weighted_hat_integrals};
use crate::lattice::Colours;
use crate::patches::Patches;
use crate::simd::{Batched, Lanes, Real, Shares};
use crate::solver::diagonal::InverseDiagonal;
use crate::solver::hierarchy::Level;
use crate::solver::options::Weights;

pub fn diagonals(
    space: &Space,
    levels: &[Level],
    weights: Weights,
) -> Result<Vec<InverseDiagonal>> {
    match weights {
        Weights::Diagonal => Ok(operator_diagonals(&space.patches, levels)),
        Weights::Average => averaged_diagonals(space, levels),
        Weights::None => unweighted_diagonals(space, levels),
    }
}

/// The inverse diagonal of each level's own operator.
pub fn operator_diagonals<T: Real>(
    patches: &Arc<Patches>,
    levels: &[Level<T>],
) -> Vec<InverseDiagonal<T>> {
    levels.iter().map(|level| InverseDiagonal::of(patches, &level.stencil)).collect()
}

/// The inverse diagonals of the Laplacian, over the mean of the diffusion under each hat.
fn averaged_diagonals(space: &Space, levels: &[Level]) -> Result<Vec<InverseDiagonal>> {
    let patches = &space.patches;
    // The mean is the ratio of these two integrals.
    let mut weighted = weighted_hat_integrals(space)?;
    let mut unweighted = hat_integrals(space);
    let mut diagonals = Vec::new();
    for level in levels {
        let inverse_of = |shares: &Batched<Shares>| {
            let copy = |batch, entries: &mut [Lanes]| entries.copy_from_slice(shares.batch(batch));
            InverseDiagonal::new(patches, &patches.free, level.number(), level.len(), copy)
        };
        let laplacian = laplacian_diagonal(space, level)?;
        diagonals.push(inverse_of(&weighted).times_ratio(
            patches,
            &laplacian,
            &inverse_of(&unweighted),
        ));
        weighted = restricted(patches, level, &weighted);
        unweighted = restricted(patches, level, &unweighted);
    }
    Ok(diagonals)
}

/// The levels take a diffusion of 1, and the coarse solve the true one. If that is nowhere near 1,
/// as in other units, they take the nearest value that it has.
fn unweighted_diagonals(space: &Space, levels: &[Level]) -> Result<Vec<InverseDiagonal>> {
    let patches = &space.patches;
    let weighted = InverseDiagonal::of(patches, &levels[0].stencil);
    let ratios = weighted.ratio_range(patches, &laplacian_diagonal(space, &levels[0])?);
    let factor = 1f64.max(*ratios.start()).min(*ratios.end());
    levels.iter().map(|level| Ok(laplacian_diagonal(space, level)?.times(factor))).collect()
}

fn laplacian_diagonal(space: &Space, level: &Level) -> Result<InverseDiagonal> {
    Ok(InverseDiagonal::of(&space.patches, &assemble_laplacian(space, level.number())?))
}

fn restricted(patches: &Patches, level: &Level, shares: &Batched<Shares>) -> Batched<Shares> {
    let mut below = patches.zeros(level.prolongation.coarse().len());
    patches.team.for_each(below.batches_mut(), |batch, below| {
        level.prolongation.restrict(batch, Colours::Both, shares.batch(batch), below)
    });
    below
}
