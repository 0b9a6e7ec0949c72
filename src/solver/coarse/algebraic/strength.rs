//! Which edges are strong, by the measure of Ruge and Stüben, "Algebraic multigrid".

use crate::sparse::rows::Tile;

/// An edge is strong for a row if it has this share of the row's greatest weight. The usual
/// quarter is a ratio that regular grids hit exactly, where rounding would decide.
const STRONG_SHARE: f64 = 0.26;
/// Smoothing alone deals with a row whose sum is this many times its weights.
const DOMINANCE: f64 = 4.0;

/// For each column of a tile, the least weight that is strong for it. It is infinite for the
/// tile's neighbours, and for rows that need no coarse correction.
///
/// A row *depends* on those to which it has a strong edge. The graph of these edges is not stored:
/// the matrix is symmetric, so a row's own weights also tell which rows depend on it.
pub fn thresholds(tile: &Tile) -> Vec<f64> {
    let threshold = |row| {
        let greatest = tile.greatest_weights[row];
        let is_dominant = tile.row_sums[row] > DOMINANCE * weight_sum(tile, row);
        if greatest > 0.0 && !is_dominant { STRONG_SHARE * greatest } else { f64::INFINITY }
    };
    let outside = std::iter::repeat_n(f64::INFINITY, tile.neighbours.len());
    (0..tile.row_count()).map(threshold).chain(outside).collect()
}

/// The value that a row takes in a smooth error if all rows around it have 1.
#[inline(always)]
pub fn damping(tile: &Tile, row: usize) -> f64 {
    match tile.row_sums[row] {
        ..=0.0 => 1.0,
        row_sum => weight_sum(tile, row) / (weight_sum(tile, row) + row_sum),
    }
}

/// The sum of a row's weights, unless negative ones take it below the greatest.
#[inline(always)]
fn weight_sum(tile: &Tile, row: usize) -> f64 {
    (tile.diagonal[row] - tile.row_sums[row]).max(tile.greatest_weights[row])
}
