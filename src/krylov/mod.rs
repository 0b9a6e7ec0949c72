//! Conjugate gradients, for any operator and preconditioner.

mod cg;
mod lanczos;
mod stop;
#[cfg(test)]
mod tests;

#[cfg_attr(not(test), allow(unused_imports))]
pub use cg::conjugate_gradients;
pub use cg::{Iterate, Outcome, Shortfall, Start, conjugate_gradients_from};
use lanczos::Lanczos;
pub use stop::Stop;
