//! The numbers that a report gives of a solution.

use super::input::Input;
use super::steady::Solved;
use crate::error::Result;
use crate::fem::Space;
use crate::fem::measure::{energy, error_norms, extremes, fluxes, integral, values_at};
use crate::report::{Execution, Report, Seconds};
use crate::solver::Answer;

/// The report without its costs.
pub fn describe(solved: &Solved) -> Result<Report> {
    let Solved { model, system, answer } = solved;
    let Input { settings, layout, .. } = &model.input;
    let Answer { u, outcome, choice, algebraic_levels } = answer;
    let space = &model.space;
    let Space { patches, problem, .. } = space;
    let names = problem.boundaries.iter().map(|boundary| boundary.name.clone());
    let error = problem.exact.as_ref().map(|exact| error_norms(space, exact, u)).transpose()?;
    let coarse_level = choice.map(|choice| layout.patch_level + choice.coarse_level);
    let algebraic_reason = choice.and_then(|choice| choice.algebraic).map(Into::into);
    let [min, max] = extremes(patches, u);
    Ok(Report {
        unknowns: patches.unknowns(layout.lattice_levels),
        cells: layout.fine_cells() as u64,
        ranks: patches.communicator.size(),
        threads: patches.communicator.greatest(patches.team.threads()),
        preconditioner: settings.solver.method.into(),
        interpolation: choice.map(|choice| choice.interpolation.into()),
        smoother: choice.map(|choice| choice.smoothing.into()),
        coarse_level,
        algebraic_level: algebraic_reason.and(coarse_level),
        algebraic_reason,
        algebraic_levels: algebraic_levels.clone(),
        subdomains: patches.subdomains.as_ref().map(|subdomains| subdomains.count),
        interface_unknowns: patches
            .subdomains
            .as_ref()
            .map(|all| all.interface(patches).node_count(patches)),
        converged: outcome.shortfall.is_none(),
        iterations: outcome.iterations,
        residual: outcome.residual,
        condition: outcome.condition,
        integral: integral(space, u),
        energy: energy(system, u)?,
        min,
        max,
        probes: values_at(space, &model.probes, u),
        flux: names.zip(fluxes(system, u)?).collect(),
        error,
        seconds: Seconds::default(),
        peak_memory: 0,
        execution: Execution::default(),
        cycles: Vec::new(),
        operations: Vec::new(),
    })
}
