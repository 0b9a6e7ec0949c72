//! The settings of batch jobs.

use std::path::PathBuf;

use serde::Serialize;

use super::{Launcher, TimeLimit};

/// What a site needs to know of a job, besides its size.
pub struct Batch {
    pub time: TimeLimit,
    /// How many seconds before its limit a job is told to save and stop.
    pub save_time: Option<u16>,
    pub account: Option<String>,
    pub queue: Option<String>,
    /// For each node, as `sbatch --mem` takes it or `none`, in place of the estimate.
    pub memory: Option<String>,
    pub modules: Vec<String>,
    /// Any other options of sbatch.
    pub directives: Vec<String>,
    pub launcher: Launcher,
    pub program: PathBuf,
    /// Whether paths stay as they were given, for a job that starts in the same folder.
    pub keeps_relative_paths: bool,
}

impl Batch {
    /// Some sites forbid `--mem`, and sbatch refuses it beside `--mem-per-cpu`.
    pub(super) fn memory_request(&self, estimate: String) -> Option<String> {
        let has_rival = self.directives.iter().any(|option| option.starts_with("--mem-per-"));
        self.memory.clone().or((!has_rival).then_some(estimate)).filter(|size| size != "none")
    }
}

#[derive(Serialize)]
pub struct Job {
    pub script: PathBuf,
    pub nodes: u32,
    pub ranks: u32,
    pub threads: u16,
    pub unknowns: u64,
    /// For each node, as the script asks for it.
    pub memory: Option<String>,
    /// Slurm's number for it, once it is submitted.
    pub id: Option<String>,
}
