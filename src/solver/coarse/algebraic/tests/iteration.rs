//! Conjugate gradients against a direct solve.

use super::plain::PlainMatrix;
use super::{context, problems, random_vector, relative_error};
use crate::krylov::{Stop, conjugate_gradients};
use crate::simd::Real;
use crate::solver::coarse::{RowVectors, Spread};
use crate::sparse::rows::{Context, TILE_ROWS};

struct Solution {
    x: Vec<f64>,
    iterations: usize,
}

fn finish<T: Real>(iteration: &mut RowVectors<T>, len: usize) -> Solution {
    let outcome = conjugate_gradients(iteration, Stop::default(), |_, _| {});
    assert_eq!(outcome.shortfall, None, "{outcome:?}");
    let mut x = vec![0.0; len];
    iteration.solution(&mut x);
    Solution { x, iterations: outcome.iterations }
}

fn set_up<T: Real>(context: &Context, plain: &PlainMatrix) -> RowVectors<T> {
    let matrix = plain.tiled(context);
    let spread = Spread::of(context, &matrix);
    RowVectors::new(context, matrix, spread, None)
}

fn solve_in<T: Real>(context: &Context, plain: &PlainMatrix, load: &[f64]) -> Solution {
    let mut iteration = set_up::<T>(context, plain);
    iteration.start(load);
    finish(&mut iteration, plain.len())
}

/// Solves in the precision that the matrix suits.
fn solve(context: &Context, plain: &PlainMatrix, load: &[f64]) -> Solution {
    // A diagonal matrix is solved to the last digit at once, where single precision gives up.
    let is_diagonal = plain.edges.iter().all(|edges| edges.is_empty());
    match Spread::of(context, &plain.tiled(context)).suits_single() && !is_diagonal {
        true => solve_in::<f32>(context, plain, load),
        false => solve_in::<f64>(context, plain, load),
    }
}

/// The load that a boundary value of 1 gives, and a random source.
fn load_for(plain: &PlainMatrix) -> Vec<f64> {
    let sources = random_vector(plain.len(), 5);
    sources.iter().zip(&plain.row_sums).map(|(source, sum)| source + sum.min(1.0)).collect()
}

#[test]
fn the_solution_is_that_of_a_direct_solve() {
    let context = context(1);
    for problem in problems::definite() {
        let load = load_for(&problem.matrix);
        let Solution { x, iterations } = solve(&context, &problem.matrix, &load);
        let error = relative_error(&x, &problem.matrix.solve(&load));
        // Aggregates cannot follow a strong direction that no edges have.
        let most = if problem.name == "negative weights" { 48 } else { 32 };
        assert!(error < 1e-6 && iterations <= most, "{}: {error:e} {iterations}", problem.name);
    }
}

#[test]
fn threads_change_no_bit() {
    for problem in problems::definite().iter().step_by(2) {
        let load = load_for(&problem.matrix);
        let alone = solve(&context(1), &problem.matrix, &load);
        assert!(solve(&context(3), &problem.matrix, &load).x == alone.x, "{}", problem.name);
    }
}

#[test]
fn floating_parts_are_solved_up_to_their_constants() {
    let floating = [
        problems::tensor(100, 0.0, 1.0),
        problems::islands(80, 1e4),
        problems::tensor(20, 2.6, 5.0),
        problems::chain(7),
        problems::chain(2),
        problems::chain(1),
    ];
    for beside in [PlainMatrix::zero(0), problems::held(problems::tensor(30, 0.0, 1.0), 1.0)] {
        let mut plain = beside.clone();
        let mut load = load_for(&beside);
        for part in &floating {
            let sources = random_vector(part.len(), 6);
            let mean = sources.iter().sum::<f64>() / part.len() as f64;
            load.extend(sources.iter().map(|source| source - mean));
            plain.append(part);
        }
        let Solution { mut x, iterations } = solve(&context(1), &plain, &load);
        let mut rest = &mut x[beside.len()..];
        for part in &floating {
            let values = rest.split_off_mut(..part.len()).unwrap();
            let last = values[part.len() - 1];
            values.iter_mut().for_each(|value| *value -= last);
        }
        let error = relative_error(&x, &plain.solve(&load));
        assert!(error < 1e-6 && iterations <= 30, "{error:e} {iterations}");
    }
}

#[test]
fn matrices_of_any_size_are_solved() {
    let context = context(1);
    for len in [0, 1, 2, 17, 200, 201, 513, TILE_ROWS, TILE_ROWS + 1] {
        let chain = problems::held(problems::chain(len), 1.0);
        let diagonal = PlainMatrix { row_sums: vec![3.0; len], ..PlainMatrix::zero(len) };
        for plain in [chain, diagonal] {
            let load = load_for(&plain);
            let x = solve(&context, &plain, &load).x;
            assert!(relative_error(&x, &plain.solve(&load)) < 1e-6, "{len}");
        }
    }
}

#[test]
fn a_row_may_have_an_edge_to_every_other() {
    let mut plain = problems::held(problems::tensor(80, 0.0, 1.0), 1.0);
    (1..plain.len()).for_each(|row| plain.connect(0, row, 0.5));
    let expected = random_vector(plain.len(), 7);
    let x = solve(&context(1), &plain, &plain.multiply(&expected)).x;
    assert!(relative_error(&x, &expected) < 1e-6);
}

#[test]
fn one_set_up_serves_many_loads_and_guesses() {
    let context = context(1);
    let plain = problems::held(problems::islands(100, 100.0), 1.0);
    let load = load_for(&plain);
    let mut iteration = set_up::<f32>(&context, &plain);
    iteration.start(&load);
    let first = finish(&mut iteration, plain.len()).x;

    iteration.start(&vec![0.0; plain.len()]);
    assert!(finish(&mut iteration, plain.len()).x.iter().all(|&x| x == 0.0));

    let guess: Vec<_> = first.iter().map(|x| 0.5 * x).collect();
    iteration.start(&load);
    iteration.move_to(&guess);
    assert!(relative_error(&finish(&mut iteration, plain.len()).x, &first) < 1e-6);

    iteration.start(&load);
    assert!(finish(&mut iteration, plain.len()).x == first);
}

#[test]
fn single_precision_gives_the_same_bits_in_any_units() {
    let context = context(1);
    let plain = problems::held(problems::islands(160, 100.0), 1.0);
    let load = load_for(&plain);
    let expected = solve_in::<f32>(&context, &plain, &load).x;
    for unit in [2f64.powi(-200), 2f64.powi(200)] {
        let mut scaled = plain.clone();
        let weights = scaled.edges.iter_mut().flat_map(|edges| edges.values_mut());
        weights.chain(&mut scaled.row_sums).for_each(|entry| *entry *= unit);
        let load: Vec<_> = load.iter().map(|load| unit * load).collect();
        assert!(solve_in::<f32>(&context, &scaled, &load).x == expected);
    }
}
