//! Where a solve ran, how evenly it was spread, and what its ranks sent.

use serde::{Deserialize, Serialize};

use crate::Traffic;
use crate::parallel::{Host, Patches};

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
    /// The same for one iteration, on average; zero without any.
    pub traffic_per_iteration: Traffic,
}

/// Follows this rank's communication through a solve.
pub struct Meter {
    at_start: Traffic,
    /// Before the first iteration, and after the latest.
    iterating: [Traffic; 2],
    iterations: usize,
}

impl Meter {
    pub fn start() -> Self {
        let at_start = Traffic::so_far();
        Self { at_start, iterating: [at_start; 2], iterations: 0 }
    }

    /// Takes a reading after this many iterations, from 0.
    pub fn read(&mut self, iterations: usize) {
        self.iterating[usize::from(iterations > 0)..].fill(Traffic::so_far());
        self.iterations = iterations;
    }

    /// The execution, and the peak memory of all ranks together.
    pub fn finish(&self, host: &Host, patches: &Patches, resumed: bool) -> (Execution, u64) {
        let (communicator, [before, after]) = (patches.communicator, self.iterating);
        let traffic = Traffic::so_far().per_step_since(self.at_start, 1);
        let per_iteration = after.per_step_since(before, self.iterations.max(1));
        let memory = communicator.all_gather(Host::peak_memory().unwrap_or(0));
        let mut most_patches = [patches.own().len() as f64];
        communicator.max(&mut most_patches);
        let mut hosts = [i64::from(host.is_first_rank)];
        communicator.sum(&mut hosts);
        let execution = Execution {
            version: env!("CARGO_PKG_VERSION").into(),
            host: communicator.text_from_root(Host::name),
            hosts: hosts[0] as usize,
            oversubscribed: !communicator.all(host.has_cores_for(patches.team.threads())),
            resumed,
            patches: patches.owners.len(),
            imbalance: most_patches[0] * communicator.size() as f64 / patches.owners.len() as f64,
            rank_memory: memory.iter().copied().fold(0, usize::max) as u64,
            traffic: traffic.most(communicator),
            traffic_per_iteration: per_iteration.most(communicator),
        };
        (execution, memory.iter().sum::<usize>() as u64)
    }
}
