//! Measures where a solve runs, how evenly it is spread, and what its ranks send.

use crate::machine::Host;
use crate::patches::Patches;
use crate::report::{Execution, Traffic};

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
        let communicator = patches.communicator;
        let [before, after] = self.iterating;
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
