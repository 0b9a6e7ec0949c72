//! What to tell the user when CG stops short.

use crate::case::Settings;
use std::path::Path;

use crate::error::{Error, Result};
use crate::krylov::{Outcome, Shortfall, Stop};
use crate::report::Report;
use crate::solver::{Method, Options, Weights};
use crate::text::count;

/// The report, within an error unless CG has converged. `state` is where the solution was saved.
pub fn verdict(
    report: Report,
    outcome: &Outcome,
    settings: &Settings,
    state: Option<&Path>,
) -> Result<Report> {
    let Some(shortfall) = outcome.shortfall else { return Ok(report) };
    let mut message = explain(shortfall, outcome, settings.stop, settings.solver);
    let report = Box::new(report);
    if let (Shortfall::Interrupted | Shortfall::IterationLimit, Some(state)) = (shortfall, state) {
        message += &format!("; the state is saved, so go on with --resume {}", state.display());
    }
    Err(match shortfall {
        Shortfall::Interrupted => Error::Stopped { message, report },
        _ => Error::NotConverged { message, report },
    })
}

pub fn explain(shortfall: Shortfall, outcome: &Outcome, stop: Stop, options: Options) -> String {
    let Outcome { iterations, residual, .. } = outcome;
    let stronger = match options.method {
        Method::Bpx if options.weights != Weights::Diagonal => "solver.weights = \"diagonal\"",
        Method::Multigrid | Method::Dd => "a higher solver.coarse_level, or less stretched cells",
        _ => "solver.preconditioner = \"multigrid\", or less stretched cells",
    };
    let cause = match shortfall {
        Shortfall::IterationLimit => format!(
            "the iteration limit was reached; raise solver.max_iterations, or try {stronger}"
        ),
        Shortfall::Stagnation => {
            format!("the iteration stagnates, so more iterations would not help; try {stronger}")
        }
        Shortfall::Rounding | Shortfall::Imprecise => format!(
            "rounding puts the tolerance out of reach, as it can at high contrast or on very fine \
             meshes; set solver.tolerance to {:.0e} or more",
            3.0 * residual
        ),
        Shortfall::Indefinite => {
            "the operator is indefinite or singular in floating point; look for \
             coefficients that span 16 orders of magnitude, and for nearly flat cells"
                .into()
        }
        Shortfall::Interrupted => {
            let iterations = count(*iterations as u64, "iteration");
            return format!(
                "stopped on request after {iterations}, at a residual of {residual:.2e}"
            );
        }
        Shortfall::OutOfRange => {
            return "not converged: squares of the data leave the range of doubles; choose units \
                    that bring them nearer to 1"
                .into();
        }
    };
    format!(
        "not converged: the residual is {residual:.2e} after {iterations} iterations, against a \
         tolerance of {:e}: {cause}",
        stop.tolerance
    )
}

/// A warning if the tolerance was met but says little.
pub fn remaining_error_warning(outcome: &Outcome, stop: Stop, report: &Report) -> Option<String> {
    // A constant has no energy that its error could be compared with.
    let is_constant = report.max - report.min <= 1e-10 * report.max.abs();
    let error =
        outcome.remaining_error.filter(|&error| !is_constant && error > stop.tolerance.sqrt())?;
    Some(format!(
        "the tolerance is met, but large boundary data or reactions inflate the first residual, \
         and the relative error in gradients and fluxes may be {:.0e}; subtract any offset from \
         the data, lower the contrast, or raise solver.max_iterations",
        error.min(1.0)
    ))
}
