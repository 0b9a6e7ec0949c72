//! Assembled matrices: on one rank with their Cholesky factor, or in `rows` spread over all.

mod cholesky;
pub mod rows;
mod symmetric;

pub use cholesky::{Cholesky, Elimination};
pub use symmetric::{LowerTriangle, SymmetricTerms};
