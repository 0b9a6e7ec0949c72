//! Numbers that describe a solution.

pub mod error_norms;
pub mod flux;
pub mod functionals;
pub mod probe;
