//! The ends of the spectrum of a preconditioned operator.

use super::{Iterate, Lanczos};

/// A step that lowers r . B r by more than this has found all the eigenvalues that there are.
const EXHAUSTED: f64 = 1e-24;

/// The least and the greatest eigenvalue of B A as CG finds them, which is from inside. The load
/// should be random. There are none if there are no unknowns.
///
/// It ends after `most_steps`, or when r . B r has fallen by the factor `depth`.
pub fn extreme_eigenvalues(
    iterate: &mut dyn Iterate,
    most_steps: usize,
    depth: f64,
) -> Option<[f64; 2]> {
    let first = iterate.compute_residual();
    let mut lanczos = Lanczos::default();
    let mut steps = 0;
    let mut rho = first;
    let mut beta = 0.0;
    while steps < most_steps && rho > depth * first {
        let alpha = rho / iterate.update_direction(beta);
        if !(alpha.is_finite() && alpha > 0.0) {
            break;
        }
        lanczos.push(alpha, beta);
        steps += 1;
        let next = iterate.update_residual(alpha);
        (beta, rho) = (next / rho, next);
        if beta < EXHAUSTED {
            break;
        }
    }
    Some([0, steps.checked_sub(1)?].map(|index| lanczos.eigenvalue(index)))
}
