//! What CG asks of a preconditioner.

mod direction;

use crate::simd::{Batched, EvenShares, Lanes, LanesOf, Real};
pub use direction::{BatchDirection, Direction};

/// A symmetric positive definite map B from residuals r to corrections z.
///
/// It is applied in three steps, so that the first and the last can share their passes through
/// memory with those of CG, and the last two are skipped once r . B r is small enough. `apply` at
/// the end of this file puts them together.
pub trait Preconditioner<T: Real>: Sync {
    /// Brings each batch of `r` up to date, takes it to the coarsest level while it is in cache,
    /// and returns r . B r.
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: &dyn Update<T>) -> f64;

    /// Does all that remains of B r and needs messages. It may begin to update the direction.
    fn ascend(&mut self, _r: &Batched<EvenShares, T>, _direction: &mut Direction<T>) {}

    /// Completes the update of one batch of the direction. `r` is that batch of the residual.
    fn finish(&self, batch: usize, r: &[LanesOf<T>], direction: &mut BatchDirection<T>);

    /// The bytes that [`Self::finish`] reads and writes for all batches.
    fn finish_traffic(&self, direction: &Direction<T>) -> usize;
}

/// A change that CG makes to its residual.
pub trait Update<T: Real>: Sync {
    /// Changes one batch.
    fn apply(&self, batch: usize, r: &mut [LanesOf<T>]);

    /// The bytes that it reads besides the residual, for all batches.
    fn traffic(&self) -> usize;
}

/// Leaves the residual as it is.
pub struct NoUpdate;

impl<T: Real> Update<T> for NoUpdate {
    fn apply(&self, _: usize, _: &mut [LanesOf<T>]) {}

    fn traffic(&self) -> usize {
        0
    }
}

/// Adds further terms of r . B r to those that each batch has so far.
pub fn add_products(sums: &mut [Lanes], terms: Vec<Lanes>) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Sets z = B r, and returns r . z.
#[cfg(test)]
pub fn apply<T: Real>(
    preconditioner: &mut dyn Preconditioner<T>,
    r: &mut Batched<EvenShares, T>,
    z: &mut Batched<crate::simd::Values, T>,
) -> f64 {
    let product = preconditioner.descend(r, &NoUpdate);
    let mut x = Batched::zeros(z.all().len() / z.batch_len(), z.batch_len());
    let mut direction = Direction { x: &mut x, p: z, step: 0.0, beta: 0.0 };
    preconditioner.ascend(r, &mut direction);
    for (batch, mut direction) in direction.batches_mut().enumerate() {
        preconditioner.finish(batch, r.batch(batch), &mut direction);
    }
    product
}
