//! The drivers, which take a case to its results.

mod check;
mod cost;
mod execution;
mod extension;
mod footprint;
mod init;
mod input;
mod layout;
mod partition;
mod report;
mod restart;
mod shortfall;
mod solve;
mod solver;

pub(crate) use check::{Checked, check};
pub use execution::Execution;
pub use extension::{Extension, Filling, Interface};
pub(crate) use init::init;
pub(crate) use input::{GroupSize, read_case};
pub(crate) use partition::{Partitioned, Spread, partition};
pub use report::{ErrorNorms, Report, Seconds};
pub use solver::{Event, Solver};
