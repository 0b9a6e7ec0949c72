//! Counts of what a rank sends.

use serde::{Deserialize, Serialize};

/// The communication of one rank. Nothing is counted on a rank that is alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Traffic {
    /// The messages that it sends to its neighbours.
    pub messages: f64,
    /// The bytes in them.
    pub bytes: f64,
    /// The sums, broadcasts, gathers and scatters that it takes part in.
    pub collectives: f64,
    /// The bytes of its buffers in those. On rank 0 they include the whole coarse level.
    pub collective_bytes: f64,
}
