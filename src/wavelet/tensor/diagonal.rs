//! A diagonal matrix that is a sum of Kronecker products, and is never multiplied out.

use super::Shape;
use crate::lattice::{LANES, Lanes, inlined, sum_over_nodes};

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
        let (along, across) = (&self.along[..], self.across[strip]);
        let (r, line) = (&mut r[..along.len()], &mut line[..along.len()]);
        sum_over_nodes(
            0..along.len(),
            inlined!(move |plane| {
                let mut entry = Lanes::EMPTY_SUM;
                for term in 0..TERMS {
                    entry += across[term] * along[plane][term];
                }
                let residual = r[plane] - line[plane] * alpha;
                let correction = residual / entry;
                (r[plane], line[plane]) = (residual, correction);
                residual * correction
            }),
        )
    }
}
