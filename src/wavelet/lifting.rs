//! The wavelet transform and its transpose, on one line or on eight at once.
//!
//! A level takes two lifting steps: wavelets change the coarse nodes, and those are interpolated.
//! One sweep does both, so that it reads and writes each entry once.

use std::ops::{Add, Index, IndexMut, Mul, Sub};

use super::Basis;
use super::level::{Cell, Level};
use crate::lattice::{Lanes, vectorised};

/// A number, or one for each of several lines.
pub trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {
    const ZERO: Self;
}

impl Value for f64 {
    const ZERO: Self = 0.0;
}

impl Value for Lanes {
    const ZERO: Self = Self::ZERO;
}

#[derive(Clone, Copy)]
pub enum Direction {
    /// From the coefficients of wavelets to nodal values.
    Forward,
    Transposed,
}

/// The unknowns of a basis at equal distances in memory, indexed by their nodes.
pub struct Line<'a, T> {
    basis: Basis,
    values: &'a mut [T],
    stride: usize,
}

impl<'a, T: Value> Line<'a, T> {
    #[inline(always)]
    pub fn new(basis: Basis, values: &'a mut [T], stride: usize) -> Self {
        Self { basis, values, stride }
    }

    #[inline(always)]
    fn in_middle(&self, cell: Cell) -> T {
        if cell.is_split { self[cell.middle] } else { T::ZERO }
    }

    #[inline(always)]
    fn set_middle(&mut self, cell: Cell, value: T) {
        if cell.is_split {
            self[cell.middle] = value;
        }
    }

    /// Adds to the entry at a free end. Returns what the end then holds.
    #[inline(always)]
    fn add_at_end(&mut self, end: usize, term: T) -> T {
        if !self.basis.is_free(end) {
            return T::ZERO;
        }
        let node = end * self.basis.cells;
        self[node] = self[node] + term;
        self[node]
    }

    /// Goes up to a level. Only if `EVEN` may it assume that all its cells are equal.
    #[inline(always)]
    fn refine<const EVEN: bool>(&mut self, level: Level) {
        let lift = self.basis.wavelet.lifts()[0];
        let mut cell = cell_of::<EVEN>(level, 0);
        let mut detail = self.in_middle(cell);
        let mut left = self.add_at_end(0, detail * (-2.0 * lift));
        for index in 1..level.len() {
            let next_cell = cell_of::<EVEN>(level, index);
            let next_detail = self.in_middle(next_cell);
            let right = self[cell.right] - (detail + next_detail) * lift;
            self[cell.right] = right;
            self.set_middle(cell, detail + mix::<EVEN, T>([left, right], cell.hats));
            (cell, detail, left) = (next_cell, next_detail, right);
        }
        let right = self.add_at_end(1, detail * (-2.0 * lift));
        self.set_middle(cell, detail + mix::<EVEN, T>([left, right], cell.hats));
    }

    /// The transpose of [`Self::refine`].
    #[inline(always)]
    fn restrict<const EVEN: bool>(&mut self, level: Level) {
        let lift = self.basis.wavelet.lifts()[0];
        let mut cell = cell_of::<EVEN>(level, 0);
        let mut detail = self.in_middle(cell);
        let mut left = self.add_at_end(0, detail * cell.hats[0]) * 2.0;
        for index in 1..level.len() {
            let next_cell = cell_of::<EVEN>(level, index);
            let next_detail = self.in_middle(next_cell);
            let hats = [cell.hats[1], next_cell.hats[0]];
            let right = self[cell.right] + mix::<EVEN, T>([detail, next_detail], hats);
            self[cell.right] = right;
            self.set_middle(cell, detail - (left + right) * lift);
            (cell, detail, left) = (next_cell, next_detail, right);
        }
        let right = self.add_at_end(1, detail * cell.hats[1]) * 2.0;
        self.set_middle(cell, detail - (left + right) * lift);
    }

    /// The lifting of psi_24 and psi_26 between wavelets and coarse nodes that are not adjacent.
    #[inline(always)]
    fn lift_from_afar(&mut self, level: Level, direction: Direction) {
        for (distance, &lift) in self.basis.wavelet.lifts().iter().enumerate().skip(1) {
            for index in (0..level.len() + 1).filter(|&index| level.is_unknown(index)) {
                for (cell, sign) in level.cells_around(index, distance) {
                    let (node, middle) = (level.coarse_node(index), level.even_cell(cell).middle);
                    let (to, from) = match direction {
                        Direction::Forward => (node, middle),
                        Direction::Transposed => (middle, node),
                    };
                    self[to] = self[to] - self[from] * (sign * lift);
                }
            }
        }
    }

    #[inline(always)]
    fn lift<const EVEN: bool>(mut self, direction: Direction) {
        match direction {
            Direction::Forward => {
                for level in self.basis.levels() {
                    self.lift_from_afar(level, direction);
                    self.refine::<EVEN>(level);
                }
            }
            Direction::Transposed => {
                for level in self.basis.levels().rev() {
                    self.restrict::<EVEN>(level);
                    self.lift_from_afar(level, direction);
                }
            }
        }
    }
}

#[inline(always)]
fn cell_of<const EVEN: bool>(level: Level, index: usize) -> Cell {
    if EVEN { level.even_cell(index) } else { level.cell(index) }
}

#[inline(always)]
fn mix<const EVEN: bool, T: Value>([a, b]: [T; 2], shares: [f64; 2]) -> T {
    if EVEN { (a + b) * 0.5 } else { a * shares[0] + b * shares[1] }
}

vectorised! {
    /// Transforms a line in place.
    pub fn lift<T: Value>(direction: Direction, line: Line<T>) {
        let line = Line::new(line.basis, line.values, line.stride);
        match line.basis.cells.is_power_of_two() {
            true => line.lift::<true>(direction),
            false => line.lift::<false>(direction),
        }
    }
}

impl<T> Index<usize> for Line<'_, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: usize) -> &T {
        &self.values[(node - self.basis.unknowns().start) * self.stride]
    }
}

impl<T> IndexMut<usize> for Line<'_, T> {
    #[inline(always)]
    fn index_mut(&mut self, node: usize) -> &mut T {
        &mut self.values[(node - self.basis.unknowns().start) * self.stride]
    }
}
