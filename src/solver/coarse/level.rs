//! What the preconditioners ask of the coarse level.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};

use crate::patches::Patches;
use crate::report::AlgebraicLevel;
use crate::simd::{Batched, Real, Values};

/// A linear and symmetric map that approximates the inverse of the operator A on the coarse level.
///
/// Vectors hold the numbers of all batches of this rank. Every rank makes the same calls.
pub trait CoarseSolver: Send {
    /// Writes the values `z` that solve `factor` A z = r for the shares `r`. Returns r . z.
    fn solve(&mut self, r: &[f64], z: &mut [f64], factor: f64) -> f64;

    /// Like [`Self::solve`], for vectors in single precision.
    fn solve_single(&mut self, r: &[f32], z: &mut [f32], factor: f64) -> f64;

    /// The condition number of A scaled by its diagonal, from below and roughly.
    fn condition(&mut self) -> f64;

    /// Whether it rounds to single precision, whatever the vectors are.
    fn is_single(&self) -> bool {
        false
    }

    /// The levels that it has made of A, from the finest on.
    fn algebraic_levels(&self) -> Vec<AlgebraicLevel> {
        Vec::new()
    }
}

/// The coarse level of a hierarchy. Its clones share one solver.
#[derive(Clone)]
pub struct CoarseLevel {
    pub patches: Arc<Patches>,
    /// The level of refinement of the patches.
    pub number: usize,
    /// It solves with this many times the solver's operator.
    pub factor: f64,
    solver: Arc<Mutex<dyn CoarseSolver>>,
}

impl CoarseLevel {
    pub fn new(patches: Arc<Patches>, number: usize, solver: impl CoarseSolver + 'static) -> Self {
        Self { patches, number, factor: 1.0, solver: Arc::new(Mutex::new(solver)) }
    }

    /// A vector on this level.
    pub fn zeros<Meaning, T: Real>(&self) -> Batched<Meaning, T> {
        self.patches.zeros_of(self.patches.lattice(self.number).len())
    }

    /// Finds the correction `z` for the shares `r`, and returns their inner product.
    pub fn solve<Meaning, T: Real>(
        &self,
        r: &Batched<Meaning, T>,
        z: &mut Batched<Values, T>,
    ) -> f64 {
        let _span = self.patches.profile.time("coarse solve", self.number);
        let r = r.all();
        let z = z.all_mut();
        match T::IS_SINGLE {
            true => self.solver().solve_single(cast_slice(r), cast_slice_mut(z), self.factor),
            false => self.solver().solve(cast_slice(r), cast_slice_mut(z), self.factor),
        }
    }

    /// See [`CoarseSolver::condition`].
    pub fn condition(&self) -> f64 {
        self.solver().condition()
    }

    /// See [`CoarseSolver::is_single`].
    pub fn is_single(&self) -> bool {
        self.solver().is_single()
    }

    /// See [`CoarseSolver::algebraic_levels`].
    pub fn algebraic_levels(&self) -> Vec<AlgebraicLevel> {
        self.solver().algebraic_levels()
    }

    fn solver(&self) -> MutexGuard<'_, dyn CoarseSolver + 'static> {
        self.solver.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
