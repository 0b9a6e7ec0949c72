//! How much one V-cycle, used by itself, lowers the error.

use super::*;

/// The error soon consists of the slowest modes, so the last of these cycles is nearly the worst.
const CYCLES: usize = 8;

/// The greatest factor by which a cycle lowers the error in the energy norm, from a random start.
fn contraction(twins: &Twins, options: Options) -> f64 {
    let options = Options { method: Method::Multigrid, coarse_level: Some(0), ..options };
    let mut cycle = twins.preconditioner(options);
    let finest = twins.finest();
    let mut error = twins.random(5);
    let mut energy = f64::INFINITY;
    let mut worst: f64 = 0.0;
    for _ in 0..=CYCLES {
        let mut r = finest.operator.apply(&error);
        r.iter_mut().zip(&finest.is_fixed).for_each(|(r, &fixed)| *r *= f64::from(!fixed));
        let before = std::mem::replace(&mut energy, dot(&error, &r));
        worst = worst.max((energy / before).sqrt());
        let (z, _) = twins.apply(&mut *cycle, &r);
        error.iter_mut().zip(z).for_each(|(error, z)| *error -= z);
    }
    worst
}

/// For each of the cases, the bounds with linear interpolation and with the operator's. They lie
/// 3 % above what the cycle reaches, so that a wrong order of smoothing or a wrong scale of a
/// transfer fails here, even though CG would hide it.
const BOUNDS: [[f64; 2]; 10] = [
    [0.40, 0.41],
    [0.57, 0.58],
    [0.49, 0.49],
    [0.65, 0.68],
    [0.40, 0.415],
    [0.77, 0.78],
    [0.93, 0.565],
    [0.50, 0.475],
    [0.61, 0.605],
    [0.62, 0.61],
];

#[test]
fn every_v_cycle_contracts_the_error() {
    let mut bounds = BOUNDS.into_iter();
    for_each_case(|twins| {
        let interpolations = [Interpolation::Linear, Interpolation::Operator];
        for (interpolation, bound) in interpolations.into_iter().zip(bounds.next().unwrap()) {
            let factor = contraction(
                twins,
                Options { interpolation: Some(interpolation), ..Options::default() },
            );
            assert!(factor <= bound, "{interpolation:?}: {factor} is above {bound}");
        }
    });
    assert!(bounds.next().is_none());
}

fn on_lines() -> Options {
    Options { smoothing: Some(Smoothing::Lines), ..Options::default() }
}

#[test]
fn a_cycle_on_lines_converges_on_any_mesh() {
    for_each_case(|twins| assert!(contraction(twins, on_lines()) < 0.97));
}

#[test]
fn a_cycle_on_lines_does_not_mind_thin_cells() {
    let thin = |cells: &str, size: &str| {
        format!(
            "mesh = {{ shape = 'box', cells = {cells}, size = {size}, levels = 3 }}\n boundary.xmin.dirichlet = 0"
        )
    };
    let cases = vec![
        thin("[3, 4]", "[3, 0.04]"),
        thin("[2, 2, 3]", "[2, 2, 0.03]"),
        thin("[2, 3, 2]", "[2, 0.03, 2]"),
    ];
    let mut bounds = [0.26, 0.45, 0.45].into_iter();
    for_each_of(cases, |twins| {
        let factor = contraction(twins, on_lines());

        assert!(factor < bounds.next().unwrap(), "{factor}");
    });
}
