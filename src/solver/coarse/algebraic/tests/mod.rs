//! Checks of the hierarchy and the iteration against plain computations.

mod cycle;
mod galerkin;
mod iteration;
mod plain;
mod problems;

use std::sync::Arc;

use crate::machine::{Communicator, Profile, Team};
use crate::sparse::rows::Context;

fn context(threads: usize) -> Context {
    Context {
        communicator: Communicator::ALONE,
        team: Arc::new(Team::new(threads).unwrap()),
        profile: Arc::new(Profile::new()),
    }
}

fn random_vector(len: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| random.f64() - 0.5).collect()
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// The greatest difference between two vectors, over the greatest magnitude in the second.
fn relative_error(found: &[f64], expected: &[f64]) -> f64 {
    assert!(found.iter().all(|value| value.is_finite()));
    let errors = found.iter().zip(expected).map(|(found, expected)| (found - expected).abs());
    errors.fold(0.0, f64::max) / expected.iter().map(|value| value.abs()).fold(1e-300, f64::max)
}
