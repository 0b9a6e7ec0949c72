//! A symmetric operator as a weight on each lattice edge.
//!
//! Each patch holds what its own cells contribute, as (A u)_i = s_i u_i + sum w_ij (u_i - u_j).
//! Unlike a stored diagonal, this form maps constants to s exactly, at any contrast.

use std::sync::Arc;

use super::{BatchShape, BatchStencil, Classes, Lattice, StencilMut, StencilShape};
use crate::simd::{Batched, Lanes, LanesOf, Real};

/// An operator on one level, for all batches of this rank.
pub struct Stencil<T = f64> {
    pub lattice: Arc<Lattice>,
    pub shape: StencilShape,
    /// Where each batch starts among the numbers, and where the last one ends.
    starts: Arc<[usize]>,
    /// For each batch its classes if it has any, and then its rows if it has any.
    numbers: Batched<(), T>,
}

impl Stencil {
    /// `allocate` gives so many zeros in one batch.
    pub fn zeros(
        lattice: Arc<Lattice>,
        shape: StencilShape,
        allocate: impl FnOnce(usize) -> Batched,
    ) -> Self {
        let mut starts = vec![0];
        for batch in shape.batches.iter() {
            let rows = if batch.has_rows() { lattice.len() } else { 0 };
            let len = class_count(&lattice, batch) + rows * batch.pattern.numbers_per_node();
            starts.push(starts[starts.len() - 1] + len);
        }
        let numbers = allocate(starts[starts.len() - 1]);
        Self { lattice, shape, starts: starts.into(), numbers }
    }

    /// A stencil of this shape, with the numbers that `convert` makes of its own.
    pub fn map<T>(&self, convert: impl FnOnce(&[Lanes]) -> Batched<(), T>) -> Stencil<T> {
        Stencil {
            lattice: self.lattice.clone(),
            shape: self.shape.clone(),
            starts: self.starts.clone(),
            numbers: convert(self.numbers.all()),
        }
    }

    /// The classes of a batch, which hold for its uniform lanes. It is empty if there are none.
    pub fn classes(&self, batch: usize) -> &[Lanes] {
        &self.numbers.all()[self.starts[batch]..]
            [..class_count(&self.lattice, &self.shape.batches[batch])]
    }

    pub fn batches_mut(&mut self) -> impl Iterator<Item = BatchMut<'_>> {
        let lattice = &*self.lattice;
        let mut rest = self.numbers.all_mut();
        self.shape.batches.iter().zip(self.starts.windows(2)).filter_map(move |(&shape, ends)| {
            let numbers = rest.split_off_mut(..ends[1] - ends[0])?;
            let (classes, rows) = numbers.split_at_mut(class_count(lattice, &shape));
            Some(BatchMut { lattice, shape, classes, rows })
        })
    }

    /// The rows of each batch, for a stencil in which no patch is uniform.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = StencilMut<'_>> {
        self.batches_mut()
            .map(|batch| StencilMut::new(batch.lattice, batch.shape.pattern, batch.rows))
    }
}

#[inline(always)]
fn class_count(lattice: &Lattice, shape: &BatchShape) -> usize {
    if shape.has_classes() { Classes::of(lattice.dim).count() } else { 0 }
}

impl<T: Real> Stencil<T> {
    /// After this many rows, all repeat the last one.
    pub fn distinct_rows(&self) -> usize {
        let all = self.lattice.len();
        if self.shape.is_uniform { all.min(self.lattice.skin_len() + 1) } else { all }
    }

    pub fn bytes(&self) -> usize {
        self.numbers.bytes()
    }

    #[inline]
    pub fn batch(&self, batch: usize) -> BatchStencil<'_, T> {
        let shape = &self.shape.batches[batch];
        let numbers: &[LanesOf<T>] =
            &self.numbers.all()[self.starts[batch]..self.starts[batch + 1]];
        match shape.has_rows() {
            true => BatchStencil::by_node(
                &self.lattice,
                shape.pattern,
                &numbers[class_count(&self.lattice, shape)..],
            ),
            false => BatchStencil::by_class(&self.lattice, shape.pattern, numbers),
        }
    }
}

/// One batch of a stencil, all zeros, to be filled.
pub struct BatchMut<'a> {
    lattice: &'a Lattice,
    pub shape: BatchShape,
    classes: &'a mut [Lanes],
    rows: &'a mut [Lanes],
}

impl BatchMut<'_> {
    /// Has `add` fill the rows, if the batch stores any. This comes first.
    pub fn fill_rows<Output>(
        &mut self,
        add: impl FnOnce(&mut StencilMut) -> Output,
    ) -> Option<Output> {
        let Self { lattice, shape, rows, .. } = self;
        shape.has_rows().then(|| add(&mut StencilMut::new(lattice, shape.pattern, rows)))
    }

    /// Has `write` fill the classes, if the batch has uniform lanes. Those lanes of the rows get the
    /// same numbers, so that they do not depend on the other patches of the batch.
    pub fn fill_classes<Output>(
        self,
        write: impl FnOnce(&mut [Lanes]) -> Output,
    ) -> Option<Output> {
        let Self { lattice, shape, classes, rows } = self;
        let output = shape.has_classes().then(|| write(classes))?;
        if shape.has_rows() {
            let is_uniform = Lanes::from_fn(|lane| f64::from(shape.is_uniform[lane]));
            let uniform = BatchStencil::by_class(lattice, shape.pattern, classes);
            StencilMut::new(lattice, shape.pattern, rows).copy_lanes(is_uniform, uniform);
        }
        Some(output)
    }
}
