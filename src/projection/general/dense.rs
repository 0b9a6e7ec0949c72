//! Small dense algebra, with the same bits on every processor.

use crate::simd::{LANES, Lanes, LanesOf};

/// A symmetric matrix, or its Cholesky factor, by the rows of its lower triangle.
pub struct Triangle {
    size: usize,
    entries: Vec<f64>,
}

impl Triangle {
    pub fn zeros(size: usize) -> Self {
        Self { size, entries: vec![0.0; start_of(size)] }
    }

    /// Entries above the diagonal are left out.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        if column <= row {
            self.entries[start_of(row) + column] += value;
        }
    }

    /// Replaces a positive definite matrix by its factor.
    pub fn factorise(&mut self) {
        for index in 0..self.size {
            let (above, rest) = self.entries.split_at_mut(start_of(index));
            let (row, rest) = rest.split_at_mut(index);
            substitute_forwards(above, row);
            rest[0] = (rest[0] - dot(row, row)).sqrt();
        }
    }

    /// Overwrites a right-hand side with the solution, by the factor.
    pub fn solve(&self, x: &mut [f64]) {
        substitute_forwards(&self.entries, x);
        for index in (0..self.size).rev() {
            let row = &self.entries[start_of(index)..][..=index];
            let solved = x[index] / row[index];
            x[index] = solved;
            add_multiple(&mut x[..index], -solved, row);
        }
    }
}

fn start_of(row: usize) -> usize {
    row * (row + 1) / 2
}

fn substitute_forwards(factor: &[f64], x: &mut [f64]) {
    for index in 0..x.len() {
        let row = &factor[start_of(index)..][..=index];
        x[index] = (x[index] - dot(&row[..index], &x[..index])) / row[index];
    }
}

/// Of equally long vectors. Several partial sums let the processor work on them side by side.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let sums: Lanes = a.iter().zip(b).map(|(&a, &b)| LanesOf(a) * LanesOf(b)).sum();
    sums.0.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// y = y + factor x
pub fn add_multiple(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// A sum by halves, whose rounding error hardly grows with the number of terms.
pub fn sum(terms: &[f64]) -> f64 {
    match terms.split_at(terms.len() / 2) {
        _ if terms.len() <= LANES => terms.iter().sum(),
        (left, right) => sum(left) + sum(right),
    }
}
