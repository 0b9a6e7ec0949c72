//! Puts the entries of sparse rows into slices.

use super::{SLICE_ROWS, Slices};

/// Makes [`Slices`] and their weights, entry by entry in any order.
pub struct SliceBuilder<Column, Weight> {
    starts: Vec<u32>,
    columns: Vec<[Column; SLICE_ROWS]>,
    weights: Vec<[Weight; SLICE_ROWS]>,
}

impl<Column: Copy + Default + Into<u32>, Weight: Copy + Default> SliceBuilder<Column, Weight> {
    /// Makes room for rows of these lengths. All entries start as padding, with weight zero and
    /// column zero.
    pub fn new(lengths: &[Column]) -> Self {
        let mut starts = Vec::with_capacity(lengths.len().div_ceil(SLICE_ROWS) + 1);
        let mut len = 0;
        starts.push(0);
        for lengths in lengths.chunks(SLICE_ROWS) {
            len += lengths.iter().map(|&length| length.into()).fold(0, u32::max);
            starts.push(len);
        }
        let columns = vec![[Column::default(); SLICE_ROWS]; len as usize + 1];
        let weights = vec![[Weight::default(); SLICE_ROWS]; len as usize + 1];
        Self { starts, columns, weights }
    }

    /// The place of a row's first entry. Each further one lies [`SLICE_ROWS`] places on.
    #[inline(always)]
    pub fn first_place(&self, row: usize) -> usize {
        self.starts[row / SLICE_ROWS] as usize * SLICE_ROWS + row % SLICE_ROWS
    }

    /// A place that belongs to no row, so that an entry can be left out without a branch.
    #[inline(always)]
    pub fn spare_place(&self) -> usize {
        (self.columns.len() - 1) * SLICE_ROWS
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, column: Column, weight: Weight) {
        self.columns.as_flattened_mut()[place] = column;
        self.weights.as_flattened_mut()[place] = weight;
    }

    pub fn finish(self) -> (Slices<Column>, Vec<[Weight; SLICE_ROWS]>) {
        let Self { starts, mut columns, mut weights } = self;
        columns.pop();
        weights.pop();
        (Slices::new(starts, columns), weights)
    }
}
