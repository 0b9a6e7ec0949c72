//! Conjugate gradients, for any operator and preconditioner.

mod cg;
mod chebyshev;
mod iterate;
mod lanczos;
mod monitor;
mod spectrum;
mod stop;
#[cfg(test)]
mod tests;

pub use cg::{conjugate_gradients, conjugate_gradients_from};
pub use chebyshev::{Chebyshev, Step};
pub use iterate::Iterate;
use lanczos::Lanczos;
pub use spectrum::extreme_eigenvalues;
pub use stop::{Outcome, Shortfall, Start, Stop};
