//! Sparse rows for vector instructions: the sliced ELLPACK format of Kreutzer, Hager, Wellein,
//! Fehske and Bishop, "A unified sparse matrix data format for efficient general sparse
//! matrix-vector multiplication on modern processors with wide SIMD units".
//!
//! A *slice* is some consecutive rows, one in each lane, padded with zeros to the same length. No
//! product is fused with a sum, so every processor gives the same bits.

use std::array::from_fn;
use std::ops::Range;

use crate::simd::{Real, hint, inlined};

/// More rows would need much more padding on coarse levels, which have many colours.
pub const SLICE_ROWS: usize = 8;
/// Rows whose values are loaded one by one into a narrow register. That is faster than the gather
/// instructions of many processors.
pub(super) const GROUP: usize = 4;
/// A pass asks for the entries that lie this many steps ahead of it.
const PREFETCH_DISTANCE: isize = 64;

/// The columns of some slices. Their weights lie beside them, in the same order.
///
/// The columns are checked once, since a check at each use would cost as much as the use.
pub struct Slices<Column = u16> {
    starts: Vec<u32>,
    columns: Vec<[Column; SLICE_ROWS]>,
    /// Above every column.
    bound: usize,
}

/// The order in which a pass takes the slices.
#[derive(Clone, Copy)]
pub enum SliceOrder {
    Rising,
    Falling,
}

impl<Column: Copy + Into<u32>> Slices<Column> {
    /// `starts` has the first step of each slice in `columns`, and then the end of the last.
    pub(super) fn new(starts: Vec<u32>, columns: Vec<[Column; SLICE_ROWS]>) -> Self {
        let greatest = columns.as_flattened().iter().map(|&column| column.into()).fold(0, u32::max);
        Self { starts, columns, bound: greatest as usize + 1 }
    }

    /// Adds the products of a slice's rows with `x` to `sums`.
    #[inline(always)]
    pub fn add_products<W: Copy + Into<f64>, T: Real>(
        &self,
        slice: usize,
        order: SliceOrder,
        weights: &[[W; SLICE_ROWS]],
        x: &[T],
        mut sums: [T; SLICE_ROWS],
    ) -> [T; SLICE_ROWS] {
        let add = inlined!(|group: usize, weights: [T; GROUP], x: [T; GROUP]| {
            let sums: &mut [T; GROUP] = &mut sums.as_chunks_mut().0[group];
            *sums = from_fn(|lane| sums[lane] + weights[lane] * x[lane]);
        });
        self.for_each_group(slice, order, weights, x, add);
        sums
    }

    /// Visits the entries of a slice, one of each row in a group at a time. `visit` gets the
    /// group's place in the slice, the weights, and `x` at their columns.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn for_each_group<W: Copy + Into<f64>, T: Real>(
        &self,
        slice: usize,
        order: SliceOrder,
        weights: &[[W; SLICE_ROWS]],
        x: &[T],
        mut visit: impl FnMut(usize, [T; GROUP], [T; GROUP]),
    ) {
        assert!(self.bound <= x.len());
        let ahead = match order {
            SliceOrder::Rising => PREFETCH_DISTANCE,
            SliceOrder::Falling => -PREFETCH_DISTANCE,
        };
        let range = self.range(slice);
        for (columns, weights) in self.columns[range.clone()].iter().zip(&weights[range]) {
            hint(std::ptr::from_ref(columns).wrapping_offset(ahead));
            hint(std::ptr::from_ref(weights).wrapping_offset(ahead));
            for group in 0..SLICE_ROWS / GROUP {
                // SAFETY: the columns never change, and lie below the bound, which `x` reaches.
                let gathered = from_fn(|lane| unsafe {
                    *x.get_unchecked(columns[group * GROUP + lane].into() as usize)
                });
                visit(
                    group,
                    from_fn(|lane| T::near(weights[group * GROUP + lane].into())),
                    gathered,
                );
            }
        }
    }

    pub fn slice_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn range(&self, slice: usize) -> Range<usize> {
        self.starts[slice] as usize..self.starts[slice + 1] as usize
    }
}

/// The inner product of two vectors of whole slices, lane by lane and then over the lanes.
#[inline(always)]
pub fn dot<T: Real>(x: &[T], y: &[T]) -> f64 {
    let mut sums = [T::ZERO; SLICE_ROWS];
    for (x, y) in x.as_chunks::<SLICE_ROWS>().0.iter().zip(y.as_chunks::<SLICE_ROWS>().0) {
        sums = from_fn(|lane| sums[lane] + x[lane] * y[lane]);
    }
    sums.into_iter().map(T::into).sum()
}
