//! Small symmetric matrices and their Cholesky factors, with the same bits on any processor.

use std::ops::{Index, IndexMut};

/// Its lower triangle, row by row.
#[derive(Clone)]
pub struct Symmetric {
    order: usize,
    lower: Vec<f64>,
}

impl Symmetric {
    pub fn zeros(order: usize) -> Self {
        Self::from_fn(order, |_| 0.0)
    }

    pub fn from_fn(order: usize, entry: impl Fn([usize; 2]) -> f64) -> Self {
        let mut lower = Vec::with_capacity(place([order, 0]));
        (0..order).for_each(|row| lower.extend((0..=row).map(|column| entry([row, column]))));
        Self { order, lower }
    }

    /// A matrix that is not positive definite leaves NaN in its factor, which CG then reports.
    pub fn factorise(mut self) -> Cholesky {
        for row in 0..self.order {
            let (above, rest) = self.lower.split_at_mut(place([row, 0]));
            let (left, rest) = rest.split_at_mut(row);
            substitute_forwards(above, left);
            rest[0] = (rest[0] - dot(left, left)).sqrt().recip();
        }
        Cholesky { lower: self.lower }
    }
}

/// The factor, with reciprocals on its diagonal.
pub struct Cholesky {
    lower: Vec<f64>,
}

impl Cholesky {
    pub fn solve(&self, values: &mut [f64]) {
        substitute_forwards(&self.lower, values);
        for row in (0..values.len()).rev() {
            let entries = &self.lower[place([row, 0])..][..=row];
            let value = values[row] * entries[row];
            values[..row]
                .iter_mut()
                .zip(entries)
                .for_each(|(above, entry)| *above -= entry * value);
            values[row] = value;
        }
    }
}

fn substitute_forwards(factor: &[f64], values: &mut [f64]) {
    for row in 0..values.len() {
        let entries = &factor[place([row, 0])..][..=row];
        values[row] = (values[row] - dot(entries, &values[..row])) * entries[row];
    }
}

/// Over the length of the shorter.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn place([one, other]: [usize; 2]) -> usize {
    let row = one.max(other);
    let column = one.min(other);
    row * (row + 1) / 2 + column
}

impl Index<[usize; 2]> for Symmetric {
    type Output = f64;

    fn index(&self, entry: [usize; 2]) -> &f64 {
        &self.lower[place(entry)]
    }
}

impl IndexMut<[usize; 2]> for Symmetric {
    fn index_mut(&mut self, entry: [usize; 2]) -> &mut f64 {
        &mut self.lower[place(entry)]
    }
}
