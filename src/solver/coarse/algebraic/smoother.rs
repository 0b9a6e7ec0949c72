//! Gauss-Seidel within a tile and Jacobi between tiles: the hybrid smoother of Baker, Falgout,
//! Kolev and Yang, "Multigrid smoothers for ultraparallel computing".
//!
//! A sweep solves with M, which has the edges to earlier rows of the tile and the diagonal. The
//! backward sweep solves with its transpose, so the cycle is symmetric.

use std::array::from_fn;

use crate::simd::Real;
use crate::sparse::rows::SliceOrder::{Falling, Rising};
use crate::sparse::rows::{PackedRows, PackedTile, RowOrder, SLICE_ROWS, Tile, dot};

/// Sweeps converge if twice the diagonal of M exceeds that of A by the absolute weights that leave
/// the tile. It is raised where it would not do so by this many times those weights.
const SAFETY: f64 = 1.5;

/// The diagonal of M on one tile.
pub struct TileSmoother<T> {
    /// Zero for padding, and for a row that is all zero.
    inverse_diagonal: Vec<[T; SLICE_ROWS]>,
    /// The few rows where it exceeds that of A, and by how much.
    excess: Vec<(u16, T)>,
}

impl<T: Real> TileSmoother<T> {
    /// The smoother for `factor` times the tile.
    pub fn new(tile: &Tile, order: &RowOrder, factor: f64) -> Self {
        let diagonal = &tile.diagonal;
        let mut raised = vec![[T::ZERO; SLICE_ROWS]; order.len / SLICE_ROWS];
        let entries = raised.as_flattened_mut();
        for (&place, &diagonal) in order.places.iter().zip(diagonal) {
            entries[usize::from(place)] = T::near(factor * diagonal);
        }
        let mut excess = Vec::new();
        for edges in tile.outer_edges.chunk_by(|one, other| one.row == other.row) {
            let row = edges[0].row as usize;
            let outer: f64 = edges.iter().map(|edge| edge.weight.abs()).sum();
            let missing = (SAFETY * outer - diagonal[row]) / 2.0;
            if missing > 0.0 {
                let place = order.places[row];
                entries[usize::from(place)] = T::near(factor * (diagonal[row] + missing));
                excess.push((place, T::near(factor * missing)));
            }
        }
        for entry in entries {
            *entry = if *entry > T::ZERO { T::ONE / *entry } else { T::ZERO };
        }
        Self { inverse_diagonal: raised, excess }
    }

    /// Writes the diagonal of M into a vector.
    pub fn diagonal(&self, vector: &mut [T]) {
        for (entry, &inverse) in vector.iter_mut().zip(self.inverse_diagonal.as_flattened()) {
            *entry = if inverse > T::ZERO { T::ONE / inverse } else { T::ZERO };
        }
    }

    /// Sets z = M^-1 r, which is a forward sweep from zero and needs half of the edges.
    pub fn sweep_forward(&self, tile: &PackedTile<T>, r: &[T], z: &mut [T]) {
        sweep_forward(self, tile, r, z);
    }

    /// Sets `defect` to r - A z after a forward sweep, which is (M - A) z and needs the other half
    /// of the edges. Returns z . (r + defect), the share that both sweeps have of r . B r.
    pub fn defect(&self, tile: &PackedTile<T>, vectors: Swept<T>, defect: &mut [T]) -> f64 {
        compute_defect(self, tile, vectors, defect)
    }

    /// Adds M^-T (r - A z) to z. `mail` has z in the other tiles.
    pub fn sweep_backward(&self, tile: &PackedTile<T>, r: &[T], mail: &[T], z: &mut [T]) {
        let mut load = r.to_vec();
        self.add_jacobi_terms(tile, z, mail, &mut load);
        sweep_backward(self, tile, &load, z);
    }

    /// Adds the terms of (M - A) z that both sweeps take from the old z.
    #[inline(always)]
    fn add_jacobi_terms(&self, tile: &PackedTile<T>, z: &[T], mail: &[T], sums: &mut [T]) {
        tile.rows().add_outer_terms(mail, sums);
        for &(row, excess) in &self.excess {
            let row = usize::from(row);
            sums[row] = sums[row] + excess * z[row];
        }
    }
}

/// For each row, whether all its edges lead to earlier rows of the tile. A forward sweep leaves no
/// defect there, and a backward sweep sets it before anything reads it, so transfers can skip it.
pub fn overwritten_rows(tile: &Tile, order: &RowOrder) -> Vec<bool> {
    let later_edges = &order.lengths[order.len..];
    let mut rows: Vec<_> =
        order.places.iter().map(|&at| later_edges[usize::from(at)] == 0).collect();
    tile.outer_edges.iter().for_each(|edge| rows[edge.row as usize] = false);
    rows
}

/// The vectors of a tile after a forward sweep.
pub struct Swept<'a, T> {
    pub r: &'a [T],
    pub z: &'a [T],
    /// z in the other tiles.
    pub mail: &'a [T],
}

#[inline(never)]
fn sweep_forward<T: Real>(smoother: &TileSmoother<T>, tile: &PackedTile<T>, r: &[T], z: &mut [T]) {
    let PackedRows { pattern, inner_weights, .. } = tile.rows();
    let slices = r.as_chunks().0.iter().zip(&smoother.inverse_diagonal);
    for (slice, (&r, inverse)) in slices.enumerate() {
        let sums = pattern.inner.add_products(slice, Rising, inner_weights, z, r);
        z.as_chunks_mut::<SLICE_ROWS>().0[slice] = from_fn(|lane| inverse[lane] * sums[lane]);
    }
}

#[inline(never)]
fn compute_defect<T: Real>(
    smoother: &TileSmoother<T>,
    tile: &PackedTile<T>,
    vectors: Swept<T>,
    defect: &mut [T],
) -> f64 {
    let PackedRows { pattern, inner_weights, .. } = tile.rows();
    let Swept { r, z, mail } = vectors;
    for (slice, defect) in defect.as_chunks_mut().0.iter_mut().enumerate() {
        let later = pattern.slice_count() + slice;
        *defect =
            pattern.inner.add_products(later, Rising, inner_weights, z, [T::ZERO; SLICE_ROWS]);
    }
    smoother.add_jacobi_terms(tile, z, mail, defect);
    dot(z, r) + dot(z, defect)
}

#[inline(never)]
fn sweep_backward<T: Real>(
    smoother: &TileSmoother<T>,
    tile: &PackedTile<T>,
    load: &[T],
    z: &mut [T],
) {
    let PackedRows { pattern, inner_weights, .. } = tile.rows();
    let slices = load.as_chunks().0.iter().zip(&smoother.inverse_diagonal);
    for (slice, (&load, inverse)) in slices.enumerate().rev() {
        let sums = pattern.inner.add_products(slice, Falling, inner_weights, z, load);
        let later = pattern.slice_count() + slice;
        let sums = pattern.inner.add_products(later, Falling, inner_weights, z, sums);
        z.as_chunks_mut::<SLICE_ROWS>().0[slice] = from_fn(|lane| inverse[lane] * sums[lane]);
    }
}
