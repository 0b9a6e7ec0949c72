//! `terrace solve`

use std::path::PathBuf;

use super::case_options::CaseOptions;
use super::console::Console;
use super::summary;
use crate::{Case, Error, Event, Result, Solver, World};

const EXAMPLE: &str = include_str!("../../cases/composite.toml");

/// Solve a case, alone or under mpirun
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  terrace solve case.toml --set mesh.levels=6 --set output.vtk=out/result
  mpirun -n 4 terrace solve case.toml --json > report.json")]
pub struct Arguments {
    /// The case file [default: a built-in example with a contrast of a million]
    case: Option<PathBuf>,
    #[command(flatten)]
    options: CaseOptions,
    /// Also report the time by operation and level
    #[arg(long)]
    profile: bool,
}

pub fn run(
    Arguments { case, options, profile }: &Arguments,
    world: &World,
    console: &Console,
) -> Result<()> {
    let case = match case {
        Some(path) => options.read(world, path)?,
        None => options.change(world, example()?)?,
    };
    let mut files = Vec::new();
    let observer = |event: Event| match event {
        Event::Warning(warning) => console.warn(warning),
        Event::Iteration { number, residual } => {
            console.progress(format_args!("iteration {number}: residual {residual:.1e}"));
        }
        Event::Written(path) => files.push(path.to_owned()),
    };
    let threads = options.threads.map_or(0, usize::from);
    let result =
        Solver::new(world).threads(threads).profile(*profile).observe(observer).solve(&case);
    let report = match &result {
        Ok(report) => report,
        Err(Error::NotConverged { report, .. }) => report,
        Err(error) => return Err(error.clone()),
    };
    match options.json {
        true => console.print_json(report)?,
        false => console.print(&summary::of_report(report, &files))?,
    }
    result.map(drop)
}

/// Nobody has asked for its picture.
fn example() -> Result<Case> {
    let mut case = Case::parse(EXAMPLE)?;
    case.set("output", "{}").map(|()| case)
}
