//! What is asked of a problem, and the checks that come before any work.

use crate::error::{Error, Result};
use crate::field::Field;
use crate::krylov::Stop;
use crate::machine::Host;
use crate::output::sampled::{FileRequest, SampledFiles};
use crate::text::{bytes_in_words, count};
use crate::wavelet::{Problem, Space};

/// With fewer unknowns each, threads wait for one another longer than they work.
const UNKNOWNS_PER_THREAD: u64 = 1 << 13;

pub struct Request {
    pub source: Field,
    pub exact: Option<Field>,
    pub probes: Vec<Vec<f64>>,
    pub files: FileRequest,
    pub stop: Stop,
    /// Absent for as many as pay.
    pub threads: Option<usize>,
    /// The option that sets the size of the problem.
    pub size_option: &'static str,
}

impl Request {
    pub(super) fn threads_for(&self, problem: &impl Problem) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let worthwhile = (problem.unknowns() / UNKNOWNS_PER_THREAD) as usize;
        self.threads.unwrap_or(worthwhile.clamp(1, cores))
    }

    pub(super) fn check(&self, problem: &impl Problem, files: &SampledFiles) -> Result<()> {
        let space = problem.space();
        self.probes.iter().try_for_each(|probe| check_probe(probe, space.domain()))?;
        let available = Host::memory().map_or(f64::INFINITY, |bytes| bytes as f64);
        let fits = |needed: f64, what: String, option: &str| match needed > available {
            true => Err(Error::Input(format!(
                "{what} need about {} of memory, and this machine has {}; lower {option}",
                bytes_in_words(needed),
                bytes_in_words(available)
            ))),
            false => Ok(()),
        };
        fits(problem.memory(), count(problem.unknowns(), "unknown"), self.size_option)?;
        files.vtk_samples().map_or(Ok(()), |counts| {
            fits(space.memory_to_sample(counts), "the samples for --vtk".into(), "--samples")
        })
    }
}

fn check_probe(probe: &[f64], domain: &[[f64; 2]]) -> Result<()> {
    // The far side of a box is a sum, which may round to just short of what the user means.
    let is_inside = |(x, &[low, high]): (&f64, &[f64; 2])| {
        let slack = 4.0 * f64::EPSILON * low.abs().max(high.abs());
        (low - slack..=high + slack).contains(x)
    };
    let fault = if probe.len() != domain.len() {
        format!(
            "the problem is {}D; give {}",
            domain.len(),
            count(domain.len() as u64, "coordinate")
        )
    } else if !probe.iter().zip(domain).all(is_inside) {
        let sides: Vec<_> = domain.iter().map(|side| format!("{side:?}")).collect();
        format!("it lies outside the domain, {}", sides.join(" x "))
    } else {
        return Ok(());
    };
    Err(Error::Input(format!("--probe {probe:?}: {fault}")))
}
