//! The drivers, which take a case to its results.

mod adapt;
pub(crate) mod analyze;
mod check;
mod cost;
mod describe;
mod execution;
mod extension;
mod footprint;
mod init;
mod input;
mod layout;
mod memory;
mod partition;
pub(crate) mod project;
mod report;
mod restart;
mod shortfall;
mod solve;
mod solver;
pub(crate) mod wavelets;

pub(crate) use check::{Checked, check};
pub use execution::Execution;
pub use extension::{Extension, Filling, Interface};
pub(crate) use init::init;
pub(crate) use input::{GroupSize, read_case};
pub(crate) use partition::{Partitioned, Spread, partition};
pub use report::{Cycle, ErrorNorms, Report, Seconds};
pub use solver::{Event, Solver};
