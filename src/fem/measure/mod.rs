//! Numbers that describe a solution.

mod error_norms;
mod flux;
mod functionals;
mod probe;

pub use error_norms::{error_norms, try_exact};
pub use flux::fluxes;
pub use functionals::{energy, extremes, integral};
pub use probe::{Probe, locate, own_value, values_at};
