//! The direct solve on the last level: a dense factor L D L^T.
//!
//! Elimination keeps the form of row sums and edge weights, and takes each pivot as their sum, as
//! in Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for
//! Markov chains". So pivots do not cancel at high contrast, and the last one of a pure Neumann
//! part is exactly zero.

use crate::order::SharedSort;
use crate::simd::Real;
use crate::sparse::rows::{RowOrder, Tile};

pub struct DenseFactor {
    /// The diagonal of the matrix, in the order of the rows.
    pub diagonal: Vec<f64>,
    /// The place in the tile's vectors of each row, in the order of elimination.
    places: Vec<u16>,
    /// For each row, its weights to the later rows over its pivot.
    multipliers: Vec<Vec<f64>>,
    inverse_pivots: Vec<f64>,
}

impl DenseFactor {
    /// Factorises `factor` times a tile that is a whole level.
    pub fn new(tile: &Tile, order: &RowOrder, factor: f64) -> Self {
        let count = tile.row_count();
        // A pure Neumann part is held at its last row, and the stiffest rounds least.
        let diagonal: Vec<_> = tile.diagonal.iter().map(|entry| factor * entry).collect();
        let mut rows: Vec<_> = (0..count).collect();
        rows.order_by(|&one, &other| diagonal[one].total_cmp(&diagonal[other]));
        let mut step_of = vec![0; count];
        rows.iter().enumerate().for_each(|(step, &row)| step_of[row] = step);

        let mut row_sums: Vec<_> = rows.iter().map(|&row| factor * tile.row_sums[row]).collect();
        let mut weights: Vec<_> = (0..count).map(|step| vec![0.0; count - 1 - step]).collect();
        for (step, &row) in rows.iter().enumerate() {
            for (other, weight) in tile.edges(row).filter(|&(other, _)| step_of[other] > step) {
                weights[step][step_of[other] - step - 1] = factor * weight;
            }
        }

        let mut inverse_pivots = Vec::with_capacity(count);
        for step in 0..count {
            let (own, later) = weights[step..].split_first_mut().expect("the step has a row");
            let pivot = row_sums[step] + own.iter().sum::<f64>();
            // Holding a row by a spring changes the solution of a balanced load by a constant.
            let pivot = if pivot > 0.0 { pivot } else { diagonal[rows[step]] };
            let inverse = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
            for (offset, later) in later.iter_mut().enumerate() {
                let multiplier = own[offset] * inverse;
                if multiplier != 0.0 {
                    row_sums[step + 1 + offset] += multiplier * row_sums[step];
                    let terms = later.iter_mut().zip(&own[offset + 1..]);
                    terms.for_each(|(weight, own)| *weight += multiplier * own);
                }
                own[offset] = multiplier;
            }
            inverse_pivots.push(inverse);
        }
        let places = rows.iter().map(|&row| order.places[row]).collect();
        Self { diagonal, places, multipliers: weights, inverse_pivots }
    }

    /// Sets z = A^-1 r, and returns r . z.
    pub fn solve<T: Real>(&self, r: &[T], z: &mut [T]) -> f64 {
        let mut values: Vec<f64> =
            self.places.iter().map(|&at| r[usize::from(at)].into()).collect();
        let product = self.solve_in_place(&mut values);
        self.places.iter().zip(values).for_each(|(&at, value)| z[usize::from(at)] = T::near(value));
        product
    }

    fn solve_in_place(&self, values: &mut [f64]) -> f64 {
        let mut product = 0.0;
        for (step, multipliers) in self.multipliers.iter().enumerate() {
            let own = values[step];
            let terms = values[step + 1..].iter_mut().zip(multipliers);
            terms.for_each(|(value, multiplier)| *value += multiplier * own);
            values[step] = own * self.inverse_pivots[step];
            product += own * values[step];
        }
        for (step, multipliers) in self.multipliers.iter().enumerate().rev() {
            let terms = values[step + 1..].iter().zip(multipliers);
            values[step] += terms.map(|(value, multiplier)| multiplier * value).sum::<f64>();
        }
        product
    }
}
