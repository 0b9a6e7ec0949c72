//! Preconditioners on the hierarchy of lattices, and the vectors of CG that they work with.

mod any;
mod bpx;
mod choice;
mod cholesky;
mod coarse;
mod diagonal;
mod dissection;
mod hierarchy;
mod interpolation;
mod iterate;
mod multigrid;
mod one_level;
mod options;
mod precision;
mod smoother;
mod stage;
#[cfg(test)]
mod tests;

pub use any::AnyPreconditioner;
pub use choice::{Choice, LARGEST_FACTOR};
pub use iterate::Vectors;
pub use options::{Interpolation, Method, Options, Weights};

use crate::lattice::{Batched, EvenShares, Lanes};

/// A symmetric positive definite map B from residuals to corrections.
///
/// It is applied in stages, so that the first and the last can share their passes through memory
/// with those of CG, and the last two are skipped once r . B r is small enough.
pub trait Preconditioner: Sync {
    /// Lets `update` bring each batch of `r` up to date, takes it to the coarsest level while it
    /// is in cache, and returns r . B r.
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64;

    /// Does all that remains of B r and needs messages.
    fn ascend(&mut self) {}

    /// Hands each value of B r in one batch to `take`. `r` is that batch of the residual.
    fn correction(&self, batch: usize, r: &[Lanes], take: impl FnMut(usize, Lanes));

    /// The bytes that [`Self::correction`] reads for all batches, given those of a vector.
    fn correction_traffic(&self, vector: usize) -> usize;
}

/// A change to the residual, batch by batch.
#[derive(Clone, Copy)]
pub struct Update<'a> {
    pub apply: &'a (dyn Fn(usize, &mut [Lanes]) + Sync),
    /// The bytes that it reads and writes for all batches.
    pub traffic: usize,
}

impl Update<'_> {
    pub const NONE: Self = Self { apply: &|_, _| {}, traffic: 0 };
}
