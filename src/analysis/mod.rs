//! Measures of how hard a coefficient is.

mod multilevel_norm;
mod uncut;
mod variation;

pub use multilevel_norm::Term;
pub use variation::Variation;
