//! Fields on the product of one list of coordinates per axis, and the distance from one of them.

use super::gauss::Rule;
use super::{Problem, Space};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::machine::Team;

/// Points that a thread takes at a time. Sums are formed for each, so threads do not change them.
const BATCH: usize = 2048;

/// The points of each rule.
pub fn grid_of(rules: &[Rule]) -> Vec<&[f64]> {
    rules.iter().map(|rule| &rule.points[..]).collect()
}

/// Rows of x, y and z for `count` points of a grid from `start`; `absent` along axes that it lacks.
fn unroll(grid: &[&[f64]], start: usize, count: usize, absent: f64) -> [Vec<f64>; 3] {
    let mut rows = [(); 3].map(|()| Vec::with_capacity(count));
    let absent = [absent];
    let [x, y, z] = [0, 1, 2].map(|axis| grid.get(axis).copied().unwrap_or(&absent));
    while rows[0].len() < count {
        let next = start + rows[0].len();
        let line = next / x.len();
        let first = next % x.len();
        let end = count.min(rows[0].len() + x.len() - first);
        let run = end - rows[0].len();
        rows[0].extend_from_slice(&x[first..first + run]);
        rows[1].resize(end, y[line % y.len()]);
        rows[2].resize(end, z[line / y.len()]);
    }
    rows
}

fn check_finite(name: &str, values: &[f64], points: &[Vec<f64>]) -> Result<()> {
    if values.iter().fold(true, |all, value| all & value.is_finite()) {
        return Ok(());
    }
    let index = values.iter().position(|value| !value.is_finite()).unwrap_or_default();
    let point: Vec<_> = points.iter().map(|row| row[index]).collect();
    Err(Error::Input(format!(
        "{name} is {:?} at {point:?}, but must be finite everywhere",
        values[index]
    )))
}

pub fn sample_field(field: &Field, grid: &[&[f64]], team: &Team) -> Result<Vec<f64>> {
    let mut values = vec![0.0; grid.iter().map(|axis| axis.len()).product()];
    let batches = team.map(values.chunks_mut(BATCH), |batch, values| {
        let points = unroll(grid, batch * BATCH, values.len(), 0.0);
        field.evaluate(points.each_ref().map(Vec::as_slice), values);
        check_finite(field.key(), values, &points[..grid.len()])
    });
    batches.into_iter().collect::<Result<()>>().map(|()| values)
}

/// Tries a few points, so that no solve is lost to an exact solution that is undefined over an area.
pub fn try_exact(space: &impl Space, exact: &Field, team: &Team) -> Result<()> {
    let rules: Vec<_> = space.domain().iter().map(|&side| Rule::gauss(6).on(side)).collect();
    sample_field(exact, &grid_of(&rules), team).map(drop)
}

/// The L2 norm and the energy norm of `exact - u`.
pub fn error_norms(
    problem: &impl Problem,
    exact: &Field,
    u: &[f64],
    team: &Team,
) -> Result<[f64; 2]> {
    let space = problem.space();
    let parts = team.map(0..space.parts(), |_, part| {
        let rules = space.quadrature(part);
        let of_derivative = |derivative| {
            let values = space.sample(u, &grid_of(&rules), derivative, team);
            team.map(values.chunks(BATCH), |batch, values| {
                squared_errors(problem, exact, &rules, derivative, batch * BATCH, values)
            })
        };
        let derivatives = [None].into_iter().chain((0..rules.len()).map(Some));
        derivatives.flat_map(of_derivative).collect::<Vec<_>>()
    });
    let add = |[l2, energy]: [f64; 2], terms: Result<[f64; 2]>| {
        terms.map(|terms| [l2 + terms[0], energy + terms[1]])
    };
    Ok(parts.into_iter().flatten().try_fold([0.0; 2], add)?.map(f64::sqrt))
}

/// What the `values` of u or of a derivative, from point `start` on, add to the squared norms.
fn squared_errors(
    problem: &impl Problem,
    exact: &Field,
    rules: &[Rule],
    derivative: Option<usize>,
    start: usize,
    values: &[f64],
) -> Result<[f64; 2]> {
    let points = unroll(&grid_of(rules), start, values.len(), 0.0);
    let weights: Vec<_> = rules.iter().map(|rule| &rule.weights[..]).collect();
    let weights = unroll(&weights, start, values.len(), 1.0);
    let mut rows = [(); 4].map(|()| vec![0.0; values.len()]);
    exact.evaluate_with_gradient(
        points.each_ref().map(Vec::as_slice),
        rows.each_mut().map(Vec::as_mut_slice),
    );
    let term = derivative.map_or(0, |axis| axis + 1);
    let name = format!("{}{}", if term > 0 { "the gradient of " } else { "" }, exact.key());
    check_finite(&name, &rows[term], &points[..rules.len()])?;
    let [mut plain, mut weighted] = [0.0; 2];
    for (index, value) in values.iter().enumerate() {
        let weight = weights[0][index] * weights[1][index] * weights[2][index];
        let square = weight * (rows[term][index] - value).powi(2);
        plain += square;
        weighted += square * problem.coefficients(points.each_ref().map(|row| row[index]))[term];
    }
    Ok([if term == 0 { plain } else { 0.0 }, weighted])
}
