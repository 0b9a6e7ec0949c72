//! The vectors of CG on patches, with two passes through memory per iteration.
//!
//! A p is computed where it is used and never stored, and x moves when p is next read.

use super::{Preconditioner, Update};
use crate::fem::System;
use crate::krylov::Iterate;
use crate::lattice::{Batched, EvenShares, Lanes, Nodes, Values, for_each_node, inlined};
use crate::parallel::Exchange;

pub struct Vectors<'a, B> {
    system: &'a System<'a>,
    preconditioner: B,
    x: &'a mut Batched<Values>,
    r: Batched<EvenShares>,
    p: Batched<Values>,
    /// x still has to move this far along p.
    pending_step: f64,
    /// Holds the skin of A p, or of a new residual.
    exchange: Exchange<'a>,
}

impl<'a, B: Preconditioner> Vectors<'a, B> {
    /// `x` must have the Dirichlet values. It is up to date whenever a residual was computed last.
    pub fn new(system: &'a System<'a>, preconditioner: B, x: &'a mut Batched<Values>) -> Self {
        let (patches, lattice) = (&system.space.patches, &system.operator.lattice);
        let (r, p) = (patches.zeros(lattice.len()), patches.zeros(lattice.len()));
        let exchange = Exchange::new(patches, lattice.level);
        Self { system, preconditioner, x, r, p, pending_step: 0.0, exchange }
    }
}

impl<B: Preconditioner> Iterate for Vectors<'_, B> {
    fn compute_residual(&mut self) -> f64 {
        let Self { system: System { space, operator, load, floating, .. }, x, p, exchange, .. } =
            self;
        let span = space.patches.profile.time("residual on the skin", operator.lattice.level);
        let step = std::mem::take(&mut self.pending_step);
        exchange.average(x.batches_mut(), |batch, skin, x| {
            let (b, p) = (load.batch(batch), p.batch(batch));
            if step != 0.0 {
                for_each_node(0..x.len(), inlined!(|node| x[node] += p[node] * step));
            }
            operator.batch(batch).apply(
                Nodes::Skin,
                x,
                inlined!(|node, ax| skin[node] = b[node] - ax),
            );
        });
        drop(span);
        let apply = |batch, r: &mut [Lanes]| {
            let (b, x) = (load.batch(batch), x.batch(batch));
            exchange.means(batch).copy_to(r);
            operator.batch(batch).apply(
                Nodes::Interior,
                x,
                inlined!(|node, ax| r[node] = b[node] - ax),
            );
        };
        if floating.count() > 0 {
            space.patches.team.for_each(self.r.batches_mut(), apply);
            floating.remove_imbalance(space, &mut self.r);
            return self.preconditioner.descend(&mut self.r, Update::NONE);
        }
        let traffic = 3 * x.bytes() + operator.bytes();
        self.preconditioner.descend(&mut self.r, Update { apply: &apply, traffic })
    }

    fn residual_is_zero(&self) -> bool {
        self.system.space.patches.communicator.all(self.r.all().iter().all(|&r| r == Lanes::ZERO))
    }

    fn scale(&self) -> f64 {
        self.system.scale(self.x)
    }

    fn turn(&mut self, beta: f64) -> f64 {
        self.preconditioner.ascend();
        let Self { system: System { space, operator, .. }, preconditioner, x, r, p, .. } = self;
        let traffic =
            4 * x.bytes() + operator.bytes() + preconditioner.correction_traffic(x.bytes());
        let _span =
            space.patches.profile.time_traffic("new direction", operator.lattice.level, traffic);
        let step = std::mem::take(&mut self.pending_step);
        let energies =
            self.exchange.average(x.batches_mut().zip(p.batches_mut()), |batch, skin, (x, p)| {
                preconditioner.correction(
                    batch,
                    r.batch(batch),
                    inlined!(|node, z| {
                        let old = p[node];
                        x[node] += old * step;
                        p[node] = z + old * beta;
                    }),
                );
                let operator = operator.batch(batch);
                let energy = operator.energy(p);
                operator.apply(Nodes::Skin, p, inlined!(|node, ap| skin[node] = ap));
                energy
            });
        space.patches.total(&energies)
    }

    fn advance(&mut self, alpha: f64) {
        self.pending_step = alpha;
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        let Self { system: System { operator, .. }, p, exchange, .. } = self;
        let apply = |batch, r: &mut [Lanes]| {
            exchange.means(batch).for_each(inlined!(|node, ap| r[node] -= ap * alpha));
            operator.batch(batch).apply(
                Nodes::Interior,
                p.batch(batch),
                inlined!(|node, ap| r[node] -= ap * alpha),
            );
        };
        let traffic = 3 * p.bytes() + operator.bytes();
        self.preconditioner.descend(&mut self.r, Update { apply: &apply, traffic })
    }
}
