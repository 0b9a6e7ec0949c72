//! The drivers, which take a case to its results.

mod footprint;
mod input;
mod layout;
mod report;
mod shortfall;
mod solve;
mod solver;

pub(crate) use input::read_case;
pub use report::{ErrorNorms, Report, Seconds};
pub use solver::{Event, Solver};
