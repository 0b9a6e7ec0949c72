//! A symmetric V-cycle.
//!
//! A *round* of smoothing is a Jacobi step on the skins of the patches and then Gauss-Seidel
//! inside them; on the way up, the reverse. It ignores the partition, and takes one exchange and
//! one pass through memory, which it shares with the transfer between the levels.

use super::coarse::CoarseSolver;
use super::hierarchy::Hierarchy;
use super::smoother::Smoother;
use super::{Preconditioner, Update};
use crate::lattice::{Batched, EvenShares, Lanes, Order, Values, for_each_node, inlined};
use crate::parallel::{Exchange, Means, Patches};

pub struct Multigrid<'a> {
    /// From the finest down.
    stages: Vec<Stage<'a>>,
    /// The residuals of all stages but the first, whose residual is that of CG.
    residuals: Vec<Batched<EvenShares>>,
    coarse: CoarseSolver<'a>,
}

/// One level of the cycle.
struct Stage<'a> {
    patches: &'a Patches,
    smoother: Smoother,
    rounds: usize,
    z: Batched<Values>,
    /// Holds the skin of this level's residual at first, and then of its defect.
    exchange: Exchange<'a>,
}

impl<'a> Multigrid<'a> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(patches: &'a Patches, Hierarchy { levels, coarse }: Hierarchy<'a>) -> Self {
        let residuals = levels[1..].iter().map(|level| patches.zeros(level.len())).collect();
        let stages = levels.into_iter().enumerate().map(|(depth, level)| {
            // The skin limits the smoother, so further sweeps inside gain little and further rounds
            // gain much. Below the finest level they are cheap.
            let rounds = if depth == 0 { 1 } else { 2 };
            let (z, exchange) =
                (patches.zeros(level.len()), Exchange::new(patches, level.number()));
            Stage { patches, smoother: Smoother::new(patches, level), rounds, z, exchange }
        });
        Self { stages: stages.collect(), residuals, coarse }
    }
}

impl Preconditioner for Multigrid<'_> {
    /// With z the smoothed correction of a level and d = r - A z, r . B r is the sum of z . (r + d)
    /// over the levels, so it is known before the way up.
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        let (mut r, last) = (r, self.residuals.len());
        let patches = self.stages[0].patches;
        let (mut update, mut products) = (Some(update), vec![Lanes::ZERO; patches.batch_count()]);
        for (depth, below) in self.residuals.iter_mut().enumerate() {
            let (upper, lower) = self.stages.split_at_mut(depth + 1);
            let exchange = Some(&mut lower[0].exchange);
            upper[depth].descend(r, update.take(), below.batches_mut(), exchange, &mut products);
            r = below;
        }
        self.stages[last].descend(
            r,
            update,
            self.coarse.residual.batches_mut(),
            None,
            &mut products,
        );
        self.coarse.solve() + patches.total(&products)
    }

    fn ascend(&mut self, r: &Batched<EvenShares>) {
        let (finest, lower) = self.stages.split_at_mut(1);
        let mut below = &self.coarse.correction;
        for (stage, r) in lower.iter_mut().zip(&self.residuals).rev() {
            stage.ascend(r, below);
            below = stage.finish();
        }
        finest[0].ascend(r, below);
    }

    fn correction(&self, batch: usize, _: &[Lanes], mut take: impl FnMut(usize, Lanes)) {
        let Stage { smoother, z, exchange, .. } = &self.stages[0];
        let z = z.batch(batch);
        smoother.skin_steps(
            batch,
            exchange.means(batch),
            inlined!(|node, step| take(node, z[node] + step)),
        );
        for_each_node(
            smoother.level.skin_len()..z.len(),
            inlined!(move |node| take(node, z[node])),
        );
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        vector
    }
}

impl Stage<'_> {
    /// Smooths from zero, restricts the defect to `below`, and adds z . (r + d) to `products`.
    ///
    /// Without an `update`, `r` comes from the stage above, and its skin is still in the exchange.
    fn descend<'b>(
        &mut self,
        r: &mut Batched<EvenShares>,
        update: Option<Update>,
        below: impl Iterator<Item = &'b mut [Lanes]>,
        exchange_below: Option<&mut Exchange>,
        products: &mut [Lanes],
    ) {
        // An update reads one more vector, and writes r.
        let traffic = self.rounds * self.traffic() + update.map_or(0, |_| 2 * r.bytes());
        let Self { patches, smoother, rounds, z, exchange } = self;
        let _span =
            patches.profile.time_traffic("smooth and restrict", smoother.level.number(), traffic);
        let smooth = |round, batch, means: Means, r: &mut [Lanes], z: &mut [Lanes]| {
            if round == 0 {
                match update {
                    Some(update) => (update.apply)(batch, r),
                    None => means.copy_to(r),
                }
                smoother.start(batch, r, z);
            } else {
                smoother.relax_skin(batch, means, z);
            }
            smoother.relax_inside(batch, Order::Forward, r, z);
        };
        let last_round = *rounds - 1;
        for round in 0..last_round {
            exchange.average_again(
                r.batches_mut().zip(z.batches_mut()),
                |batch, means, skin, (r, z)| {
                    smooth(round, batch, means, r, z);
                    smoother.skin_defect(batch, r, z, skin);
                },
            );
        }
        type Batch<'v> = (((&'v mut [Lanes], &'v mut [Lanes]), &'v mut [Lanes]), &'v mut Lanes);
        let finish = |batch, skin: &mut [Lanes], (((r, z), below), product): Batch| {
            smooth(last_round, batch, exchange.means(batch), r, z);
            *product += smoother.restrict_defect(batch, r, z, below);
            skin.copy_from_slice(&below[..skin.len()]);
        };
        let batches = r.batches_mut().zip(z.batches_mut()).zip(below).zip(products);
        match exchange_below {
            Some(exchange) => {
                drop(exchange.average(batches, |batch, skin, items| finish(batch, skin, items)))
            }
            None => patches.team.for_each(batches, |batch, items| finish(batch, &mut [], items)),
        }
    }

    /// Adds the correction from below and smooths, up to the last step on the skin.
    fn ascend(&mut self, r: &Batched<EvenShares>, below: &Batched<Values>) {
        let traffic = self.rounds * (self.traffic() + self.z.bytes());
        let Self { patches, smoother, rounds, z, exchange } = self;
        let _span = patches.profile.time_traffic(
            "interpolate and smooth",
            smoother.level.number(),
            traffic,
        );
        for round in 0..*rounds {
            exchange.average_again(z.batches_mut(), |batch, means, skin, z| {
                match round {
                    0 => smoother.level.interpolate(
                        batch,
                        below.batch(batch),
                        inlined!(|node, value| z[node] += value),
                    ),
                    _ => smoother.relax_skin(batch, means, z),
                }
                smoother.relax_inside(batch, Order::Backward, r.batch(batch), z);
                smoother.skin_defect(batch, r.batch(batch), z, skin);
            });
        }
    }

    /// Takes the last step on the skin, and returns the correction.
    fn finish(&mut self) -> &Batched<Values> {
        let Self { patches, smoother, z, exchange, .. } = self;
        let _span = patches.profile.time("smooth the skin", smoother.level.number());
        patches.team.for_each(z.batches_mut(), |batch, z| {
            smoother.relax_skin(batch, exchange.means(batch), z)
        });
        z
    }

    /// The bytes of a pass that reads r and the operator, writes z, and reaches the level below.
    fn traffic(&self) -> usize {
        let (operator, vector) = (&self.smoother.level.operator, self.z.bytes());
        2 * vector + (vector >> operator.lattice.dim) + operator.bytes() + self.smoother.traffic()
    }
}
