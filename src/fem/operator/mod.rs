//! The matrix A of a discrete problem, which is all that a solver needs to know of it.

mod floating;

use std::sync::Arc;

use crate::lattice::{Lattice, Stencil};
use crate::patches::Patches;
use crate::simd::{Batched, Shares, Values, inlined, sum_over_nodes};
pub use floating::FloatingParts;

/// A symmetric operator on the finest level, with the rows of the fixed nodes still in it.
#[derive(Clone)]
pub struct Operator {
    pub patches: Arc<Patches>,
    pub stencil: Arc<Stencil>,
    pub floating: Arc<FloatingParts>,
    /// Whether all cells of a patch have the same coefficients.
    pub is_constant_on_patches: bool,
}

impl Operator {
    pub fn new(patches: Arc<Patches>, stencil: Stencil, is_constant_on_patches: bool) -> Self {
        let floating = Arc::new(FloatingParts::find(&patches, &stencil));
        Self { patches, stencil: Arc::new(stencil), floating, is_constant_on_patches }
    }

    pub fn lattice(&self) -> &Lattice {
        &self.stencil.lattice
    }

    /// The energy in the differences of `u`, without that of reactions and Robin terms.
    pub fn energy_of_differences(&self, u: &Batched<Values>) -> f64 {
        let of_batch =
            |batch| self.stencil.batch(batch).without_row_sums().energy(u.batch(batch)).abs();
        self.patches.total(&self.patches.map(of_batch))
    }

    /// u . A u / 2 - b . u, which is least for the solution of A u = b.
    pub fn potential(&self, b: &Batched<Shares>, u: &Batched<Values>) -> f64 {
        let of_batch = |batch| {
            let b = b.batch(batch);
            let u = u.batch(batch);
            let work = sum_over_nodes(0..u.len(), inlined!(|node| b[node] * u[node]));
            self.stencil.batch(batch).energy(u) * 0.5 - work
        };
        self.patches.total(&self.patches.map(of_batch))
    }
}
