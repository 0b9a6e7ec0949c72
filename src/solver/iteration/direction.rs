//! The direction of CG while a preconditioner turns it.

use crate::simd::{Batched, Lanes, LanesOf, Real, Values, inlined};

/// p becomes z + beta p, and x takes the step along the old p that it still owes.
pub struct Direction<'a, T> {
    pub x: &'a mut Batched<Values>,
    pub p: &'a mut Batched<Values, T>,
    pub step: f64,
    pub beta: f64,
}

/// The same on one batch.
pub struct Turn<'a, T> {
    pub x: &'a mut [Lanes],
    pub p: &'a mut [LanesOf<T>],
    step: f64,
    beta: f64,
}

impl<T: Real> Direction<'_, T> {
    pub fn batches_mut(&mut self) -> impl Iterator<Item = Turn<'_, T>> {
        let step = self.step;
        let beta = self.beta;
        self.x.batches_mut().zip(self.p.batches_mut()).map(move |(x, p)| Turn { x, p, step, beta })
    }

    /// The bytes that a turn reads and writes.
    pub fn traffic(&self) -> usize {
        2 * (self.p.bytes() + if self.step == 0.0 { 0 } else { self.x.bytes() })
    }
}

impl<T: Real> Turn<'_, T> {
    /// Turns the direction at a node, given z there. It is to be called once for each.
    pub fn by_node(&mut self) -> impl FnMut(usize, LanesOf<T>) {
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
