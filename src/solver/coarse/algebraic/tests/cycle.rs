//! One V-cycle, or a few in a row, as a linear map.

use super::{context, dot, problems, random_vector};
use crate::solver::coarse::algebraic::polynomial::Polynomial;
use crate::sparse::rows::TILE_ROWS;

fn apply(polynomial: &mut Polynomial, r: &[f64]) -> Vec<f64> {
    let mut z = r.to_vec();
    polynomial.solve_in_place(&mut z);
    z
}

#[test]
fn the_cycles_are_symmetric_and_give_their_inner_product() {
    let context = context(1);
    for (problem, cycles) in problems::definite().into_iter().zip([1, 2, 3].into_iter().cycle()) {
        let mut polynomial = Polynomial::new(&context, problem.matrix.tiled(&context), cycles);
        let x = random_vector(problem.matrix.len(), 1);
        let y = random_vector(problem.matrix.len(), 2);
        let mut of_x = x.clone();
        let product = polynomial.solve_in_place(&mut of_x);
        let of_y = apply(&mut polynomial, &y);
        let size = (dot(&x, &of_x) * dot(&y, &of_y)).sqrt();
        // Between cycles, the rounding of x counts with the contrast.
        let tolerance = if problem.name == "high contrast" { 1e-3 } else { 1e-10 };
        assert!((dot(&x, &of_y) - dot(&y, &of_x)).abs() < tolerance * size, "{}", problem.name);
        assert!((product - dot(&x, &of_x)).abs() < 1e-11 * product, "{}", problem.name);
        assert_eq!(apply(&mut polynomial, &x), of_x, "{} has a memory", problem.name);
    }
}

#[test]
fn the_way_down_gives_the_inner_product_of_one_symmetric_cycle() {
    let context = context(1);
    for problem in problems::definite() {
        let mut cycle = Polynomial::new(&context, problem.matrix.tiled(&context), 1).cycle;
        let mut apply = |r: &[f64]| {
            let product = cycle.descend_and_sum(&|index, tile, packed| {
                tile.pack(&r[index * TILE_ROWS..], 1.0, packed);
            });
            let mut z = vec![0.0; r.len()];
            cycle.ascend(z.chunks_mut(TILE_ROWS), |done, z| done.tile.unpack(done.z, 1.0, z));
            assert!((product - dot(r, &z)).abs() < 1e-11 * product, "{}", problem.name);
            z
        };
        let x = random_vector(problem.matrix.len(), 1);
        let y = random_vector(problem.matrix.len(), 2);
        let of_x = apply(&x);
        let of_y = apply(&y);
        let size = (dot(&x, &of_x) * dot(&y, &of_y)).sqrt();
        assert!((dot(&x, &of_y) - dot(&y, &of_x)).abs() < 1e-11 * size, "{}", problem.name);
    }
}

#[test]
fn two_cycles_contract_the_error_in_energy() {
    let context = context(1);
    for problem in problems::definite() {
        let plain = &problem.matrix;
        let mut polynomial = Polynomial::new(&context, plain.tiled(&context), 2);
        let mut error = random_vector(plain.len(), 3);
        let norm = |error: &[f64]| dot(error, &plain.multiply(error)).sqrt();
        for _ in 0..6 {
            let before = norm(&error);
            let correction = apply(&mut polynomial, &plain.multiply(&error));
            error.iter_mut().zip(correction).for_each(|(error, correction)| *error -= correction);
            let contraction = norm(&error) / before;
            let most = if problem.name == "negative weights" { 0.8 } else { 0.55 };
            assert!(contraction < most, "{}: {contraction}", problem.name);
        }
    }
}

#[test]
fn the_condition_estimate_is_near_that_of_a_chain() {
    let context = context(1);
    for len in [100, 5000] {
        let mut plain = problems::chain(len);
        plain.row_sums[0] = 1.0;
        let mut cycle = Polynomial::new(&context, plain.tiled(&context), 1).cycle;
        // The least eigenvalue of the scaled matrix belongs to a quarter of a sine wave.
        let inverse_eigenvalue = 8.0 * (len as f64 / std::f64::consts::PI).powi(2);
        let ratio = cycle.condition() / inverse_eigenvalue;
        assert!((0.3..1.1).contains(&ratio), "{len}: {ratio}");
    }
}
