//! Measures where a solve runs, how evenly it is spread, and what its ranks send.

use crate::machine::Host;
use crate::patches::Patches;
use crate::report::{Execution, Report, Traffic};

/// Follows this rank's communication through a solve.
pub struct Meter {
    at_start: Traffic,
    before_iterating: Traffic,
    after_iterating: Traffic,
    iterations: usize,
}

impl Meter {
    pub fn start() -> Self {
        let now = Traffic::so_far();
        Self { at_start: now, before_iterating: now, after_iterating: now, iterations: 0 }
    }

    /// Takes a reading after the iteration with this number. Number 0 starts the count anew.
    pub fn read(&mut self, number: usize) {
        self.after_iterating = Traffic::so_far();
        self.iterations += 1;
        if number == 0 {
            self.before_iterating = self.after_iterating;
            self.iterations = 0;
        }
    }

    /// Fills in the execution and the peak memory.
    pub fn finish(&self, host: &Host, patches: &Patches, report: &mut Report) {
        let communicator = patches.communicator;
        let traffic = Traffic::so_far().per_step_since(self.at_start, 1);
        let per_iteration =
            self.after_iterating.per_step_since(self.before_iterating, self.iterations.max(1));
        let memory = communicator.all_gather(Host::peak_memory().unwrap_or(0));
        let mut most_patches = [patches.own().len() as f64];
        communicator.max(&mut most_patches);
        let mut hosts = [i64::from(host.is_first_rank)];
        communicator.sum(&mut hosts);
        report.execution = Execution {
            version: env!("CARGO_PKG_VERSION").into(),
            host: communicator.text_from_root(Host::name),
            hosts: hosts[0] as usize,
            oversubscribed: !communicator.all(host.has_cores_for(patches.team.threads())),
            resumed: false,
            patches: patches.owners.len(),
            imbalance: most_patches[0] * communicator.size() as f64 / patches.owners.len() as f64,
            rank_memory: memory.iter().copied().fold(0, usize::max) as u64,
            traffic: traffic.most(communicator),
            traffic_per_iteration: per_iteration.most(communicator),
        };
        report.peak_memory = memory.iter().sum::<usize>() as u64;
    }
}
