//! A diagonal matrix that is a sum of Kronecker products, and is never multiplied out.

use super::Shape;
use crate::simd::{LANES, Lanes, vectorised};

pub struct Diagonal<const TERMS: usize> {
    /// The factors along the last axis.
    along: Vec<[f64; TERMS]>,
    /// The factors of the other axes together, by strip.
    across: Vec<[Lanes; TERMS]>,
}

impl<const TERMS: usize> Diagonal<TERMS> {
    /// From the factors of each term for a column and a row of a plane, and for a plane.
    pub fn new(
        shape: &Shape,
        in_plane: impl Fn(usize, usize) -> [f64; TERMS],
        of_plane: impl Fn(usize) -> [f64; TERMS],
    ) -> Self {
        // Padding has a residual of zero, which any positive number keeps so.
        let mut across = vec![[Lanes::ONE; TERMS]; shape.slab_len / LANES];
        for (row, column) in (0..shape.rows).flat_map(|j| (0..shape.columns).map(move |i| (j, i))) {
            let place = row * shape.pitch + column;
            for (factors, factor) in across[place / LANES].iter_mut().zip(in_plane(column, row)) {
                factors[place % LANES] = factor;
            }
        }
        Self { along: (0..shape.depth).map(of_plane).collect(), across }
    }

    /// As [`Operator::precondition`](super::Operator::precondition).
    pub fn precondition(
        &self,
        strip: usize,
        alpha: f64,
        r: &mut [Lanes],
        line: &mut [Lanes],
    ) -> Lanes {
        divide(&self.along, self.across[strip], alpha, r, line)
    }
}

vectorised! {
    fn divide<const TERMS: usize>(
        along: &[[f64; TERMS]],
        across: [Lanes; TERMS],
        alpha: f64,
        r: &mut [Lanes],
        line: &mut [Lanes],
    ) -> Lanes {
        let mut product = Lanes::ZERO;
        for ((along, r), line) in along.iter().zip(r).zip(line) {
            let mut entry = Lanes::EMPTY_SUM;
            for term in 0..TERMS {
                entry += across[term] * along[term];
            }
            *r -= *line * alpha;
            *line = *r / entry;
            product += *r * *line;
        }
        product
    }
}
