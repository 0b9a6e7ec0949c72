//! A parallel solver for diffusion problems with strongly varying coefficients.

#[cfg(test)]
mod corrupt;
mod error;
mod fem;
mod field;
mod mesh;
mod spelling;
mod text;

pub use error::{Error, Result};
