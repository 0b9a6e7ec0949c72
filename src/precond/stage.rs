//! One level of the multigrid cycle.
//!
//! A *round* of smoothing is a Jacobi step on the skins of the patches and then Gauss-Seidel
//! inside them; on the way up, the reverse. It ignores the partition, and takes one exchange and
//! one pass through memory, which it shares with the transfer between the levels.

use super::Update;
use super::smoother::Smoother;
use crate::lattice::{
    Batched, EvenShares, Lanes, LanesOf, Order, Real, Values, for_each_node, inlined,
};
use crate::parallel::{Exchange, Means, Patches, Span};

pub struct Stage<'a, T: Real> {
    patches: &'a Patches,
    smoother: Smoother<T>,
    r: Batched<EvenShares, T>,
    z: Batched<Values, T>,
    /// Holds the skin of the residual at first, and then of its defect.
    exchange: Exchange<'a, T>,
}

/// Where a stage leaves its restricted defect. The coarse level needs no exchange.
pub struct Below<'b, 'a, T: Real> {
    pub r: &'b mut Batched<EvenShares, T>,
    pub exchange: Option<&'b mut Exchange<'a, T>>,
}

impl<'a, T: Real> Stage<'a, T> {
    pub fn new(patches: &'a Patches, smoother: Smoother<T>) -> Self {
        let (len, exchange) =
            (smoother.level.len(), Exchange::new(patches, smoother.level.number()));
        Self { patches, smoother, r: patches.zeros_of(len), z: patches.zeros_of(len), exchange }
    }

    pub fn as_below(&mut self) -> Below<'_, 'a, T> {
        Below { r: &mut self.r, exchange: Some(&mut self.exchange) }
    }

    /// The way down on the finest level, in one round. Its residual is `scale` times that of CG.
    pub fn descend_from_cg(
        &mut self,
        source: &mut Batched<EvenShares>,
        update: Update,
        scale: f64,
        below: Below<T>,
    ) -> f64 {
        let _span = self.time("smooth and restrict", 1, update.traffic);
        self.relax_and_restrict(
            source.batches_mut(),
            below,
            |smoother, batch, _, source, [r, z]| {
                (update.apply)(batch, source);
                for_each_node(
                    0..r.len(),
                    inlined!(|node| r[node] = (source[node] * scale).convert()),
                );
                smoother.start(batch, r, z);
            },
        )
    }

    /// The way down on the other levels, in two rounds. The skin limits the smoother, so further
    /// sweeps inside would gain little, while a further round gains much and is cheap here.
    pub fn descend(&mut self, below: Below<T>) -> f64 {
        let _span = self.time("smooth and restrict", 2, 0);
        let Self { smoother, r, z, exchange, .. } = self;
        exchange.average_again(
            r.batches_mut().zip(z.batches_mut()),
            |batch, means, skin, (r, z)| {
                means.copy_to(r);
                smoother.start(batch, r, z);
                smoother.relax_inside(batch, Order::Forward, r, z);
                smoother.skin_defect(batch, r, z, skin);
            },
        );
        self.relax_and_restrict(0.., below, |smoother, batch, means, _, [_, z]| {
            smoother.relax_skin(batch, means, z)
        })
    }

    /// Finishes the round that `begin` starts on each batch of r and z, and restricts the defect
    /// d = r - A z. Returns z . (r + d), which is this level's term of r . B r.
    fn relax_and_restrict<Item: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        below: Below<T>,
        begin: impl Fn(&Smoother<T>, usize, Means<T>, Item, [&mut [LanesOf<T>]; 2]) + Sync,
    ) -> f64 {
        let Self { patches, smoother, r, z, exchange } = self;
        let vectors = r.batches_mut().zip(z.batches_mut()).zip(below.r.batches_mut());
        let batches = items.zip(vectors.map(|((r, z), below)| [r, z, below]));
        let work =
            |batch, skin: &mut [LanesOf<T>], (item, [r, z, below]): (Item, [&mut [_]; 3])| {
                begin(smoother, batch, exchange.means(batch), item, [r, z]);
                smoother.relax_inside(batch, Order::Forward, r, z);
                let product: Lanes = smoother.restrict_defect(batch, r, z, below).convert();
                skin.copy_from_slice(&below[..skin.len()]);
                product
            };
        patches.total(&match below.exchange {
            Some(exchange) => exchange.average(batches, work),
            None => patches.team.map(batches, |batch, items| work(batch, &mut [], items)),
        })
    }

    /// The transpose of [`Self::descend`]. Returns the correction.
    pub fn ascend(&mut self, below: &Batched<Values, T>) -> &Batched<Values, T> {
        self.interpolate_and_relax(below);
        let _span = self.time("smooth again", 1, self.z.bytes());
        self.relax_back(|smoother, batch, means, z| smoother.relax_skin(batch, means, z));
        let Self { patches, smoother, z, exchange, .. } = self;
        patches.team.for_each(z.batches_mut(), |batch, z| {
            smoother.relax_skin(batch, exchange.means(batch), z)
        });
        z
    }

    /// The first round of the way up, without its step on the skin.
    pub fn interpolate_and_relax(&mut self, below: &Batched<Values, T>) {
        let _span = self.time("interpolate and smooth", 1, self.z.bytes());
        self.relax_back(|smoother, batch, _, z| {
            smoother.level.interpolate(
                batch,
                below.batch(batch),
                inlined!(|node, value| z[node] += value),
            );
        });
    }

    /// Takes that step on one batch, and hands each value of the correction to `take`.
    pub fn correction(&self, batch: usize, mut take: impl FnMut(usize, LanesOf<T>)) {
        let (smoother, z, defects) =
            (&self.smoother, self.z.batch(batch), self.exchange.means(batch));
        smoother.skin_steps(batch, defects, inlined!(|node, step| take(node, z[node] + step)));
        for_each_node(
            smoother.level.skin_len()..z.len(),
            inlined!(move |node| take(node, z[node])),
        );
    }

    fn relax_back(
        &mut self,
        begin: impl Fn(&Smoother<T>, usize, Means<T>, &mut [LanesOf<T>]) + Sync,
    ) {
        let Self { smoother, r, z, exchange, .. } = self;
        exchange.average_again(z.batches_mut(), |batch, means, skin, z| {
            begin(smoother, batch, means, z);
            smoother.relax_inside(batch, Order::Backward, r.batch(batch), z);
            smoother.skin_defect(batch, r.batch(batch), z, skin);
        });
    }

    /// Times passes that each touch r, z and the smoother's numbers, and these further bytes.
    fn time(&self, name: &'static str, passes: usize, further: usize) -> Span<'a> {
        let traffic = passes * (2 * self.z.bytes() + self.smoother.traffic()) + further;
        self.patches.profile.time_traffic(name, self.smoother.level.number(), traffic)
    }
}
