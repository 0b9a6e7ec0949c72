//! Conjugate gradients, for any operator and preconditioner.

mod cg;
mod lanczos;
mod stop;
#[cfg(test)]
mod tests;

pub use cg::{Iterate, Outcome, Shortfall, conjugate_gradients};
use lanczos::Lanczos;
pub use stop::Stop;
