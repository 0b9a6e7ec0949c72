//! Conjugate gradients, for any operator and preconditioner.

mod cg;
mod chebyshev;
mod lanczos;
mod spectrum;
mod stop;
#[cfg(test)]
mod tests;

pub use cg::{Iterate, Outcome, Shortfall, Start, conjugate_gradients, conjugate_gradients_from};
pub use chebyshev::{Chebyshev, Step};
use lanczos::Lanczos;
pub use spectrum::extreme_eigenvalues;
pub use stop::Stop;
