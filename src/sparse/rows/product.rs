//! The product of a packed tile with a vector, from differences along the edges.
//!
//! It comes in two parts, so that the first can run while the tile is in cache and before the
//! values of other tiles are known.

use std::array::from_fn;

use super::packed::{Pattern, add_to_rows};
use super::slices::GROUP;
use super::{PackedRows, SLICE_ROWS, SliceOrder, Slices};
use crate::simd::{Real, inlined};

/// A share of x . A x, as sums of squares that do not cancel.
pub struct Energy {
    /// The sum of w_ij (x_i - x_j)^2, with half of each edge for each of its rows.
    pub of_edges: f64,
    /// The sum of s_i x_i^2.
    pub of_row_sums: f64,
}

impl<T: Real> PackedRows<'_, T> {
    /// Sets y = A x, without the edges that leave the tile.
    #[inline(never)]
    pub fn multiply_inner(&self, x: &[T], y: &mut [T]) -> Energy {
        let mut of_row_sums = [T::ZERO; SLICE_ROWS];
        let mut fluxes = Fluxes::new();
        let slices = x.as_chunks().0.iter().zip(y.as_chunks_mut().0);
        for (slice, (&own, y)) in slices.enumerate() {
            fluxes.start(own);
            if let Some(row_sums) = self.row_sums.get(slice) {
                fluxes.sums = from_fn(|lane| row_sums[lane] * own[lane]);
                of_row_sums = from_fn(|lane| of_row_sums[lane] + fluxes.sums[lane] * own[lane]);
            }
            for slice in [slice, self.pattern.slice_count() + slice] {
                fluxes.add(&self.pattern.inner, slice, self.inner_weights, x);
            }
            *y = fluxes.sums;
        }
        Energy {
            of_edges: fluxes.energy(),
            of_row_sums: of_row_sums.into_iter().map(T::into).sum(),
        }
    }

    /// Completes y = A x, where `mail` has x in the other tiles. Returns the energy of the edges
    /// that this adds.
    #[inline(never)]
    pub fn multiply_outer(&self, x: &[T], mail: &[T], y: &mut [T]) -> f64 {
        let Pattern { outer, outer_rows, .. } = self.pattern;
        let mut fluxes = Fluxes::new();
        for (slice, rows) in outer_rows.chunks(SLICE_ROWS).enumerate() {
            let mut own = [T::ZERO; SLICE_ROWS];
            own.iter_mut().zip(rows).for_each(|(own, &row)| *own = x[usize::from(row)]);
            fluxes.start(own);
            fluxes.add(outer, slice, self.outer_weights, mail);
            add_to_rows(rows, fluxes.sums, y);
        }
        fluxes.energy()
    }
}

/// The fluxes w_ij (x_i - x_j) out of the rows of one slice after another.
struct Fluxes<T> {
    /// x on the rows of the present slice.
    own: [T; SLICE_ROWS],
    /// The sum of the fluxes for each of these rows.
    sums: [T; SLICE_ROWS],
    /// The sum of w_ij (x_i - x_j)^2 over all slices so far, in a few parts.
    squares: [T; GROUP],
}

impl<T: Real> Fluxes<T> {
    #[inline(always)]
    fn new() -> Self {
        Self { own: [T::ZERO; SLICE_ROWS], sums: [T::ZERO; SLICE_ROWS], squares: [T::ZERO; GROUP] }
    }

    #[inline(always)]
    fn start(&mut self, own: [T; SLICE_ROWS]) {
        self.own = own;
        self.sums = [T::ZERO; SLICE_ROWS];
    }

    #[inline(always)]
    fn add<Column: Copy + Into<u32>>(
        &mut self,
        edges: &Slices<Column>,
        slice: usize,
        weights: &[[T; SLICE_ROWS]],
        x: &[T],
    ) {
        let Self { own, sums, squares } = self;
        let mut of_slice = [T::ZERO; GROUP];
        let add_group = inlined!(|group: usize, weights: [T; GROUP], other: [T; GROUP]| {
            let drop: [T; GROUP] = from_fn(|lane| own[group * GROUP + lane] - other[lane]);
            let flux: [T; GROUP] = from_fn(|lane| weights[lane] * drop[lane]);
            let sums: &mut [T; GROUP] = &mut sums.as_chunks_mut().0[group];
            *sums = from_fn(|lane| sums[lane] + flux[lane]);
            of_slice = from_fn(|lane| of_slice[lane] + flux[lane] * drop[lane]);
        });
        edges.for_each_group(slice, SliceOrder::Rising, weights, x, add_group);
        *squares = from_fn(|lane| squares[lane] + of_slice[lane]);
    }

    #[inline(always)]
    fn energy(&self) -> f64 {
        self.squares.into_iter().map(T::into).sum::<f64>() / 2.0
    }
}
