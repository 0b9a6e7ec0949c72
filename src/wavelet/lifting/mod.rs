//! The wavelet transform and its transpose, on lines of numbers or of eight lanes.

mod steps;

use std::ops::{Add, Mul, Sub};

use steps::Line;

use super::Basis;
use crate::simd::{Lanes, keep_nodes_apart, vectorised};

/// Lines that are transformed together take at most this much, which the first cache holds.
const BATCH_BYTES: usize = 16 << 10;

/// A number, or one for each of several lines.
pub trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {
    const ZERO: Self;

    fn first(&self) -> f64;
}

impl Value for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn first(&self) -> f64 {
        *self
    }
}

impl Value for Lanes {
    const ZERO: Self = Self::ZERO;

    #[inline(always)]
    fn first(&self) -> f64 {
        self[0]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// From the coefficients of wavelets to nodal values.
    Forward,
    Transposed,
}

/// Where the unknowns of some lines lie in a slice.
#[derive(Clone, Copy)]
pub struct Lines {
    pub count: usize,
    /// The distance from one line to the next.
    pub pitch: usize,
    /// The distance between neighbours within a line.
    pub stride: usize,
    /// Whether they are likely to come from beyond the second cache.
    pub are_cold: bool,
}

impl Lines {
    pub const ONE: Self = Self { count: 1, pitch: 0, stride: 1, are_cold: false };
}

/// Takes all lines through a level before the next, so that short ones share its preparation.
#[inline(always)]
fn lift_batch<const EVEN: bool, T: Value>(
    direction: Direction,
    basis: Basis,
    values: &mut [T],
    Lines { count, pitch, stride, .. }: Lines,
) {
    let is_long = basis.wavelet.lifts().len() > 1;
    let mut levels = basis.levels();
    while let Some(level) = match direction {
        Direction::Forward => levels.next(),
        Direction::Transposed => levels.next_back(),
    } {
        let cell = |index| if EVEN { level.even_cell(index) } else { level.cell(index) };
        let outer = [cell(0), cell(level.len() - 1)];
        for index in 0..count {
            let mut line = Line::<T, EVEN> { basis, values: &mut values[index * pitch..], stride };
            if direction == Direction::Transposed {
                line.restrict(level, outer);
            }
            if EVEN && is_long {
                line.lift_from_afar(level, direction);
            }
            if direction == Direction::Forward {
                line.refine(level, outer);
            }
        }
    }
}

/// Reads lines in the order of memory, so that many misses of the cache overlap. The transform
/// jumps about, and would wait for them one by one.
#[inline(always)]
fn fetch<T: Value>(values: &[T], Lines { count, pitch, stride, .. }: Lines, len: usize) {
    let (runs, run, distance) =
        if stride == 1 { (count, len, pitch) } else { (len, count, stride) };
    let mut bits = 0;
    for index in 0..runs {
        for value in &values[index * distance..][..run] {
            bits ^= value.first().to_bits();
            keep_nodes_apart();
        }
    }
    std::hint::black_box(bits);
}

vectorised! {
    /// Transforms lines in place. They hold only the unknowns of the basis.
    pub fn lift<T: Value>(direction: Direction, basis: Basis, values: &mut [T], lines: Lines) {
        use Direction::{Forward, Transposed};
        let batch = (BATCH_BYTES / size_of::<T>() / basis.cells).max(1);
        for first in (0..lines.count).step_by(batch) {
            let values = &mut values[first * lines.pitch..];
            let lines = Lines { count: batch.min(lines.count - first), ..lines };
            if lines.are_cold {
                fetch(values, lines, basis.unknowns().len());
            }
            match (basis.cells.is_power_of_two(), direction) {
                (true, Forward) => lift_batch::<true, T>(Forward, basis, values, lines),
                (true, Transposed) => lift_batch::<true, T>(Transposed, basis, values, lines),
                (false, Forward) => lift_batch::<false, T>(Forward, basis, values, lines),
                (false, Transposed) => lift_batch::<false, T>(Transposed, basis, values, lines),
            }
        }
    }
}
