//! The command that starts the ranks.

use std::str::FromStr;

use super::Point;

/// `srun`, or anything that takes `-n` as `mpirun` does, with the user's own options.
#[derive(Clone, Debug)]
pub struct Launcher(Vec<String>);

impl FromStr for Launcher {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // A quote that is never closed is part of a name.
        let words = shlex::split(text)
            .unwrap_or_else(|| text.split_whitespace().map(String::from).collect());
        match words.first() {
            Some(program) if !program.starts_with('-') => Ok(Self(words)),
            _ => Err("give a command, such as mpirun or 'srun --mpi=pmix'"),
        }
    }
}

impl Launcher {
    /// Whether it is `srun`, and the user has not named its plugin for MPI.
    pub(super) fn lacks_plugin(&self) -> bool {
        self.is_srun() && !self.0[1..].iter().any(|word| word.contains("--mpi"))
    }

    fn is_srun(&self) -> bool {
        self.0[0].rsplit('/').next() == Some("srun")
    }

    /// The words before the program.
    pub(super) fn command(&self, Point { ranks, threads, .. }: Point) -> Vec<String> {
        let has = |option: &str| self.0[1..].iter().any(|word| word.contains(option));
        let mut words = self.0.clone();
        if self.is_srun() {
            // Some versions of srun do not take the CPUs per task from the allocation.
            words.extend([format!("--ntasks={ranks}"), format!("--cpus-per-task={threads}")]);
            // When a rank dies, --wait kills the others. The alternative sends them SIGTERM, upon
            // which they would wait for the dead one until the site's KillWait is over.
            words.push("--kill-on-bad-exit=0".into());
            words.extend((!has("--wait")).then(|| "--wait=10".into()));
        } else {
            words.extend(["-n".into(), ranks.to_string()]);
            // Open MPI may bind a rank, and so all its threads, to one core.
            if threads > 1 && !has("-bind") && !has("-map-by") {
                words.extend(["--bind-to".into(), "none".into()]);
            }
        }
        words
    }
}
