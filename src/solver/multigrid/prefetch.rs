//! What each pass of the V-cycle asks memory for: the next batch of all that it reads, in the order
//! in which it will. These are hints, which change no result.

use super::smoother::Smoother;
use crate::simd::{LanesOf, Real, fetch, next_batch};
use crate::solver::preconditioner::BatchDirection;

/// For a round that only smooths.
pub fn before_round<T: Real>(
    smoother: &Smoother<T>,
    batch: usize,
    skin: &[LanesOf<T>],
    r: &[LanesOf<T>],
    z: &[LanesOf<T>],
) {
    fetch(&[
        next_batch(skin),
        smoother.next_diagonal(batch),
        next_batch(z),
        next_batch(r),
        smoother.level.next_stencil(batch),
    ]);
}

/// For the last round down. Where `z` is not stored, CG's update has asked for r.
pub fn before_restriction<T: Real>(
    smoother: &Smoother<T>,
    batch: usize,
    skin: &[LanesOf<T>],
    r: &[LanesOf<T>],
    z: Option<&[LanesOf<T>]>,
    r_below: &[LanesOf<T>],
) {
    let stencil = smoother.level.next_stencil(batch);
    let diagonal = smoother.next_diagonal(batch);
    let weights = smoother.level.next_weights(batch);
    match z {
        Some(z) => {
            fetch(&[next_batch(skin), diagonal, next_batch(z), next_batch(r), stencil, weights])
        }
        None => fetch(&[stencil, diagonal, next_batch(r_below), weights]),
    }
}

/// For the first round up, with a stored correction `z`.
pub fn before_interpolation<T: Real>(
    smoother: &Smoother<T>,
    batch: usize,
    skin: &[LanesOf<T>],
    r: &[LanesOf<T>],
    z: &[LanesOf<T>],
    z_below: &[LanesOf<T>],
) {
    fetch(&[
        next_batch(z_below),
        next_batch(skin),
        next_batch(z),
        next_batch(r),
        smoother.level.next_stencil(batch),
        smoother.level.next_weights(batch),
    ]);
}

/// For the round up that ends in the direction of CG.
pub fn before_direction<T: Real>(
    smoother: &Smoother<T>,
    batch: usize,
    skin: &[LanesOf<T>],
    r: &[LanesOf<T>],
    z_below: &[LanesOf<T>],
    direction: &BatchDirection<T>,
) {
    fetch(&[
        next_batch(z_below),
        smoother.next_diagonal(batch),
        next_batch(r),
        smoother.level.next_stencil(batch),
        smoother.level.next_weights(batch),
        next_batch(direction.p),
        next_batch(skin),
        next_batch(direction.x),
    ]);
}

/// For the last step on the skin of the direction `p`, after which CG applies the operator to it.
pub fn before_finish<T: Real>(
    smoother: &Smoother<T>,
    batch: usize,
    skin: &[LanesOf<T>],
    p: &[LanesOf<T>],
) {
    fetch(&[
        next_batch(skin),
        smoother.next_diagonal(batch),
        next_batch(p),
        smoother.level.next_stencil(batch),
    ]);
}
