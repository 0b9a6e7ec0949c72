//! How much one V-cycle, used by itself, lowers the error.

use super::*;

/// The error soon consists of the slowest modes, so the last of these cycles is nearly the worst.
const CYCLES: usize = 8;

/// The greatest factor by which a cycle lowers the error in the energy norm, from a random start.
fn contraction(twins: &Twins, interpolation: Interpolation) -> f64 {
    let options = Options {
        method: Method::Multigrid,
        interpolation: Some(interpolation),
        coarse_level: Some(0),
        ..Options::default()
    };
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

#[test]
fn print() {
    for_each_case(|twins| {
        println!(
            "RHO {:.4} {:.4}",
            contraction(twins, Interpolation::Linear),
            contraction(twins, Interpolation::Operator)
        );
    });
}
