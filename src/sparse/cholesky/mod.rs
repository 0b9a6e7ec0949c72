//! Sparse Cholesky factors.
//!
//! They are written here because the one crate with supernodal factors, faer, takes longer to
//! build than all others together.

mod factor;
mod ordering;
mod panel;
mod structure;
#[cfg(test)]
mod tests;

use super::LowerTriangle;
pub use factor::Cholesky;
use ordering::{Graph, minimum_degree, nested_dissection};
use structure::Structure;

/// Nested dissection takes as long as this many flops per unknown, so below that it cannot pay.
const FLOPS_WORTH_DISSECTING: f64 = 2e5;

/// A matrix with an order of elimination, whose cost is thus known before it is paid.
pub struct Elimination {
    matrix: LowerTriangle,
    structure: Structure,
}

impl Elimination {
    /// Orders by minimum degree, and by nested dissection too if the factor is costly. Fails if
    /// the matrix is too large for both.
    pub fn plan(matrix: LowerTriangle) -> Option<Self> {
        let by_degree = minimum_degree(&matrix);
        let graph = Graph::of(&matrix);
        let by_degree = by_degree.map(|order| Structure::new(&graph, &order));
        let cheap = FLOPS_WORTH_DISSECTING * graph.len() as f64;
        let is_costly = by_degree.as_ref().is_none_or(|structure| structure.flops() > cheap);
        let dissection = is_costly.then(|| nested_dissection(&graph)).flatten();
        let dissected = dissection.map(|order| Structure::new(&graph, &order));
        let candidates = by_degree.into_iter().chain(dissected);
        let structure = candidates.min_by(|a, b| a.flops().total_cmp(&b.flops()))?;
        Some(Self { matrix, structure })
    }

    /// The memory that the factor will take.
    pub fn bytes(&self) -> f64 {
        (self.structure.entries() * size_of::<f64>()) as f64
    }

    pub fn flops(&self) -> f64 {
        self.structure.flops()
    }

    /// Fails if rounding makes the matrix indefinite.
    pub fn factorise(self) -> Option<Cholesky> {
        Cholesky::new(self.matrix, self.structure)
    }
}
