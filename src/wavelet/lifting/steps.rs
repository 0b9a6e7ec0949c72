//! One level of the transform on one line.
//!
//! A level takes two lifting steps: wavelets change the coarse nodes, and those are interpolated.
//! One sweep does both, so that it reads and writes each entry once.

use std::ops::{Index, IndexMut};

use super::{Direction, Value};
use crate::simd::inlined;
use crate::wavelet::Basis;
use crate::wavelet::level::{Cell, Level};

/// One line, indexed by its nodes. Only if `EVEN` is its number of cells a power of two.
pub struct Line<'a, T, const EVEN: bool> {
    pub basis: Basis,
    pub values: &'a mut [T],
    pub stride: usize,
}

impl<T: Value, const EVEN: bool> Line<'_, T, EVEN> {
    /// Goes up to a level, whose first and last cell are given.
    #[inline(always)]
    pub fn refine(&mut self, level: Level, [first, last]: [Cell; 2]) {
        let lift = self.basis.wavelet.lifts()[0];
        let mut hats = first.hats;
        let mut detail = self.in_middle(first);
        let mut left = self.add_at_end(0, detail * (-2.0 * lift));
        self.sweep(
            level,
            [first, last],
            inlined!(|right, next_detail, next_hats| {
                let right = right - (detail + next_detail) * lift;
                let middle = detail + Self::mix([left, right], hats);
                (hats, detail, left) = (next_hats, next_detail, right);
                [middle, right]
            }),
        );
        let right = self.add_at_end(1, detail * (-2.0 * lift));
        self.set_middle(last, detail + Self::mix([left, right], hats));
    }

    /// The transpose of [`Self::refine`].
    #[inline(always)]
    pub fn restrict(&mut self, level: Level, [first, last]: [Cell; 2]) {
        let lift = self.basis.wavelet.lifts()[0];
        let mut hats = first.hats;
        let mut detail = self.in_middle(first);
        let mut left = self.add_at_end(0, detail * hats[0]) * 2.0;
        self.sweep(
            level,
            [first, last],
            inlined!(|right, next_detail, next_hats: [f64; 2]| {
                let right = right + Self::mix([detail, next_detail], [hats[1], next_hats[0]]);
                let middle = detail - (left + right) * lift;
                (hats, detail, left) = (next_hats, next_detail, right);
                [middle, right]
            }),
        );
        let right = self.add_at_end(1, detail * last.hats[1]) * 2.0;
        self.set_middle(last, detail - (left + right) * lift);
    }

    /// For each cell but the last, `step` gets the entry at its right end, and the middle entry and
    /// the hats of the next cell. It returns the cell's new middle and right entries.
    #[inline(always)]
    fn sweep(
        &mut self,
        level: Level,
        [mut cell, last]: [Cell; 2],
        mut step: impl FnMut(T, T, [f64; 2]) -> [T; 2],
    ) {
        if !EVEN {
            for index in 1..level.len() {
                let next = level.cell(index);
                let [middle, right] = step(self[cell.right], self.in_middle(next), next.hats);
                self[cell.right] = right;
                self.set_middle(std::mem::replace(&mut cell, next), middle);
            }
            return;
        }
        // Cutting the slice as it goes leaves the loop without indices or bounds checks.
        let half = cell.middle * self.stride;
        let middles = self.place(cell.middle)..self.place(last.middle) + 1;
        let (mut middle, mut rest) = self.values[middles].split_first_mut().unwrap();
        while let Some((stretch, tail)) = rest.split_at_mut_checked(2 * half) {
            let (to_right, to_middle) = stretch.split_at_mut(half);
            let right = &mut to_right[half - 1];
            let next = &mut to_middle[half - 1];
            [*middle, *right] = step(*right, *next, [0.5; 2]);
            (middle, rest) = (next, tail);
        }
    }

    #[inline(always)]
    fn mix([a, b]: [T; 2], shares: [f64; 2]) -> T {
        if EVEN { (a + b) * 0.5 } else { a * shares[0] + b * shares[1] }
    }

    #[inline(always)]
    fn place(&self, node: usize) -> usize {
        (node - self.basis.unknowns().start) * self.stride
    }

    #[inline(always)]
    fn in_middle(&self, cell: Cell) -> T {
        if EVEN || cell.is_split { self[cell.middle] } else { T::ZERO }
    }

    #[inline(always)]
    fn set_middle(&mut self, cell: Cell, value: T) {
        if EVEN || cell.is_split {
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

    /// The lifting of psi_24 and psi_26 between wavelets and coarse nodes that are not adjacent.
    #[inline(always)]
    pub fn lift_from_afar(&mut self, level: Level, direction: Direction) {
        for (distance, &lift) in self.basis.wavelet.lifts().iter().enumerate().skip(1) {
            for index in (0..level.len() + 1).filter(|&index| level.is_unknown(index)) {
                for (cell, sign) in level.cells_around(index, distance) {
                    let node = level.coarse_node(index);
                    let middle = level.even_cell(cell).middle;
                    let (to, from) = match direction {
                        Direction::Forward => (node, middle),
                        Direction::Transposed => (middle, node),
                    };
                    self[to] = self[to] - self[from] * (sign * lift);
                }
            }
        }
    }
}

impl<T: Value, const EVEN: bool> Index<usize> for Line<'_, T, EVEN> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: usize) -> &T {
        &self.values[self.place(node)]
    }
}

impl<T: Value, const EVEN: bool> IndexMut<usize> for Line<'_, T, EVEN> {
    #[inline(always)]
    fn index_mut(&mut self, node: usize) -> &mut T {
        &mut self.values[self.place(node)]
    }
}
