//! A parallel solver for diffusion problems with strongly varying coefficients.

mod case;
#[cfg(test)]
mod corrupt;
mod error;
mod fem;
mod field;
mod krylov;
mod mesh;
mod precond;
mod spelling;
mod text;

pub use case::Case;
pub use error::{Error, Result};
