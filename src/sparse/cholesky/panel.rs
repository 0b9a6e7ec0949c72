//! Dense work on the panel of one supernode, which is stored column by column.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};

use crate::simd::vectorised;

/// A product with fewer multiplications takes less time than a blocked one needs to start.
const SMALL_PRODUCT: usize = 2000;

/// Some rows of a panel, from the first one's entry in the first column to the panel's end.
#[derive(Clone, Copy)]
pub struct PanelRows<'a> {
    pub entries: &'a [f64],
    pub rows: usize,
    pub columns: usize,
    /// The distance from one column to the next.
    pub stride: usize,
}

/// Subtracts from `target` the first `width` columns of L L^T, with L these rows. The columns of
/// the target lie `stride` apart. Entries above the diagonal may change too.
pub fn subtract_outer_product(factor: PanelRows, width: usize, target: &mut [f64], stride: usize) {
    if factor.rows * factor.columns * width <= SMALL_PRODUCT || factor.columns < 4 {
        return subtract_small_product(factor, width, target, stride);
    }
    let view = |rows: usize| {
        let shape = (rows, factor.columns).strides((1, factor.stride));
        ArrayView2::from_shape(shape, factor.entries).expect("the rows lie in their panel")
    };
    let shape = (factor.rows, width).strides((1, stride));
    let mut target = ArrayViewMut2::from_shape(shape, target).expect("the target has room");
    general_mat_mul(-1.0, &view(factor.rows), &view(width).t(), 1.0, &mut target);
}

vectorised! {
    fn subtract_small_product(factor: PanelRows, width: usize, target: &mut [f64], stride: usize) {
        for (index, target) in target.chunks_mut(stride).take(width).enumerate() {
            for column in factor.entries.chunks(factor.stride).take(factor.columns) {
                subtract_multiple(column[index], &column[index..factor.rows], &mut target[index..]);
            }
        }
    }
}

/// Factorises the columns of a panel that start at `first`, whose earlier ones have been taken
/// from them. The diagonal becomes its inverse. Fails on a pivot that is not positive.
pub fn factorise(columns: &mut [f64], height: usize, first: usize) -> Option<()> {
    let width = columns.len() / height;
    if width == 1 {
        let (pivot, below) = columns[first..].split_first_mut()?;
        *pivot = (*pivot > 0.0 && pivot.is_finite()).then(|| 1.0 / pivot.sqrt())?;
        below.iter_mut().for_each(|entry| *entry *= *pivot);
        return Some(());
    }
    let half = width / 2;
    let middle = first + half;
    let (left, right) = columns.split_at_mut(half * height);
    factorise(left, height, first)?;
    let rows = PanelRows {
        entries: &left[middle..],
        rows: height - middle,
        columns: half,
        stride: height,
    };
    subtract_outer_product(rows, width - half, &mut right[middle..], height);
    factorise(right, height, middle)
}

vectorised! {
    /// Substitutes forward. `values` has one for each row of the panel.
    pub fn solve_forward(panel: &[f64], values: &mut [f64]) {
        for (index, column) in panel.chunks_exact(values.len()).enumerate() {
            values[index] *= column[index];
            subtract_multiple(values[index], &column[index + 1..], &mut values[index + 1..]);
        }
    }
}

vectorised! {
    /// The transpose of [`solve_forward`].
    pub fn solve_backward(panel: &[f64], values: &mut [f64]) {
        for (index, column) in panel.chunks_exact(values.len()).enumerate().rev() {
            values[index] -= dot(&column[index + 1..], &values[index + 1..]);
            values[index] *= column[index];
        }
    }
}

#[inline(always)]
fn subtract_multiple(factor: f64, column: &[f64], target: &mut [f64]) {
    for (target, entry) in target.iter_mut().zip(column) {
        *target -= factor * entry;
    }
}

/// Four partial sums let it run in vector registers.
#[inline(always)]
fn dot(one: &[f64], other: &[f64]) -> f64 {
    let (one, one_rest) = one.as_chunks::<4>();
    let (other, other_rest) = other.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (one, other) in one.iter().zip(other) {
        for lane in 0..4 {
            sums[lane] += one[lane] * other[lane];
        }
    }
    let rest: f64 = one_rest.iter().zip(other_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}
