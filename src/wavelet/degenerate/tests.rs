//! The paper's own preconditioners on the square, which the command does not offer, and why not.

use super::products::Products;
use super::{Diffusion, Square};
use crate::krylov::{Stop, conjugate_gradients};
use crate::machine::Team;
use crate::wavelet::compressed::Compressed;
use crate::wavelet::dense::Symmetric;
use crate::wavelet::form::Form;
use crate::wavelet::tensor::TensorSystem;

/// Only the degenerate stiffness keeps its block. The other factors are diagonal: as the paper
/// prints them, or else with their true diagonals.
fn condition(diffusion: Diffusion, level: usize, is_printed: bool) -> f64 {
    let square = Square::new(level, diffusion).unwrap();
    let cells = 1usize << level;
    let compress = |form: Form| Compressed::new(square.shape().last_basis(), &form);
    // `printed` takes k and 2^(l - 1), for wavelets whose L2 norm is 1.
    let diagonal = |form: Form, printed: fn(f64, f64) -> f64| {
        let Compressed { mut diagonal, first, .. } =
            compress(if is_printed { Form::mass(cells) } else { form });
        for node in (1..cells).filter(|_| is_printed) {
            let [odd, twice] = [node, cells].map(|number| number >> node.trailing_zeros());
            diagonal[node] *= printed(odd.div_ceil(2) as f64, (twice / 2) as f64);
        }
        let entry = |[i, j]: [usize; 2]| if i == j { diagonal[first[i]] } else { 0.0 };
        Compressed { block: Symmetric::from_fn(first.len(), entry), diagonal, first }
    };
    let identity = || diagonal(Form::mass(cells), |_, _| 1.0);
    let weighted = || diagonal(Form::weighted_mass(cells, 2.0), |k, count| (k / count).powi(2));
    let stiffness = || compress(Form::degenerate_stiffness(cells));
    let along_y = match diffusion {
        Diffusion::Anisotropic => [identity(), diagonal(Form::stiffness(cells), |_, n| n * n)],
        Diffusion::Isotropic => [weighted(), stiffness()],
    };
    let kept = [[stiffness(), weighted()], along_y, [identity(), identity()]];

    let mut rng = fastrand::Rng::with_seed(1);
    let team = Team::new(1).unwrap();
    let load: Vec<_> = (0..(cells + 1).pow(2)).map(|_| rng.f64() - 0.5).collect();
    let operator = Products::new(square.shape(), square.terms(), &kept);
    let mut system = TensorSystem::new(vec![operator], &load, &team);
    let stop = Stop { tolerance: 1e-12, max_iterations: 5000 };
    conjugate_gradients(&mut system, stop, |_, _| {}).condition
}

#[test]
fn diagonal_factors_degrade_at_free_sides() {
    for (diffusion, is_printed, conditions) in [
        (Diffusion::Anisotropic, true, [1006.0, 3706.0, 1.0e4, 2.4e4]),
        (Diffusion::Isotropic, true, [327.0, 1613.0, 6621.0, 2.6e4]),
        (Diffusion::Anisotropic, false, [8.98, 28.3, 82.2, 212.0]),
        (Diffusion::Isotropic, false, [149.0, 746.0, 3031.0, 1.1e4]),
    ] {
        for (level, expected) in (3..).zip(conditions) {
            let measured = condition(diffusion, level, is_printed);
            // The large figures are known to two digits.
            let tolerance = if expected < 1e4 { 5e-3 * expected } else { 500.0 };
            assert!((measured - expected).abs() < tolerance, "{measured} is not {expected}");
        }
    }
}
