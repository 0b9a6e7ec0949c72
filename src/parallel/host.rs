//! The cores and the memory that this rank has, as Linux tells of them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use super::Communicator;

/// This rank's share of the machine that it runs on.
pub struct Host {
    /// Its cores, divided among the ranks that may run on the same ones; at least 1.
    pub cores: usize,
    /// The number of ranks on this machine.
    pub ranks: usize,
}

impl Host {
    pub fn survey(communicator: Communicator) -> Self {
        let mut hasher = DefaultHasher::new();
        entry("/proc/self/status", "Cpus_allowed_list").hash(&mut hasher);
        let own = hasher.finish();
        let bindings = communicator.all_gather_on_host(own);
        let rivals = bindings.iter().filter(|&&binding| binding == own).count();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { cores: (cores / rivals).max(1), ranks: bindings.len() }
    }

    /// The bytes that all ranks on this machine can have together, within any control group.
    pub fn memory() -> Option<u64> {
        let installed = bytes("/proc/meminfo", "MemTotal")?;
        let swap = bytes("/proc/meminfo", "SwapTotal").unwrap_or(0);
        let group = entry("/proc/self/cgroup", "0:").unwrap_or_default();
        let group = Path::new("/sys/fs/cgroup").join(group.trim_start_matches('/'));
        let limits = group.ancestors().filter_map(|folder| {
            std::fs::read_to_string(folder.join("memory.max")).ok()?.trim().parse().ok()
        });
        limits.chain([installed + swap]).min()
    }

    /// The most bytes that this process has had resident.
    pub fn peak_memory() -> Option<usize> {
        bytes("/proc/self/status", "VmHWM").map(|bytes| bytes as usize)
    }
}

/// What follows `key:` in a file of such lines.
fn entry(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(':'))?;
    Some(value.trim().to_owned())
}

fn bytes(path: &str, key: &str) -> Option<u64> {
    Some(entry(path, key)?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
