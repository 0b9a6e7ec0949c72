//! The vectors of CG on patches.

pub mod direction;
pub mod residual;
pub mod vectors;
