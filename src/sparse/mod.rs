//! Assembled matrices.

pub mod cholesky;
mod dissection;
