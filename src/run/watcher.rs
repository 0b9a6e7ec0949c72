//! Whoever follows a driver.

use super::model::Model;
use crate::error::Result;
use crate::output::SavedCycle;
use crate::report::Cycle;
use crate::solver::{Answer, Observer};

/// Hears of the steps of a driver, besides those of its solver.
pub trait Watcher: Observer {
    /// CG has ended with this answer, from which it could go on.
    fn solved(&mut self, model: &Model, answer: &Answer);

    /// An adaptive run has estimated the error of its solve with this number, from 1.
    fn estimated(&mut self, number: usize, cycle: Cycle);

    /// An adaptive run is about to leave a mesh for a finer one. An error ends the run.
    fn refining(&mut self, cycle: SavedCycle) -> Result<()>;
}
