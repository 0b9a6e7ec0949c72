//! The residual of the solution itself, which CG's updates only follow.

use crate::fem::System;
use crate::lattice::{
    Batched, EvenShares, Lanes, Nodes, Real, Scratch, Values, for_each_node, inlined,
};
use crate::parallel::Exchange;

/// b - A x in double precision, as even shares. Only its skin is stored.
pub struct TrueResidual<'a> {
    pub system: &'a System<'a>,
    pub x: &'a mut Batched<Values>,
    exchange: Exchange<'a>,
}

impl<'a> TrueResidual<'a> {
    pub fn new(system: &'a System<'a>, x: &'a mut Batched<Values>) -> Self {
        let exchange = Exchange::new(&system.space.patches, system.operator.lattice.level);
        Self { system, x, exchange }
    }

    /// Moves x along p, and finds the skin.
    pub fn advance<T: Real>(&mut self, step: f64, p: &Batched<Values, T>) {
        let System { space, operator, load, .. } = self.system;
        let _span = space.patches.profile.time("residual on the skin", operator.lattice.level);
        self.exchange.average(self.x.batches_mut(), |batch, skin, x| {
            let (b, p) = (load.batch(batch), p.batch(batch));
            if step != 0.0 {
                for_each_node(0..x.len(), inlined!(|node| x[node] += p[node].convert() * step));
            }
            operator.batch(batch).defect(Nodes::Skin, b, x, skin);
        });
    }

    pub fn for_each(&self, batch: usize, mut take: impl FnMut(usize, Lanes)) {
        let b = self.system.load.batch(batch);
        let means = self.exchange.means(batch);
        for_each_node(0..means.len(), inlined!(|node| take(node, means[node])));
        let (x, mut ax) = (self.x.batch(batch), Scratch::new(b.len()));
        self.system.operator.batch(batch).multiply(Nodes::Interior, x, &mut ax);
        let ax = &ax[..];
        for_each_node(means.len()..b.len(), inlined!(move |node| take(node, b[node] - ax[node])));
    }

    /// Without the part that rounding has put outside the range of a singular operator.
    pub fn balanced(&self) -> Batched<EvenShares> {
        let System { space, floating, .. } = self.system;
        let mut r = space.patches.zeros(self.x.batch_len());
        space.patches.team.for_each(r.batches_mut(), |batch, r| {
            self.for_each(batch, inlined!(|node, value| r[node] = value));
        });
        floating.remove_imbalance(space, &mut r);
        r
    }

    /// The largest entry on any rank.
    pub fn largest(&self) -> f64 {
        let patches = &self.system.space.patches;
        let of_batches = patches.map(|batch| {
            let mut largest = Lanes::ZERO;
            self.for_each(batch, inlined!(|_, value| largest = largest.max(value.abs())));
            largest
        });
        let mut largest = [Lanes::flatten(&of_batches).iter().copied().fold(0.0, f64::max)];
        patches.communicator.max(&mut largest);
        largest[0]
    }
}
