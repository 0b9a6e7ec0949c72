//! One tile's share of the coarse matrix P^T A P, by the row-wise products of Gustavson, "Two fast
//! algorithms for sparse matrices: multiplication and permuted transposition".
//!
//! Each row of P^T A is multiplied by P as soon as it is complete, so no product is stored. The
//! coarse diagonal is left out, since it cancels at high contrast: the row sums are P^T A (P 1),
//! from differences.

use super::interpolation::{InterpolationRow, NO_COLUMN, TileInterpolation, WEIGHT_ONE, WIDTH};
use super::shares::Share;
use super::transfer::{Target, Transpose};
use crate::sparse::rows::{Accumulator, RowTile, Tile, Tiling};

/// What a product of two weights of P stands for.
const UNIT: f64 = 1.0 / (WEIGHT_ONE as f64 * WEIGHT_ONE as f64);

/// The shares that a fine tile has of the coarse matrix, one for each coarse tile that it reaches.
pub fn shares(
    tile: &Tile,
    interpolation: &TileInterpolation,
    transpose: &Transpose,
    coarse: &Tiling,
) -> Vec<Share> {
    let coarse_rows = interpolation.coarse_rows.keys();
    let fine_sums = times_totals(tile, &interpolation.rows);
    let mut product = TripleProduct {
        tile,
        interpolation: &interpolation.rows,
        fine: Accumulator::new(tile.column_count()),
        coarse: Accumulator::new(coarse_rows.len()),
        term_columns: Vec::new(),
        term_values: Vec::new(),
    };
    product.coarse.exclude(NO_COLUMN);

    let tile_of = |target: &Target| coarse.tile_of(target.global_row);
    let mut targets: Vec<_> = transpose.targets.iter().collect();
    targets.sort_by_key(|target| tile_of(target));
    let mut rows = RowTile::default();
    let share_of = |targets: &[&Target]| {
        rows.clear(tile_of(targets[0]));
        for target in targets {
            let column = transpose.column(target);
            product.append_edges(target.column, column, &mut rows);
            let term = |&[row, weight]: &[u16; 2]| f64::from(weight) * fine_sums[usize::from(row)];
            rows.end_row(if fine_sums.is_empty() { 0.0 } else { column.iter().map(term).sum() });
        }
        rows.columns.iter_mut().for_each(|column| *column = coarse_rows[*column as usize]);
        let places = targets.iter().map(|target| coarse.place_in_tile(target.global_row).into());
        // A clone takes no more memory than it needs.
        Share { fine_tile: tile.number, places: places.collect(), rows: rows.clone() }
    };
    targets.chunk_by(|one, other| tile_of(one) == tile_of(other)).map(share_of).collect()
}

/// A (P 1) on the rows of a tile, in units of a weight of P. It is empty where all are sure to be
/// zero, as they are away from the boundary.
fn times_totals(tile: &Tile, interpolation: &[InterpolationRow]) -> Vec<f64> {
    let keeps_constants = interpolation.iter().all(|row| row.total == WEIGHT_ONE);
    if keeps_constants && tile.row_sums.iter().all(|&sum| sum == 0.0) {
        return Vec::new();
    }
    let totals: Vec<_> = interpolation.iter().map(|row| UNIT * f64::from(row.total)).collect();
    let product = |row| {
        let fluxes = tile.edges(row).map(|(other, weight)| weight * (totals[row] - totals[other]));
        tile.row_sums[row] * totals[row] + fluxes.sum::<f64>()
    };
    (0..tile.row_count()).map(product).collect()
}

/// What the rows of -P^T A P on one tile are made with.
struct TripleProduct<'a> {
    tile: &'a Tile,
    interpolation: &'a [InterpolationRow],
    /// Sums a row of -P^T A.
    fine: Accumulator,
    /// Sums that row times P.
    coarse: Accumulator,
    term_columns: Vec<u32>,
    term_values: Vec<f64>,
}

impl TripleProduct<'_> {
    /// Appends the edges of one coarse row, given its number among the columns of P and the row
    /// and the weight of each of the `entries` in that column.
    #[inline(never)]
    fn append_edges(&mut self, column: u32, entries: &[[u16; 2]], rows: &mut RowTile) {
        let tile = self.tile;
        for &[row, weight] in entries {
            let weight = UNIT * f64::from(weight);
            self.fine.add(weight, tile.columns(row.into()), tile.weights(row.into()));
            self.fine.add(-weight, &[row.into()], &[tile.diagonal[usize::from(row)]]);
        }
        let len = self.line_up_terms();
        self.coarse.exclude(column);
        self.coarse.add(1.0, &self.term_columns[..len], &self.term_values[..len]);
        rows.push_edges(self.coarse.drain());
        self.coarse.include(column);
    }

    /// Writes the terms of the fine row times P one after the other, and returns their count. That
    /// leaves one loop of unknown length rather than one for each row of P.
    #[inline(always)]
    fn line_up_terms(&mut self) -> usize {
        let fine_row = self.fine.drain();
        let room = WIDTH * fine_row.len();
        if self.term_columns.len() < room {
            self.term_columns.resize(room, 0);
            self.term_values.resize(room, 0.0);
        }
        let columns = &mut self.term_columns[..room];
        let values = &mut self.term_values[..room];
        let mut len = 0;
        for (fine, value) in fine_row {
            let row = &self.interpolation[fine as usize];
            columns[len..][..WIDTH].copy_from_slice(&row.columns);
            values[len..][..WIDTH]
                .copy_from_slice(&row.weights.map(|weight| value * f64::from(weight)));
            len += usize::from(row.len);
        }
        len
    }
}
