//! A symmetric matrix on one rank.

use sprs::{CsMatI, TriMatI};

/// The entries on and below the diagonal, column by column.
pub type LowerTriangle = CsMatI<f64, u32, usize>;

/// A symmetric matrix while it is assembled. The same terms in the same order give the same bits.
pub struct SymmetricTerms {
    pub diagonal: Vec<f64>,
    below: TriMatI<f64, u32>,
}

impl SymmetricTerms {
    pub fn new(size: usize) -> Self {
        Self { diagonal: vec![0.0; size], below: TriMatI::new((size, size)) }
    }

    /// Adds to both entries between two different unknowns.
    pub fn couple(&mut self, one: usize, other: usize, value: f64) {
        if value != 0.0 {
            self.below.add_triplet(one.max(other), one.min(other), value);
        }
    }

    /// Adds up the terms of each entry.
    pub fn lower_triangle(mut self) -> LowerTriangle {
        for (unknown, &entry) in self.diagonal.iter().enumerate() {
            self.below.add_triplet(unknown, unknown, entry);
        }
        self.below.to_csc()
    }
}
