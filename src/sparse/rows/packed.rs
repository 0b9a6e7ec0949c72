//! A tile in the form that suits an iteration.

use std::hint::select_unpredictable;

use bytemuck::cast_slice;

use super::{RowOrder, SLICE_ROWS, SliceBuilder, SliceOrder, Slices, Tile};
use crate::simd::Real;

/// The rows of a tile in a [`RowOrder`]. Vectors on it have the same order, and zeros as padding.
pub struct PackedTile<T> {
    pattern: Pattern,
    weights: Weights<T>,
    /// The weights before they were rounded to single precision, if they are kept.
    unrounded: Option<Weights<f64>>,
}

/// Where the edges of a packed tile lead.
pub struct Pattern {
    /// The edges to earlier rows of the tile, for all slices. Then those to later rows.
    pub inner: Slices,
    /// The edges that leave the tile, for the rows that have any. Columns are places in the mail.
    pub(super) outer: Slices<u32>,
    /// The places of those rows.
    pub(super) outer_rows: Vec<u16>,
}

struct Weights<T> {
    inner: Vec<[T; SLICE_ROWS]>,
    outer: Vec<[T; SLICE_ROWS]>,
    row_sums: Vec<[T; SLICE_ROWS]>,
}

/// A packed tile as seen in one precision.
#[derive(Clone, Copy)]
pub struct PackedRows<'a, T> {
    pub pattern: &'a Pattern,
    pub inner_weights: &'a [[T; SLICE_ROWS]],
    pub(super) outer_weights: &'a [[T; SLICE_ROWS]],
    /// Empty if all are zero, as they are away from the boundary.
    pub(super) row_sums: &'a [[T; SLICE_ROWS]],
}

impl PackedTile<f64> {
    /// Packs `factor` times a tile. `sources` has the place in the mail of each of its neighbours.
    pub fn new(tile: &Tile, order: &RowOrder, sources: &[u32], factor: f64) -> Self {
        let (inner, inner_weights) = inner_slices(tile, order, factor).finish();

        let mut rows: Vec<_> =
            tile.outer_edges.chunk_by(|one, other| one.row == other.row).collect();
        rows.sort_by_key(|edges| edges.len());
        let lengths: Vec<_> = rows.iter().map(|edges| edges.len() as u32).collect();
        let mut outer = SliceBuilder::new(&lengths);
        for (index, edges) in rows.iter().enumerate() {
            for (place, edge) in (outer.first_place(index)..).step_by(SLICE_ROWS).zip(*edges) {
                outer.set(place, sources[edge.neighbour as usize], factor * edge.weight);
            }
        }
        let (outer, outer_weights) = outer.finish();
        let outer_rows = rows.iter().map(|edges| order.places[edges[0].row as usize]).collect();

        let mut row_sums = Vec::new();
        if tile.row_sums.iter().any(|&sum| sum != 0.0) {
            row_sums = vec![[0.0; SLICE_ROWS]; order.len / SLICE_ROWS];
            for (&place, &sum) in order.places.iter().zip(&tile.row_sums) {
                row_sums.as_flattened_mut()[usize::from(place)] = factor * sum;
            }
        }
        Self {
            pattern: Pattern { inner, outer, outer_rows },
            weights: Weights { inner: inner_weights, outer: outer_weights, row_sums },
            unrounded: None,
        }
    }

    /// Rounds the weights to the precision `T`. Unless it `keeps_double`, they cannot then be seen
    /// [in double precision](Self::rows_in_double) again.
    pub fn rounded<T: Real>(self, keeps_double: bool) -> PackedTile<T> {
        let round = |slices: &[[f64; SLICE_ROWS]]| {
            slices.iter().map(|slice| std::array::from_fn(|lane| T::near(slice[lane]))).collect()
        };
        let Weights { inner, outer, row_sums } = &self.weights;
        PackedTile {
            pattern: self.pattern,
            weights: Weights {
                inner: round(inner),
                outer: round(outer),
                row_sums: round(row_sums),
            },
            unrounded: (T::IS_SINGLE && keeps_double).then_some(self.weights),
        }
    }
}

fn inner_slices(tile: &Tile, order: &RowOrder, factor: f64) -> SliceBuilder<u16, f64> {
    let mut inner = SliceBuilder::new(&order.lengths);
    let spare = inner.spare_place();
    for (row, &place) in order.places.iter().enumerate() {
        let mut next_earlier = inner.first_place(place.into());
        let mut next_later = inner.first_place(order.len + usize::from(place));
        for (column, weight) in tile.edges(row) {
            // An edge that leaves the tile counts as one to the row itself, and is left out.
            let is_inside = column < order.places.len();
            let other = order.places[select_unpredictable(is_inside, column, row)];
            let target = select_unpredictable(other > place, next_later, spare);
            let target = select_unpredictable(other < place, next_earlier, target);
            inner.set(target, other, factor * weight);
            next_earlier += SLICE_ROWS * usize::from(other < place);
            next_later += SLICE_ROWS * usize::from(other > place);
        }
    }
    inner
}

impl<T: Real> PackedTile<T> {
    /// The length of a vector on the tile.
    pub fn vector_len(&self) -> usize {
        self.pattern.slice_count() * SLICE_ROWS
    }

    pub fn rows(&self) -> PackedRows<'_, T> {
        self.weights.with(&self.pattern)
    }

    /// The rows without rounding, which must have been kept.
    pub fn rows_in_double(&self) -> PackedRows<'_, f64> {
        match T::IS_SINGLE {
            true => self.unrounded.as_ref().expect("they are kept").with(&self.pattern),
            false => self.weights.with(&self.pattern),
        }
    }
}

impl<T: Real> Weights<T> {
    /// `Same` must be `T`.
    fn with<'a, Same: Real>(&'a self, pattern: &'a Pattern) -> PackedRows<'a, Same> {
        PackedRows {
            pattern,
            inner_weights: cast_slice(&self.inner),
            outer_weights: cast_slice(&self.outer),
            row_sums: cast_slice(&self.row_sums),
        }
    }
}

impl Pattern {
    /// The slices of rows. The edges of one to later rows are in the inner slice so many further.
    #[inline(always)]
    pub fn slice_count(&self) -> usize {
        self.inner.slice_count() / 2
    }
}

impl<T: Real> PackedRows<'_, T> {
    /// Adds to each row the sum of w_ij x_j over its edges that leave the tile, with x in the mail.
    #[inline(never)]
    pub fn add_outer_terms(&self, mail: &[T], sums: &mut [T]) {
        let Pattern { outer, outer_rows, .. } = self.pattern;
        for (slice, rows) in outer_rows.chunks(SLICE_ROWS).enumerate() {
            let zeros = [T::ZERO; SLICE_ROWS];
            let terms =
                outer.add_products(slice, SliceOrder::Rising, self.outer_weights, mail, zeros);
            add_to_rows(rows, terms, sums);
        }
    }
}

#[inline(always)]
pub(super) fn add_to_rows<T: Real>(rows: &[u16], terms: [T; SLICE_ROWS], sums: &mut [T]) {
    for (&row, term) in rows.iter().zip(terms) {
        sums[usize::from(row)] = sums[usize::from(row)] + term;
    }
}
