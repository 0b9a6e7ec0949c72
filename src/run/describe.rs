//! The numbers that a report gives of a solution.

use super::input::Input;
use crate::error::Result;
use crate::fem::{Probe, System};
use crate::krylov::Outcome;
use crate::report::Execution;
use crate::report::{ErrorNorms, Report, Seconds};
use crate::simd::{Batched, Values};
use crate::solver::Choice;

/// The report without its costs.
pub fn describe(
    Input { settings, problem, layout, .. }: &Input,
    system: &System,
    u: &Batched<Values>,
    probes: &[Probe],
    choice: Option<Choice>,
    outcome: Outcome,
) -> Result<Report> {
    let space = system.space;
    let patches = &system.space.patches;
    let names = problem.boundaries.iter().map(|boundary| boundary.name.clone());
    let errors = problem.exact.as_ref().map(|exact| space.error_norms(exact, u)).transpose()?;
    let [min, max] = system.extremes(u);
    Ok(Report {
        unknowns: patches.unknowns(layout.lattice_levels),
        cells: layout.fine_cells() as u64,
        ranks: patches.communicator.size(),
        threads: patches
            .communicator
            .all_gather(patches.team.threads())
            .into_iter()
            .fold(1, usize::max),
        preconditioner: settings.solver.method.name(),
        interpolation: choice.map(|choice| choice.interpolation.name()),
        coarse_level: choice.map(|choice| layout.patch_level + choice.coarse_level),
        subdomains: patches.subdomains.as_ref().map(|subdomains| subdomains.count),
        interface_unknowns: patches
            .subdomains
            .as_ref()
            .map(|all| all.interface(patches).node_count(patches)),
        converged: outcome.shortfall.is_none(),
        iterations: outcome.iterations,
        residual: outcome.residual,
        condition: outcome.condition,
        integral: space.integral(u),
        energy: system.energy(u)?,
        min,
        max,
        probes: space.probe(probes, u),
        flux: names.zip(system.fluxes(u)?).collect(),
        error: errors.map(|[l2, energy]| ErrorNorms { l2, energy }),
        seconds: Seconds::default(),
        peak_memory: 0,
        execution: Execution::default(),
        cycles: Vec::new(),
        operations: Vec::new(),
    })
}
