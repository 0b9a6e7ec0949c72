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
        let memory = Host::peak_memory().unwrap_or(0);
        let most_patches = communicator.greatest(patches.own().len());
        report.execution = Execution {
            version: env!("CARGO_PKG_VERSION").into(),
            host: communicator.text_from_root(Host::name),
            hosts: communicator.total(host.is_first_rank.into()),
            oversubscribed: !communicator.all(host.has_cores_for(patches.team.threads())),
            resumed: false,
            patches: patches.count(),
            imbalance: (most_patches * communicator.size()) as f64 / patches.count() as f64,
            rank_memory: communicator.greatest(memory) as u64,
            traffic: traffic.most(communicator),
            traffic_per_iteration: per_iteration.most(communicator),
        };
        report.peak_memory = communicator.total(memory) as u64;
    }
}
