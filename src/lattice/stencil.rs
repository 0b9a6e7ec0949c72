//! A symmetric operator as a weight on each lattice edge.
//!
//! Each patch holds what its own cells contribute, as (A u)_i = s_i u_i + sum w_ij (u_i - u_j).
//! Unlike a stored diagonal, this form maps constants to s exactly, at any contrast.

use std::sync::Arc;

use super::links::Link;
use super::{Batched, Lanes, LanesOf, Lattice, Nodes, Real, for_each_node, inlined};

/// The lowest level on which every part of a patch has a node.
pub const SAMPLE_LEVEL: usize = 2;

/// Which numbers of a stencil can differ from zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pattern {
    /// Only the axes, where cells have right angles, or else all directions of the lattice.
    pub directions: usize,
    /// Reaction and Robin terms give rows a sum s.
    pub row_sums: bool,
}

/// An operator on one level, for all batches of this rank.
pub struct Stencil<T = f64> {
    pub lattice: Arc<Lattice>,
    pub pattern: Pattern,
    /// With constant coefficients all rows of a part are equal, and a small sample holds them.
    stored_on: Arc<Lattice>,
    numbers: Batched<(), T>,
}

impl Stencil {
    /// `stored_on` is `lattice` itself, or the one of [`SAMPLE_LEVEL`]. `allocate` gives so many
    /// zeros for each batch.
    pub fn zeros(
        lattice: Arc<Lattice>,
        stored_on: Arc<Lattice>,
        pattern: Pattern,
        allocate: impl FnOnce(usize) -> Batched,
    ) -> Self {
        let per_node = pattern.directions + usize::from(pattern.row_sums);
        let numbers = allocate(stored_on.len() * per_node);
        Self { lattice, pattern, stored_on, numbers }
    }

    /// The same stencil with the numbers that `convert` makes of its own.
    pub fn map<T>(&self, convert: impl FnOnce(&Batched) -> Batched<(), T>) -> Stencil<T> {
        let Self { lattice, pattern, stored_on, numbers } = self;
        Stencil {
            lattice: lattice.clone(),
            pattern: *pattern,
            stored_on: stored_on.clone(),
            numbers: convert(numbers),
        }
    }

    pub fn batches_mut(&mut self) -> impl Iterator<Item = StencilMut<'_>> {
        let (lattice, directions) = (&*self.stored_on, self.pattern.directions);
        self.numbers.batches_mut().map(move |numbers| {
            let (weights, row_sums) = numbers.split_at_mut(lattice.len() * directions);
            StencilMut { lattice, directions, weights, row_sums }
        })
    }
}

impl<T: Real> Stencil<T> {
    /// Whether one row stands for all of its part.
    pub fn is_uniform(&self) -> bool {
        self.stored_on.level != self.lattice.level
    }

    /// After this many rows, all repeat the last one.
    pub fn distinct_rows(&self) -> usize {
        if self.is_uniform() { self.lattice.skin_len() + 1 } else { self.lattice.len() }
    }

    pub fn bytes(&self) -> usize {
        self.numbers.bytes()
    }

    pub fn batch(&self, batch: usize) -> BatchStencil<'_, T> {
        let directions = self.pattern.directions;
        let numbers = self.numbers.batch(batch);
        let (weights, row_sums) = numbers.split_at(self.stored_on.len() * directions);
        let sample = self.is_uniform().then_some(&*self.stored_on);
        BatchStencil { lattice: &self.lattice, sample, directions, weights, row_sums }
    }
}

/// The operator on one batch.
#[derive(Clone, Copy)]
pub struct BatchStencil<'a, T = f64> {
    pub lattice: &'a Lattice,
    pub(super) sample: Option<&'a Lattice>,
    pub(super) directions: usize,
    /// For each node and direction, the weight of the edge ahead.
    pub(super) weights: &'a [LanesOf<T>],
    /// Empty if all are zero.
    pub(super) row_sums: &'a [LanesOf<T>],
}

impl<'a, T: Real> BatchStencil<'a, T> {
    pub fn without_row_sums(self) -> Self {
        Self { row_sums: &[], ..self }
    }

    /// Visits each row. This is for set-up; the iteration has kernels of its own.
    #[inline(always)]
    pub fn for_each_row(self, visit: impl FnMut(Row<'a, T>)) {
        self.for_first_rows(self.lattice.len(), visit);
    }

    #[inline(always)]
    pub fn for_first_rows(self, count: usize, mut visit: impl FnMut(Row<'a, T>)) {
        for part in self.lattice.parts(Nodes::All) {
            let stand_in = self.sample.map(|sample| sample.part(part).start);
            let nodes = self.lattice.part(part);
            for_each_node(
                nodes.start..nodes.end.min(count),
                inlined!(|node| {
                    let stored_at = stand_in.unwrap_or(node);
                    let stored_links = self.sample.unwrap_or(self.lattice).links_of(stored_at);
                    visit(Row { stencil: self, node, stored_at, stored_links });
                }),
            );
        }
    }
}

/// What one patch contributes to the row of one node.
#[derive(Clone, Copy)]
pub struct Row<'a, T = f64> {
    stencil: BatchStencil<'a, T>,
    pub node: usize,
    stored_at: usize,
    stored_links: &'a [Link],
}

impl<T: Real> Row<'_, T> {
    #[inline(always)]
    pub fn sum(&self) -> LanesOf<T> {
        self.stencil.row_sums.get(self.stored_at).copied().unwrap_or_default()
    }

    /// The weight of the edge ahead in each direction of the pattern; zero where the patch ends.
    #[inline(always)]
    pub fn weights_ahead(&self) -> &[LanesOf<T>] {
        let BatchStencil { directions, weights, .. } = self.stencil;
        &weights[self.stored_at * directions..][..directions]
    }

    /// Visits each neighbour ahead with the weight of the edge to it: every edge once, in all.
    #[inline(always)]
    pub fn edges_ahead(&self, mut visit: impl FnMut(usize, LanesOf<T>)) {
        for (link, &weight) in
            self.stencil.lattice.links_of(self.node).iter().zip(self.weights_ahead())
        {
            if link.ahead as usize != self.node {
                visit(link.ahead as usize, weight);
            }
        }
    }

    /// Visits each neighbour with the weight of the edge to it.
    #[inline(always)]
    pub fn edges(&self, mut visit: impl FnMut(usize, LanesOf<T>)) {
        let links = self.stencil.lattice.links_of(self.node);
        for (direction, &weight) in self.weights_ahead().iter().enumerate() {
            let (ahead, behind) =
                (links[direction].ahead as usize, links[direction].behind as usize);
            if ahead != self.node {
                visit(ahead, weight);
            }
            if behind != self.node {
                visit(behind, self.weight_behind(direction));
            }
        }
    }

    /// For an interior node, visits the weights ahead and behind in each direction.
    #[inline(always)]
    pub fn opposite_weights(&self, mut visit: impl FnMut(LanesOf<T>, LanesOf<T>)) {
        for (direction, &weight) in self.weights_ahead().iter().enumerate() {
            visit(weight, self.weight_behind(direction));
        }
    }

    #[inline(always)]
    fn weight_behind(&self, direction: usize) -> LanesOf<T> {
        let start = self.stored_links[direction].behind as usize;
        self.stencil.weights[start * self.stencil.directions + direction]
    }

    #[inline(always)]
    pub fn diagonal(&self) -> LanesOf<T> {
        let mut diagonal = self.sum();
        self.edges(inlined!(|_, weight| diagonal += weight));
        diagonal
    }
}

/// The operator on one batch while it is assembled.
pub struct StencilMut<'a> {
    /// The lattice that the numbers are stored on.
    pub lattice: &'a Lattice,
    directions: usize,
    weights: &'a mut [Lanes],
    row_sums: &'a mut [Lanes],
}

impl StencilMut<'_> {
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

    /// Adds to the edge between two neighbours. Outside the pattern, the weight must be zero.
    #[inline(always)]
    pub fn add_between(&mut self, one: usize, other: usize, weight: Lanes) {
        let (start, direction) = self.lattice.edge_between(one, other);
        if self.has_direction(direction) {
            self.add_ahead(start, direction, weight);
        } else {
            debug_assert_eq!(weight, Lanes::ZERO);
        }
    }

    #[inline(always)]
    pub fn add_row_sum(&mut self, node: usize, value: Lanes) {
        self.row_sums[node] += value;
    }
}
