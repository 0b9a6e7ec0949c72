//! The direction p of CG, which a preconditioner updates as soon as it has a correction z.

use crate::simd::{Batched, Lanes, LanesOf, Real, Values, for_each_node, inlined};

/// p becomes z + beta p, and x takes the step along the old p that it still owes.
pub struct Direction<'a, T> {
    pub x: &'a mut Batched<Values>,
    pub p: &'a mut Batched<Values, T>,
    pub step: f64,
    pub beta: f64,
}

/// One batch of a [`Direction`].
pub struct BatchDirection<'a, T> {
    pub x: &'a mut [Lanes],
    pub p: &'a mut [LanesOf<T>],
    step: f64,
    beta: f64,
}

impl<T: Real> Direction<'_, T> {
    pub fn batches_mut(&mut self) -> impl Iterator<Item = BatchDirection<'_, T>> {
        let step = self.step;
        let beta = self.beta;
        let batches = self.x.batches_mut().zip(self.p.batches_mut());
        batches.map(move |(x, p)| BatchDirection { x, p, step, beta })
    }

    /// The bytes that an update reads and writes.
    pub fn traffic(&self) -> usize {
        2 * (self.p.bytes() + if self.step == 0.0 { 0 } else { self.x.bytes() })
    }
}

impl<T: Real> BatchDirection<'_, T> {
    /// Updates all nodes with the correction `z`.
    pub fn update(&mut self, z: &[LanesOf<T>]) {
        let mut update = self.node_updater();
        for_each_node(0..z.len(), inlined!(move |node| update(node, z[node])));
    }

    /// A function that updates one node, given z there. It is to be called once for each.
    pub fn node_updater(&mut self) -> impl FnMut(usize, LanesOf<T>) {
        let step = self.step;
        let beta = LanesOf::splat(T::near(self.beta));
        let p = &mut self.p[..self.x.len()];
        let x = &mut *self.x;
        inlined!(move |node: usize, z| {
            let old = p[node];
            if step != 0.0 {
                x[node] += old.convert() * step;
            }
            p[node] = z + old * beta;
        })
    }
}
