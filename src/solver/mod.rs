//! Preconditioners on the hierarchy of lattices, and the vectors of CG that they work with.

mod auto;
mod bpx;
mod coarse;
mod dd;
mod diagonal;
mod extension;
mod hierarchy;
mod iteration;
mod jacobi;
mod multigrid;
mod options;
mod precision;
mod setup;
#[cfg(test)]
mod tests;

pub use auto::{Choice, LARGEST_FACTOR};
pub use extension::standalone::StandaloneExtension;
pub use iteration::vectors::Guess;
pub use options::{Interpolation, Method, Options, Precision, Steps, Weights};
pub use setup::Setup;

use iteration::direction::{Direction, Turn};

use crate::simd::{Batched, EvenShares, Lanes, LanesOf, Real};

/// A symmetric positive definite map B from residuals to corrections.
///
/// It is applied in stages, so that the first and the last can share their passes through memory
/// with those of CG, and the last two are skipped once r . B r is small enough.
pub trait Preconditioner<T: Real>: Sync {
    /// Lets `update` bring each batch of `r` up to date, takes it to the coarsest level while it
    /// is in cache, and returns r . B r.
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64;

    /// Does all that remains of B r and needs messages. It may begin to turn the direction.
    fn ascend(&mut self, _r: &Batched<EvenShares, T>, _direction: &mut Direction<T>) {}

    /// Turns the direction by B r in one batch, or finishes that. `r` is that batch of the residual.
    fn turn(&self, batch: usize, r: &[LanesOf<T>], turn: &mut Turn<T>);

    /// The bytes that [`Self::turn`] reads and writes for all batches.
    fn turn_traffic(&self, direction: &Direction<T>) -> usize;
}

/// A change to the residual, batch by batch.
#[derive(Clone, Copy)]
pub struct Update<'a, T> {
    pub apply: &'a (dyn Fn(usize, &mut [LanesOf<T>]) + Sync),
    /// The bytes that it reads besides the residual, for all batches.
    pub traffic: usize,
}

impl<T> Update<'_, T> {
    pub const NONE: Self = Self { apply: &|_, _| {}, traffic: 0 };
}

fn add_products(sums: &mut [Lanes], terms: Vec<Lanes>) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
