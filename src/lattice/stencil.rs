//! A symmetric operator as a weight on each lattice edge.
//!
//! Each patch holds what its own cells contribute, as (A u)_i = s_i u_i + sum w_ij (u_i - u_j).
//! Unlike a stored diagonal, this form maps constants to s exactly, at any contrast.

use std::sync::Arc;

use super::links::Link;
use super::{Lattice, Nodes, Run};
use crate::simd::{
    Batched, Lanes, LanesOf, Real, Stretch, for_each_node, hint, inlined, next_batch,
};

/// The lowest level on which every part of a patch has a node.
pub const SAMPLE_LEVEL: usize = 2;

/// Rows read the weights of neighbours in an order that a processor does not foresee. So they ask
/// for those of the node this much further on.
const LOOKAHEAD: usize = 768;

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

    /// A stencil of this shape, with the numbers that `convert` makes of its own.
    pub fn map<T>(&self, convert: impl FnOnce(&Batched) -> Batched<(), T>) -> Stencil<T> {
        let Self { lattice, pattern, stored_on, numbers } = self;
        Stencil {
            lattice: lattice.clone(),
            pattern: *pattern,
            stored_on: stored_on.clone(),
            numbers: convert(numbers),
        }
    }

    /// The numbers of one batch of a uniform stencil, on a lattice of any level above its sample.
    pub fn batch_on<'a>(&'a self, lattice: &'a Lattice, batch: usize) -> BatchStencil<'a> {
        assert!(self.is_uniform() && lattice.level > SAMPLE_LEVEL);
        BatchStencil { lattice, ..self.batch(batch) }
    }

    /// A uniform stencil without row sums on another lattice, where it is `factor` times as large.
    pub fn rescaled(
        &self,
        lattice: Arc<Lattice>,
        factor: f64,
        allocate: impl FnOnce(usize) -> Batched,
    ) -> Self {
        let mut rescaled = Self::zeros(lattice, self.stored_on.clone(), self.pattern, allocate);
        let numbers = rescaled.numbers.all_mut().iter_mut().zip(self.numbers.all());
        numbers.for_each(|(new, &old)| *new = old * factor);
        rescaled
    }

    pub fn batches_mut(&mut self) -> impl Iterator<Item = StencilMut<'_>> {
        let lattice = &*self.stored_on;
        let directions = self.pattern.directions;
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

    /// Whether it couples no two interior nodes of the same colour.
    pub fn is_red_black(&self) -> bool {
        self.pattern.directions == self.lattice.dim
    }

    /// After this many rows, all repeat the last one.
    pub fn distinct_rows(&self) -> usize {
        if self.is_uniform() { self.lattice.skin_len() + 1 } else { self.lattice.len() }
    }

    pub fn bytes(&self) -> usize {
        self.numbers.bytes()
    }

    #[inline]
    pub fn batch(&self, batch: usize) -> BatchStencil<'_, T> {
        let directions = self.pattern.directions;
        let numbers = self.numbers.batch(batch);
        let (weights, row_sums) = numbers.split_at(self.stored_on.len() * directions);
        let sample = self.is_uniform().then_some(&*self.stored_on);
        BatchStencil { lattice: &self.lattice, sample, directions, numbers, weights, row_sums }
    }
}

/// The operator on one batch.
#[derive(Clone, Copy)]
pub struct BatchStencil<'a, T = f64> {
    pub lattice: &'a Lattice,
    pub(super) sample: Option<&'a Lattice>,
    pub(super) directions: usize,
    numbers: &'a [LanesOf<T>],
    /// For each node and direction, the weight of the edge ahead.
    pub(super) weights: &'a [LanesOf<T>],
    /// Empty if all are zero.
    pub(super) row_sums: &'a [LanesOf<T>],
}

impl<'a, T: Real> BatchStencil<'a, T> {
    /// The numbers of the next batch.
    pub fn next_batch(self) -> Stretch {
        next_batch(self.numbers)
    }

    /// The row of one node.
    pub fn row(self, node: usize) -> Row<'a, T> {
        self.row_at(node, self.stand_in(self.lattice.part_of(node)))
    }

    /// The matrix Q with which the function g . x of a site's coordinates x has the energy g . Q g
    /// by diffusion. Reactions and Robin terms make it a little rounder than it is.
    pub fn energy_of_slopes(self) -> [[LanesOf<T>; 3]; 3] {
        let directions = &self.lattice.directions()[..self.directions];
        let mut weights = vec![LanesOf::ZERO; directions.len()];
        let mut mass = LanesOf::ZERO;
        for row in self.rows() {
            mass += row.sum();
            row.edges_ahead(|_, direction, weight| weights[direction] += weight);
        }
        // The most that mass matrices take from the edges of one direction.
        let lost = mass * (1.0 / (self.lattice.dim * (self.lattice.dim + 1)) as f64);
        let entry = |row: usize, column: usize| {
            let both = 1 << row | 1 << column;
            let along_both =
                directions.iter().zip(&weights).filter(|(axes, _)| *axes & both == both);
            along_both.fold(LanesOf::ZERO, |sum, (_, &weight)| sum + weight + lost)
        };
        std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)))
    }

    pub fn without_row_sums(self) -> Self {
        Self { row_sums: &[], ..self }
    }

    /// The rows in order, for work that takes little time.
    pub fn rows(self) -> impl Iterator<Item = Row<'a, T>> {
        self.lattice.parts(Nodes::ALL).iter().flat_map(move |run| {
            let stand_in = self.stand_in(run.part);
            run.nodes.clone().map(move |node| self.row_at(node, stand_in))
        })
    }

    /// Visits each row. This is for set-up, and compiles nine times; the iteration has kernels.
    #[inline(always)]
    pub fn for_each_row(self, visit: impl FnMut(Row<'a, T>)) {
        self.for_first_rows(self.lattice.len(), visit);
    }

    /// Visits the first `count` rows.
    #[inline(always)]
    pub fn for_first_rows(self, count: usize, visit: impl FnMut(Row<'a, T>)) {
        match self.directions {
            2 => self.visit_rows::<2>(count, visit),
            3 => self.visit_rows::<3>(count, visit),
            _ => self.visit_rows::<7>(count, visit),
        }
    }

    /// With the number of directions as a constant, the compiler unrolls the loops over them.
    fn visit_rows<const K: usize>(self, count: usize, mut visit: impl FnMut(Row<'a, T>)) {
        let runs = if self.sample.is_some() { Lattice::parts } else { Lattice::runs };
        for Run { part, nodes } in runs(self.lattice, Nodes::ALL) {
            let stand_in = self.stand_in(*part);
            let visit = &mut visit;
            for_each_node(
                nodes.start..nodes.end.min(count),
                inlined!(move |node| {
                    if stand_in.is_none() {
                        let later = self.weights.as_ptr().wrapping_add((node + LOOKAHEAD) * K);
                        (0..K).for_each(|direction| hint(later.wrapping_add(direction)));
                    }
                    visit(Self { directions: K, ..self }.row_at(node, stand_in));
                }),
            );
        }
    }

    /// The node of the sample that has the rows of a part.
    fn stand_in(self, part: usize) -> Option<usize> {
        self.sample.map(|sample| sample.part(part).start)
    }

    #[inline(always)]
    fn row_at(self, node: usize, stand_in: Option<usize>) -> Row<'a, T> {
        let stored_on = self.sample.unwrap_or(self.lattice);
        let stored_at = stand_in.unwrap_or(node);
        Row {
            stencil: self,
            node,
            stored_at,
            links: &self.lattice.links_of(node)[..self.directions],
            stored_links: &stored_on.links_of(stored_at)[..self.directions],
        }
    }
}

/// What one patch contributes to the row of one node.
#[derive(Clone, Copy)]
pub struct Row<'a, T = f64> {
    stencil: BatchStencil<'a, T>,
    pub node: usize,
    stored_at: usize,
    links: &'a [Link],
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

    /// Visits each neighbour ahead with the direction and the weight of the edge to it: every edge
    /// once, in all.
    #[inline(always)]
    pub fn edges_ahead(&self, mut visit: impl FnMut(usize, usize, LanesOf<T>)) {
        for (direction, &weight) in self.weights_ahead().iter().enumerate() {
            let ahead = self.links[direction].ahead();
            if ahead != self.node {
                visit(ahead, direction, weight);
            }
        }
    }

    /// Visits each neighbour with the weight of the edge to it.
    #[inline(always)]
    pub fn edges(&self, mut visit: impl FnMut(usize, LanesOf<T>)) {
        for (direction, &weight) in self.weights_ahead().iter().enumerate() {
            let ahead = self.links[direction].ahead();
            let behind = self.links[direction].behind();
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
        let start = self.stored_links[direction].behind();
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
}
