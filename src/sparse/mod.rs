//! Assembled matrices.

mod cholesky;
mod symmetric;

pub use cholesky::{Cholesky, Elimination};
pub use symmetric::{LowerTriangle, SymmetricTerms};
