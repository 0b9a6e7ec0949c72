//! The findings in plain words.

use super::trials::{Trial, Trials};
use crate::analysis::Variation;
use crate::krylov::Shortfall;
use crate::text::{count, rounded};

/// Below this A2 product, a coefficient is as good as constant in a cell.
const RESOLVED: f64 = 2.0;
/// Ratios below this do the preconditioners no harm.
const MILD: f64 = 30.0;
/// Ratios this near to 1 come from rounding.
const CONSTANT: f64 = 1.0 + 1e-9;
/// Work beyond this is over five times that for a constant coefficient on round cells.
const SLOW: f64 = 80.0;
const USUAL_ALGEBRAIC_ITERATIONS: usize = 35;

/// A paragraph on the coefficient, one on each setting, and one on what remains if anything does.
pub fn advise(levels: &[Variation], trials: &Trials) -> Vec<String> {
    let mut advice = vec![coefficient(levels)];
    if trials.has_no_lattices(trials.best()) {
        let on_the_finest =
            if trials.best().algebraic_level.is_some() { algebraic } else { direct };
        advice.push(on_the_finest(levels.len() - 1, trials.best().options == trials.own().options));
    } else {
        advice.extend([coarse_level(trials), interpolation(trials), preconditioner(trials)]);
    }
    advice.extend(remainder(trials.best()));
    advice
}

fn coefficient(levels: &[Variation]) -> String {
    let finest = levels.len() - 1;
    let resolved =
        levels.iter().rposition(|level| level.a2_in_cells > RESOLVED).map_or(0, |j| j + 1);
    let greatest = levels.iter().map(|level| level.variation).fold(1.0, f64::max);
    let a2 = levels.iter().map(|level| level.a2).fold(1.0, f64::max);
    let factor = rounded(greatest, 3);
    let finding = match resolved {
        _ if greatest < CONSTANT => "its size is the same everywhere.".into(),
        _ if greatest < MILD => {
            format!("it varies mildly, by at most {factor} between near cells.")
        }
        _ if a2 < MILD => format!(
            "it varies by up to {factor} between near cells, but its A2 constant is only about {}, \
             so weighted preconditioners suit it on all levels.",
            rounded(a2, 2)
        ),
        0 => format!(
            "it varies by up to {factor} between near cells, but little inside the coarse cells. \
             Weighted preconditioners cope with that, unless good conductors meet only at corners."
        ),
        _ if resolved < finest && levels[finest].variation < levels[resolved].variation.sqrt() => {
            format!(
                "it varies by up to {factor} between near cells, but is smooth on fine levels. The \
             cells resolve it from level {resolved} on."
            )
        }
        _ if resolved < finest => format!(
            "it varies by up to {factor} between near cells. The cells resolve it from level \
             {resolved} on, and lower levels see only its averages."
        ),
        _ => format!(
            "it varies by up to {factor} between near cells, and strongly inside the cells of \
             every level below the finest. That is the hard case, in which the norm equivalence \
             promises little. A mesh that follows the jumps would avoid it."
        ),
    };
    format!("Coefficient: {finding}")
}

fn algebraic(finest: usize, is_as_in_the_case: bool) -> String {
    match is_as_in_the_case {
        true => format!(
            "Coarse level: algebraic levels take over at the finest, {finest}, so the interpolation \
             and the preconditioner play no part."
        ),
        false => format!(
            "Coarse level: let algebraic levels take over at the finest, with \
             solver.algebraic_level = {finest} and no solver.coarse_level. That takes less work here."
        ),
    }
}

fn direct(finest: usize, is_as_in_the_case: bool) -> String {
    if !is_as_in_the_case {
        return format!(
            "Coarse level: solve the finest directly, with solver.coarse_level = {finest} and any \
             preconditioner but jacobi. That takes less work than iterating does here."
        );
    }
    let alternative = match finest {
        0 => "A coarser mesh with more mesh.levels is faster for large problems.",
        _ => "That suits small problems and stretched cells.",
    };
    format!(
        "Coarse level: the finest, {finest}, is solved directly, so the interpolation and the \
         preconditioner play no part. {alternative}"
    )
}

fn coarse_level(trials: &Trials) -> String {
    let own = trials.own();
    let best = trials.best();
    let Some(level) = best.coarse_level else { return "Coarse level: jacobi has none.".into() };
    // With Jacobi, the first trial of multigrid shows the level before any change.
    let before = trials.all.iter().find(|trial| trial.coarse_level.is_some()).unwrap_or(own);
    let cost =
        |trial: &Trial| if trial.algebraic_level.is_some() { "algebraic set-up" } else { "factor" };
    let setting = match (before.algebraic_level, best.algebraic_level) {
        (_, Some(_)) => format!("solver.algebraic_level = {level}"),
        (Some(_), None) => format!("solver.coarse_level = {level} and no solver.algebraic_level"),
        (None, None) => format!("solver.coarse_level = {level}"),
    };
    match before.coarse_level {
        Some(old) if old < level => format!(
            "Coarse level: raise it from {old}, with {setting}. That level sees more of the \
             problem, and saves more iterations than its {} costs.",
            cost(best)
        ),
        Some(old) if old > level => format!(
            "Coarse level: lower it from {old}, with {setting}. The larger {} costs more than \
             the iterations that it saves.",
            cost(before)
        ),
        _ => {
            format!("Coarse level: keep {level}. A higher one would not repay its {}.", cost(best))
        }
    }
}

fn interpolation(trials: &Trials) -> String {
    let own = trials.own();
    let best = trials.best();
    let Some(name) = best.interpolation else { return "Interpolation: jacobi has none.".into() };
    let verdict = match own.interpolation == best.interpolation {
        true => format!("keep {name}"),
        false => format!("set solver.interpolation = \"{name}\""),
    };
    let other = trials.all.iter().find(|trial| trial.options == trials.other_interpolation());
    let evidence = other.map_or(String::new(), |other| {
        let other_name = other.interpolation.unwrap_or_default();
        format!(" It takes {}, and {other_name} takes {}.", effort(best), effort(other))
    });
    format!("Interpolation: {verdict}.{evidence}")
}

fn preconditioner(trials: &Trials) -> String {
    let own = trials.own();
    let best = trials.best();
    let name = best.preconditioner;
    let verdict = match own.preconditioner == name {
        true => format!("keep {name}"),
        false => format!("set solver.preconditioner = \"{name}\""),
    };
    let evidence = match own.options == best.options {
        true => format!("The case takes {}, and no other trial saved much work.", effort(own)),
        false => format!(
            "With this advice the solve takes {}, and as the case stands {}.",
            effort(best),
            effort(own)
        ),
    };
    format!("Preconditioner: {verdict}. {evidence}")
}

fn effort(trial: &Trial) -> String {
    let iterations = count(trial.iterations as u64, "iteration");
    match trial.outcome.shortfall {
        None | Some(Shortfall::Rounding) => iterations,
        _ => format!("over {iterations}"),
    }
}

fn remainder(best: &Trial) -> Option<String> {
    let reachable = 3.0 * best.outcome.residual;
    match best.outcome.shortfall {
        Some(Shortfall::Rounding) => Some(format!(
            "Tolerance: rounding puts it out of reach; set solver.tolerance to {reachable:.0e} or more."
        )),
        Some(Shortfall::IterationLimit) if best.work <= SLOW => {
            Some("Limit: even the best trial needs a higher solver.max_iterations.".into())
        }
        None if best.work <= SLOW || best.iterations <= 2 => None,
        // Algebraic levels always take much work, but are the cure.
        None if best.algebraic_level.is_some() && best.iterations <= USUAL_ALGEBRAIC_ITERATIONS => {
            None
        }
        _ => Some(
            "Even the best trial is slow. Look for stretched cells, a strongly anisotropic \
             diffusion, and features too small for any affordable coarse level."
                .into(),
        ),
    }
}
