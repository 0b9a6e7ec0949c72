//! Loops over the nodes of a batch, for work that needs no neighbours.

use std::ops::Range;
use std::sync::atomic::{Ordering, compiler_fence};

use super::prefetch::Fetcher;
use super::{AddressRange, LanesOf, Real, inlined, next_batch, vectorised};

vectorised! {
    /// Runs a loop over nodes with the best vector instructions of this processor.
    pub fn for_each_node(nodes: Range<usize>, mut visit: impl FnMut(usize)) {
        let mut fetcher = Fetcher::for_loop(nodes.len());
        for node in nodes {
            visit(node);
            fetcher.step();
            keep_nodes_apart();
        }
    }
}

vectorised! {
    /// Like [`for_each_node`], and adds up the results for each patch.
    pub fn sum_over_nodes<T: Real>(nodes: Range<usize>, mut term: impl FnMut(usize) -> LanesOf<T>) -> LanesOf<T> {
        let mut sum = LanesOf::<T>::ZERO;
        let mut fetcher = Fetcher::for_loop(nodes.len());
        for node in nodes {
            sum += term(node);
            fetcher.step();
            keep_nodes_apart();
        }
        // A sum that is returned as it is would be kept in memory throughout.
        LanesOf::ZERO + sum
    }
}

/// Writes `factor` times these numbers, in any precision.
pub fn scale<S: Real, T: Real>(from: &[LanesOf<S>], factor: f64, to: &mut [LanesOf<T>]) {
    let scaled = inlined!(move |node: usize| (from[node].convert::<f64>() * factor).convert());
    for_each_node(0..from.len().min(to.len()), inlined!(move |node| to[node] = scaled(node)));
}

/// Stops the compiler from vectorising across the nodes of a loop, which takes the lanes apart and
/// is several times slower than vectorising across them. It costs no instruction.
#[inline(always)]
pub fn keep_nodes_apart() {
    compiler_fence(Ordering::SeqCst);
}

/// A factor for each node. The list may end early: its last entry stands for all further nodes.
#[derive(Clone, Copy)]
pub struct Scaling<'a, T = f64> {
    factors: &'a [LanesOf<T>],
    last: &'a LanesOf<T>,
}

impl<'a, T: Real> Scaling<'a, T> {
    pub fn new(factors: &'a [LanesOf<T>]) -> Self {
        Self { factors, last: &factors[factors.len() - 1] }
    }

    #[inline(always)]
    pub fn at(self, node: usize) -> LanesOf<T> {
        *self.factors.get(node).unwrap_or(self.last)
    }

    pub fn next_batch(self) -> AddressRange {
        next_batch(self.factors)
    }

    /// The sum of factor r^2 over these nodes.
    pub fn squared_norm(self, nodes: Range<usize>, r: &[LanesOf<T>]) -> LanesOf<T> {
        sum_over_nodes(nodes, inlined!(move |node| self.at(node) * r[node] * r[node]))
    }
}
