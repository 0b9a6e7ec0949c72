//! What to tell the user when CG stops short of the tolerance.

use crate::krylov::{Outcome, Shortfall, Stop};
use crate::precond::Method;

pub fn explain(shortfall: Shortfall, outcome: &Outcome, stop: Stop, method: Method) -> String {
    let Outcome { iterations, residual, .. } = outcome;
    let stronger = match method {
        Method::Multigrid => "a higher solver.coarse_level",
        _ => "solver.preconditioner = \"multigrid\"",
    };
    let cause = match shortfall {
        Shortfall::IterationLimit => format!(
            "the iteration limit was reached; raise solver.max_iterations, or try {stronger}"
        ),
        Shortfall::Stagnation => {
            format!("the iteration stagnates, so more iterations would not help; try {stronger}")
        }
        Shortfall::Rounding => format!(
            "rounding puts the tolerance out of reach, as it can at high contrast or on very fine \
             meshes; set solver.tolerance to {:.0e} or more",
            3.0 * residual
        ),
        Shortfall::Indefinite => {
            "the operator is indefinite or singular in floating point; look for \
             coefficients that span 16 orders of magnitude, and for nearly flat cells"
                .into()
        }
        Shortfall::OutOfRange => {
            "squares leave the range of doubles; choose units that bring the data nearer to 1"
                .into()
        }
    };
    format!(
        "not converged: the residual is {residual:.2e} after {iterations} iterations, against a \
         tolerance of {:e}: {cause}",
        stop.tolerance
    )
}
