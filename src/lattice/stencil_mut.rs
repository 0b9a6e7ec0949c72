//! The operator on one batch while it is assembled.

use super::{BatchStencil, Lattice, Pattern};
use crate::simd::{Lanes, inlined};

/// A row for each node, to which terms are added.
pub struct StencilMut<'a> {
    pub lattice: &'a Lattice,
    directions: usize,
    weights: &'a mut [Lanes],
    row_sums: &'a mut [Lanes],
}

impl<'a> StencilMut<'a> {
    /// The operator that these numbers make.
    #[inline]
    pub fn new(lattice: &'a Lattice, pattern: Pattern, numbers: &'a mut [Lanes]) -> Self {
        let (weights, row_sums) = numbers.split_at_mut(lattice.len() * pattern.directions);
        Self { lattice, directions: pattern.directions, weights, row_sums }
    }

    /// Whether the pattern has edges in this direction.
    #[inline(always)]
    pub fn has_direction(&self, direction: usize) -> bool {
        direction < self.directions
    }

    #[inline(always)]
    pub fn has_row_sums(&self) -> bool {
        !self.row_sums.is_empty()
    }

    #[inline(always)]
    pub fn add_ahead(&mut self, node: usize, direction: usize, weight: Lanes) {
        self.weights[node * self.directions + direction] += weight;
    }

    /// Adds to an edge in any direction. Outside the pattern, the weight must be zero.
    #[inline(always)]
    pub fn add_along(&mut self, start: usize, direction: usize, weight: Lanes) {
        if self.has_direction(direction) {
            self.add_ahead(start, direction, weight);
        } else {
            debug_assert_eq!(weight, Lanes::ZERO);
        }
    }

    /// Adds to the edge between two neighbours.
    #[inline(always)]
    pub fn add_between(&mut self, one: usize, other: usize, weight: Lanes) {
        let (start, direction) = self.lattice.edge_between(one, other);
        self.add_along(start, direction, weight);
    }

    #[inline(always)]
    pub fn add_row_sum(&mut self, node: usize, value: Lanes) {
        self.row_sums[node] += value;
    }

    /// Takes the rows of `other` in the lanes where `is_chosen` is not zero.
    pub fn copy_lanes(&mut self, is_chosen: Lanes, other: BatchStencil) {
        other.for_each_row(inlined!(|row| {
            let weights = &mut self.weights[row.node * self.directions..][..self.directions];
            for (direction, weight) in weights.iter_mut().enumerate() {
                *weight = is_chosen.select(row.weight_along(direction), *weight);
            }
            if let Some(sum) = self.row_sums.get_mut(row.node) {
                *sum = is_chosen.select(row.sum(), *sum);
            }
        }));
    }
}
