//! The drivers, which take a case to its results.

mod check;
mod footprint;
mod init;
mod input;
mod layout;
mod report;
mod shortfall;
mod solve;
mod solver;
pub(crate) mod wavelets;

pub(crate) use check::{Checked, check};
pub(crate) use init::init;
pub(crate) use input::{GroupSize, read_case};
pub use report::{ErrorNorms, Report, Seconds};
pub use solver::{Event, Solver};
