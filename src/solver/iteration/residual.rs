//! The residual of the solution itself, which CG's updates only follow.

use crate::fem::System;
use crate::lattice::Nodes;
use crate::patches::Exchange;
use crate::simd::{
    Batched, EvenShares, Lanes, LanesOf, Real, Scratch, Values, fetch, for_each_node, inlined,
    next_batch, scale,
};

/// b - A x in double precision, as even shares. Only its skin is stored.
pub struct TrueResidual<'a> {
    pub system: &'a System<'a>,
    pub x: &'a mut Batched<Values>,
    /// Whether x is known to be zero, and the residual thus is the load.
    pub is_load: bool,
    exchange: Exchange<'a>,
}

impl<'a> TrueResidual<'a> {
    pub fn new(system: &'a System<'a>, x: &'a mut Batched<Values>) -> Self {
        let exchange = Exchange::new(&system.space.patches, system.operator.lattice.level);
        Self { system, x, is_load: false, exchange }
    }

    /// Moves x along p, and finds the skin.
    pub fn advance<T: Real>(&mut self, step: f64, p: &Batched<Values, T>) {
        let System { space, operator, load, .. } = self.system;
        let _span = space.patches.profile.time("residual on the skin", operator.lattice.level);
        self.exchange.average(self.x.batches_mut(), |batch, skin, x| {
            let b = load.batch(batch);
            let p = p.batch(batch);
            if step != 0.0 {
                for_each_node(0..x.len(), inlined!(|node| x[node] += p[node].convert() * step));
            }
            match self.is_load {
                true => skin.copy_from_slice(&b[..skin.len()]),
                false => operator.batch(batch).defect(Nodes::Skin, b, x, skin),
            }
        });
    }

    /// Writes `factor` times one batch of it.
    pub fn write<T: Real>(&self, batch: usize, factor: f64, r: &mut [LanesOf<T>]) {
        let b = self.system.load.batch(batch);
        let x = self.x.batch(batch);
        let means = self.exchange.means(batch);
        fetch(&[next_batch(means), next_batch(r)]);
        scale(means, factor, r);
        if self.is_load {
            return scale(&b[means.len()..], factor, &mut r[means.len()..]);
        }
        self.system.operator.batch(batch).apply(
            Nodes::Interior,
            x,
            inlined!(move |node, ax| r[node] = ((b[node] - ax) * factor).convert()),
        );
    }

    /// Without the part that rounding has put outside the range of a singular operator.
    pub fn balanced(&self) -> Batched<EvenShares> {
        let System { space, floating, .. } = self.system;
        let mut r = space.patches.zeros(self.x.batch_len());
        space.patches.team.for_each(r.batches_mut(), |batch, r| self.write(batch, 1.0, r));
        floating.remove_imbalance(space, &mut r);
        r
    }

    /// The largest entry on any rank.
    pub fn largest(&self) -> f64 {
        let patches = &self.system.space.patches;
        let of_batches = patches.map(|batch| {
            let mut r = Scratch::new(self.x.batch_len());
            self.write(batch, 1.0, &mut r);
            r.iter().fold(Lanes::ZERO, |largest, value| largest.max(value.abs()))
        });
        let mut largest = [Lanes::flatten(&of_batches).iter().copied().fold(0.0, f64::max)];
        patches.communicator.max(&mut largest);
        largest[0]
    }
}
