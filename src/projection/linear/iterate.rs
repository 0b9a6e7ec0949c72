//! CG for M with the preconditioner B.

use super::Mass;
use crate::krylov::Iterate;
use crate::lattice::Nodes;
use crate::patches::Exchange;
use crate::simd::{
    Batched, EvenShares, Lanes, Scaling, Scratch, Shares, Values, for_each_node, inlined,
};

pub struct MassIterate<'a> {
    mass: &'a Mass<'a>,
    load: &'a Batched<Shares>,
    pub x: Batched<Values>,
    r: Batched<EvenShares>,
    p: Batched<Values>,
    /// Holds the skin of M p.
    exchange: Exchange,
}

impl<'a> MassIterate<'a> {
    pub fn new(mass: &'a Mass, load: &'a Batched<Shares>) -> Self {
        let patches = &mass.space.patches;
        let len = load.batch_len();
        let x = patches.zeros(len);
        let r = patches.zeros(len);
        let p = patches.zeros(len);
        Self { mass, load, x, r, p, exchange: Exchange::new(patches, mass.stencil.lattice.level) }
    }
}

impl Mass<'_> {
    /// Lets `update` change each batch of the residual, and returns r . B r.
    fn revise(
        &self,
        r: &mut Batched<EvenShares>,
        update: impl Fn(usize, &mut [Lanes]) + Sync,
    ) -> f64 {
        let patches = &self.space.patches;
        patches.total(&patches.team.map(r.batches_mut(), |batch, r| {
            update(batch, r);
            Scaling::new(self.inverse_lumped.batch(batch)).squared_norm(0..r.len(), r)
        }))
    }
}

impl Iterate for MassIterate<'_> {
    fn compute_residual(&mut self) -> f64 {
        let Self { mass, load, x, r, exchange, .. } = self;
        let residual_on = |nodes, batch, r: &mut [Lanes]| {
            let stencil = mass.stencil.batch(batch);
            let b = load.batch(batch);
            stencil.defect(nodes, b, x.batch(batch), r);
        };
        exchange.average(0.., |batch, skin, _| residual_on(Nodes::Skin, batch, skin));
        mass.revise(r, |batch, r| {
            let means = exchange.means(batch);
            r[..means.len()].copy_from_slice(means);
            residual_on(Nodes::INTERIOR, batch, r);
        })
    }

    fn residual_is_zero(&self) -> bool {
        let is_zero = Lanes::flatten(self.r.all()).iter().all(|&entry| entry == 0.0);
        self.mass.space.patches.communicator.all(is_zero)
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
        let Self { mass, r, p, exchange, .. } = self;
        mass.space.patches.total(&exchange.average(p.batches_mut(), |batch, skin, p| {
            let inverse = mass.inverse_lumped.batch(batch);
            let r = r.batch(batch);
            for_each_node(0..p.len(), inlined!(|i| p[i] = inverse[i] * r[i] + p[i] * beta));
            mass.stencil.batch(batch).multiply(Nodes::Skin, p, skin);
            mass.stencil.batch(batch).energy(p)
        }))
    }

    fn advance(&mut self, alpha: f64) {
        self.mass.space.patches.team.for_each(self.x.batches_mut(), |batch, x| {
            let p = self.p.batch(batch);
            for_each_node(0..x.len(), inlined!(|node| x[node] += p[node] * alpha));
        });
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        let Self { mass, r, p, exchange, .. } = self;
        mass.revise(r, |batch, r| {
            let means = exchange.means(batch);
            let mut mp = Scratch::new(r.len());
            mp[..means.len()].copy_from_slice(means);
            mass.stencil.batch(batch).multiply(Nodes::INTERIOR, p.batch(batch), &mut mp);
            for_each_node(0..r.len(), inlined!(|node| r[node] -= mp[node] * alpha));
        })
    }
}
