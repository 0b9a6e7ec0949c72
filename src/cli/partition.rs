//! `terrace partition`

use std::path::PathBuf;

use super::case_options::CaseOptions;
use super::console::Console;
use super::summary::table;
use crate::error::Result;
use crate::machine::World;
use crate::run::{Partitioned, Spread};
use crate::text::{count, rounded};

/// Save a METIS partition of a case's coarse mesh, for mesh.partition
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  terrace partition wall.toml --parts 64 --out wall-64.part
  mpirun -n 64 terrace solve wall.toml --set mesh.partition=wall-64.part")]
pub struct Arguments {
    /// The case file
    case: PathBuf,
    /// The number of ranks that will use it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    parts: u32,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    options: CaseOptions,
}

pub fn run(
    Arguments { case, parts, out, options }: &Arguments,
    world: &World,
    console: &Console,
) -> Result<()> {
    let case = options.read(world, case)?;
    let Some(result) = crate::run::partition(world.communicator(), &case, *parts as usize, out)?
    else {
        return Ok(());
    };
    result.warnings.iter().for_each(|warning| console.warn(warning));
    if options.json { console.print_json(&result) } else { console.print(&summary(&result)) }
}

fn summary(result: &Partitioned) -> String {
    let spread = |Spread { min, mean, max }: &Spread, noun| {
        format!("{min} to {max} {noun} each, {} on average", rounded(*mean, 4))
    };
    let parts = result.parts as u64;
    let cells = result.cells as u64;
    table(&[
        ("parts", format!("{} of {}", count(parts, "part"), count(cells, "coarse cell"))),
        ("balance", spread(&result.cells_per_part, "cells")),
        ("cost", format!("the slowest part takes {:.3} times the mean", result.imbalance)),
        ("cut", count(result.cut as u64, "facet")),
        ("contact", spread(&result.neighbours, "neighbours")),
        ("wrote", result.file.clone()),
    ])
}
