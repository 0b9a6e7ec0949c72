//! One line of a profile.

use serde::Serialize;

/// The time that one operation took on one level, without that of the operations within it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Operation {
    /// What it does. These names describe the implementation, and change with it.
    pub name: &'static str,
    /// The level of refinement that it works on.
    pub level: usize,
    /// How often it ran.
    pub calls: u64,
    /// The slowest rank's time for all calls.
    pub seconds: f64,
    /// The vectors and stencils that it read and wrote, over all ranks; 0 if not counted.
    pub bytes: u64,
}
