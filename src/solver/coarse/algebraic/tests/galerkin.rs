//! The coarse matrices against P^T A P, entry by entry.

use std::collections::BTreeMap;

use super::plain::PlainMatrix;
use super::{context, problems};
use crate::solver::coarse::algebraic::coarsening::{Coarsened, Coarsening, Position};
use crate::solver::coarse::algebraic::hierarchy::{CyclePlan, build_level};
use crate::solver::coarse::algebraic::interpolation::{InterpolationRow, NO_COLUMN, WEIGHT_ONE};
use crate::sparse::rows::TiledMatrix;

/// The column and the weight of each entry in a row of P.
type PlainRow = Vec<(usize, f64)>;

/// A sum, and that of the magnitudes of its terms, which bounds its rounding.
#[derive(Clone, Copy, Default)]
struct Entry {
    value: f64,
    magnitude: f64,
}

fn plain_rows(matrix: &TiledMatrix, interpolation: &Coarsened) -> Vec<PlainRow> {
    let mut rows = Vec::new();
    for (tile, interpolation) in matrix.tiles.iter().zip(&interpolation.tiles) {
        let coarse_rows = interpolation.coarse_rows.keys();
        for InterpolationRow { columns, weights, .. } in &interpolation.rows[..tile.row_count()] {
            let entries = columns.iter().zip(weights).filter(|entry| *entry.0 != NO_COLUMN);
            let plain_entry = |(&column, &weight): (&u32, &u16)| {
                (coarse_rows[column as usize] as usize, f64::from(weight) / f64::from(WEIGHT_ONE))
            };
            rows.push(entries.map(plain_entry).collect());
        }
    }
    rows
}

fn triple_product(fine: &PlainMatrix, rows: &[PlainRow]) -> BTreeMap<[usize; 2], Entry> {
    let mut product = BTreeMap::<_, Entry>::new();
    for row in 0..fine.len() {
        for (column, value) in fine.entries(row) {
            for &(coarse_row, left) in &rows[row] {
                for &(coarse_column, right) in &rows[column] {
                    let entry = product.entry([coarse_row, coarse_column]).or_default();
                    entry.value += left * value * right;
                    entry.magnitude += (left * value * right).abs();
                }
            }
        }
    }
    product
}

#[test]
fn coarse_matrices_are_galerkin_products() {
    let context = context(2);
    let coarsenings = [Coarsening::Aggressive, Coarsening::Standard].into_iter().cycle();
    for (problem, coarsening) in problems::definite().into_iter().zip(coarsenings) {
        let plan = CyclePlan { coarsening, factor: 1.0, keeps_double: false };
        let mut matrix = problem.matrix.tiled(&context);
        let mut depth = 0;
        // Each level is built as the finest of a hierarchy of its own.
        let position = Position { depth: 0, share_of_work: 1.0 };
        while let Some(interpolation) = coarsening.coarsen(&context, &matrix, position) {
            let rows = plain_rows(&matrix, &interpolation);
            let mut expected = triple_product(&PlainMatrix::from_tiled(&matrix), &rows);
            matrix = build_level::<f64>(&context, matrix, plan, &[]).coarse.unwrap();
            let coarse = PlainMatrix::from_tiled(&matrix);
            for row in 0..coarse.len() {
                for (column, value) in coarse.entries(row) {
                    expected.get_mut(&[row, column]).unwrap().value -= value;
                }
            }
            for (place, Entry { value, magnitude }) in expected {
                assert!(value.abs() <= 1e-12 * magnitude, "{} {depth} {place:?}", problem.name);
            }
            depth += 1;
        }
        assert!(depth > 0, "{}", problem.name);
    }
}

#[test]
fn constants_stay_exactly_in_the_kernel_at_high_contrast() {
    let context = context(1);
    let plan = CyclePlan { coarsening: Coarsening::Standard, factor: 1.0, keeps_double: false };
    let mut matrix = problems::islands(160, 1e12).tiled(&context);
    let mut depth = 0;
    while let Some(coarse) = build_level::<f64>(&context, matrix, plan, &[]).coarse {
        assert!(coarse.tiles.iter().flat_map(|tile| &tile.row_sums).all(|&sum| sum == 0.0));
        matrix = coarse;
        depth += 1;
    }
    assert!(depth >= 2);
}
