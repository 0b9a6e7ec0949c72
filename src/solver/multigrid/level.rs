//! One level of the multigrid cycle.
//!
//! A *round* of smoothing is a Jacobi step on the skins of the patches and then Gauss-Seidel
//! inside them; on the way up, the reverse. It ignores the partition, and takes one exchange and
//! one pass through memory, which it shares with the transfer between the levels.

use super::smoother::Smoother;
use crate::machine::Span;
use crate::patches::{Exchange, Patches, Scope};
use crate::simd::{
    Batched, Lanes, LanesOf, Real, Shares, Values, fetch, for_each_node, inlined, next_batch,
};
use crate::solver::Update;
use crate::solver::hierarchy::Level;

pub struct Stage<'a, T: Real> {
    patches: &'a Patches,
    pub smoother: Smoother<T>,
    rounds: usize,
    pub z: Batched<Values, T>,
    /// Holds the skin of the residual at first, and then of its defect.
    exchange: Exchange<'a, T>,
}

/// Where a stage gets its residual from.
#[derive(Clone, Copy)]
pub enum Source<'a, T: Real> {
    /// Even shares, once they are up to date.
    Cg(Update<'a, T>),
    /// Any shares, whose means the stage's exchange holds.
    Above,
}

/// Where a stage leaves its restricted defect. The coarse level needs no exchange.
pub struct Below<'b, 'a, T: Real> {
    pub r: &'b mut Batched<Shares, T>,
    pub stage: Option<&'b mut Stage<'a, T>>,
}

impl<T: Real> Below<'_, '_, T> {
    /// Has `restrict` write each batch, given its index and item, and returns its results.
    pub fn fill<Item: Send>(
        self,
        patches: &Patches,
        items: impl Iterator<Item = Item>,
        restrict: impl Fn(usize, Item, &mut [LanesOf<T>]) -> LanesOf<T> + Sync,
    ) -> Vec<Lanes> {
        let items = items.zip(self.r.batches_mut());
        let fill = |batch, skin: &mut [LanesOf<T>], (item, r): (Item, &mut [LanesOf<T>])| {
            let product = restrict(batch, item, r);
            skin.copy_from_slice(&r[..skin.len()]);
            product.convert()
        };
        match self.stage.filter(|stage| stage.rounds > 0) {
            Some(stage) => stage.exchange.average(items, fill),
            None => patches.team.map(items, |batch, item| fill(batch, &mut [], item)),
        }
    }
}

impl<'a, T: Real> Stage<'a, T> {
    /// It changes no skin node outside the scope. Without any round it only transfers.
    pub fn new(patches: &'a Patches, scope: &Scope, level: Level<T>, rounds: usize) -> Self {
        let z = patches.zeros_of(level.len());
        let exchange = Exchange::within(patches, scope, &[level.number()]);
        let smoother = match rounds {
            0 => Smoother::idle(patches, level),
            _ => Smoother::new(patches, scope, level),
        };
        Self { patches, smoother, rounds, z, exchange }
    }

    /// Smooths from z = 0, and restricts the defect d = r - A z. Returns z . (r + d) for each
    /// batch, which is this level's term of r . B r.
    pub fn descend<Meaning>(
        &mut self,
        r: &mut Batched<Meaning, T>,
        source: Source<T>,
        below: Below<'_, 'a, T>,
    ) -> Vec<Lanes> {
        let further = if let Source::Cg(update) = source { update.traffic + r.bytes() } else { 0 };
        let _span = self.time("smooth and restrict", further);
        let Self { patches, smoother, rounds, z, exchange } = self;
        let smooth = |round: usize,
                      batch,
                      means: &[LanesOf<T>],
                      r: &mut [LanesOf<T>],
                      z: &mut [LanesOf<T>]| {
            if let (Source::Cg(update), ..=1) = (source, round) {
                (update.apply)(batch, r);
            }
            let [operator, diagonal, weights] = smoother.next_batch(batch);
            fetch(&[
                next_batch(means),
                diagonal,
                next_batch(z),
                next_batch(r),
                operator,
                weights.only_if(round == *rounds),
            ]);
            match (round, source) {
                (0, _) => z.fill(LanesOf::ZERO),
                (1, Source::Cg(_)) => smoother.relax_from_zero(batch, &r[..means.len()], r, z),
                (1, Source::Above) => smoother.relax_from_zero(batch, means, r, z),
                _ => smoother.relax_forward(batch, means, r, z),
            }
        };
        for round in 1..*rounds {
            exchange.average(r.batches_mut().zip(z.batches_mut()), |batch, skin, (r, z)| {
                smooth(round, batch, skin, r, z);
                smoother.skin_defect(batch, r, z, skin);
            });
        }
        below.fill(patches, r.batches_mut().zip(z.batches_mut()), |batch, (r, z), below| {
            smooth(*rounds, batch, exchange.means(batch), r, z);
            smoother.restrict_defect(batch, r, z, below)
        })
    }

    /// The transpose of [`Self::descend`], without its last step on the skin.
    pub fn ascend<Meaning: Sync>(&mut self, r: &Batched<Meaning, T>, below: &Batched<Values, T>) {
        let _span = self.time("interpolate and smooth", 0);
        let Self { patches, smoother, rounds, z, exchange } = self;
        if *rounds == 0 {
            patches.team.for_each(z.batches_mut(), |batch, z| {
                smoother.interpolate(batch, below.batch(batch), z)
            });
        }
        for round in 1..=*rounds {
            exchange.average(z.batches_mut(), |batch, skin, z| {
                let r = r.batch(batch);
                let below = below.batch(batch);
                let [operator, diagonal, weights] = smoother.next_batch(batch);
                if round == 1 {
                    fetch(&[
                        next_batch(below),
                        next_batch(skin),
                        next_batch(z),
                        next_batch(r),
                        operator,
                        weights,
                    ]);
                    smoother.interpolate(batch, below, z);
                } else {
                    fetch(&[diagonal, next_batch(skin), next_batch(z), next_batch(r), operator]);
                    smoother.relax_skin(batch, skin, z);
                }
                smoother.relax_backward(batch, r, z);
                smoother.skin_defect(batch, r, z, skin);
            });
        }
    }

    /// Takes that step, and returns the correction.
    pub fn finish(&mut self) -> &Batched<Values, T> {
        let Self { patches, smoother, z, exchange, .. } = self;
        let _span = patches.profile.time("smooth the skin", smoother.level.number());
        patches.team.for_each(z.batches_mut(), |batch, z| {
            smoother.relax_skin(batch, exchange.means(batch), z)
        });
        z
    }

    /// Takes that step on one batch, and hands each value of the correction to `take`.
    pub fn correction(&self, batch: usize, mut take: impl FnMut(usize, LanesOf<T>)) {
        let smoother = &self.smoother;
        let z = self.z.batch(batch);
        let defects = self.exchange.means(batch);
        smoother.skin_steps(batch, defects, inlined!(|node, step| take(node, z[node] + step)));
        for_each_node(
            smoother.level.skin_len()..z.len(),
            inlined!(move |node| take(node, z[node])),
        );
    }

    /// Times rounds that each read r and the smoother's numbers and change z, and further bytes.
    fn time(&self, name: &'static str, further: usize) -> Span<'a> {
        let traffic = self.rounds * (3 * self.z.bytes() + self.smoother.traffic()) + further;
        self.patches.profile.time_traffic(name, self.smoother.level.number(), traffic)
    }
}
