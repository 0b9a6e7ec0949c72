//! Measures of how hard a coefficient is.

mod multilevel_norm;
mod uncut;
mod variation;

pub use multilevel_norm::{Term, multilevel_terms};
pub use uncut::join;
pub use variation::{Variation, variation};
