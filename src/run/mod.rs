//! The drivers, which take a case to its results.

mod adaptive;
pub(crate) mod analyze;
mod check;
mod clock;
mod describe;
mod extension;
mod init;
mod input;
mod meter;
mod partition;
pub(crate) mod project;
mod shortfall;
mod solve;
mod solver;
pub(crate) mod wavelets;

pub(crate) use check::{Checked, check};
pub use extension::{Extension, Filling, Interface};
pub(crate) use init::init;
pub(crate) use input::{GroupSize, read_case};
pub(crate) use partition::{Partitioned, Spread, partition};
pub use solver::{Event, Solver};
