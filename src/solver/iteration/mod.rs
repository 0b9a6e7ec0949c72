//! The vectors of CG, and the passes through memory that work on them.

mod contract;
mod on_patches;
mod on_rows;
mod residual;

pub use contract::{Equation, Guess, Iteration};
pub use on_patches::PatchIteration;
pub use on_rows::RowIteration;
