//! What `job` and `scale run` both accept.

use std::path::PathBuf;

use clap::Parser;

use super::case_options::CaseOptions;
use super::console::Console;
use crate::cluster::{Launcher, Point, Request, Study};
use crate::error::{Error, Result};
use crate::machine::World;

#[derive(clap::Args)]
pub struct StudyOptions {
    /// The case file
    case: PathBuf,
    /// The folder of the study
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Change a key of the case; may be repeated. VALUE is TOML or a bare string
    #[arg(long = "set", value_name = "KEY=VALUE")]
    changes: Vec<String>,
    /// Threads in each rank; each number of a list is tried
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "1")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Vec<u16>,
    /// Grow the problem with the cores, from its own size on the fewest
    #[arg(long)]
    weak: bool,
    /// mpirun or srun, with any options of your own, such as 'srun --mpi=pmi2'
    #[arg(long, value_name = "COMMAND", default_value = "mpirun")]
    pub launcher: Launcher,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
}

/// The part of a run's arguments that changes its case.
#[derive(Parser)]
#[command(no_binary_name = true)]
struct Changes {
    #[command(flatten)]
    options: CaseOptions,
}

impl StudyOptions {
    /// The study of each of these `sizes`, which are nodes and ranks, with each number of threads.
    pub fn study(
        &self,
        sizes: &[(Option<u32>, u32)],
        repeats: u16,
        world: &World,
        console: &Console,
    ) -> Result<Study> {
        let Self { case, out, changes, threads, weak, .. } = self;
        let points = sizes.iter().flat_map(|&(nodes, ranks)| {
            threads.iter().map(move |&threads| Point { nodes, ranks, threads, repeats })
        });
        let request =
            Request { case, changes, folder: out, is_weak: *weak, points: points.collect() };
        let study = Study::new(world.communicator(), request, |changes| {
            let parsed =
                Changes::try_parse_from(changes.iter().map(|change| format!("--set={change}")));
            parsed.map_err(|error| Error::Input(error.to_string()))?.options.read(world, case)
        })?;
        study.warnings.iter().for_each(|warning| console.warn(warning));
        Ok(study)
    }
}
