//! A parallel solver for diffusion problems with strongly varying coefficients.

mod error;
mod fem;
mod field;
mod mesh;
mod text;

pub use error::{Error, Result};
