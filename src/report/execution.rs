//! Where a solve ran, how evenly it was spread, and what its ranks sent.

use serde::{Deserialize, Serialize};

use super::Traffic;

/// The part of a [`Report`](crate::Report) that tells of the run rather than of the solution.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Execution {
    /// The version of Terrace.
    pub version: String,
    /// The name of the machine of rank 0.
    pub host: String,
    /// The number of machines.
    pub hosts: usize,
    /// Whether any rank had more threads than cores, so that the times say little.
    pub oversubscribed: bool,
    /// Whether the iteration started from a saved state.
    pub resumed: bool,
    /// The cells of the mesh that every rank holds.
    pub patches: usize,
    /// The most patches on one rank, over their mean; 1 at best.
    pub imbalance: f64,
    /// The most resident bytes of any one rank; 0 where the system does not tell.
    pub rank_memory: u64,
    /// The communication of the whole solve. Each count is the highest of any rank.
    pub traffic: Traffic,
    /// The traffic of one iteration, on average; zero without any.
    pub traffic_per_iteration: Traffic,
}
