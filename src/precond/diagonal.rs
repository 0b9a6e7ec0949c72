//! Inverse diagonals, which turn a residual into a correction node by node.

use crate::lattice::{Batched, Lanes, Real, Row, Scaling, Stencil, for_each_node, inlined};
use crate::parallel::{Exchange, Patches};

/// The inverse of a diagonal, scaled for even shares. It is zero on fixed nodes.
pub struct InverseDiagonal<T = f64>(Batched<(), T>);

impl InverseDiagonal {
    pub fn of(patches: &Patches, operator: &Stencil) -> Self {
        Self::of_rows(patches, operator, inlined!(|row| row.diagonal()))
    }

    /// `share` gives what a patch contributes to a node's entry.
    pub fn of_rows(
        patches: &Patches,
        operator: &Stencil,
        share: impl Fn(Row) -> Lanes + Sync,
    ) -> Self {
        let lattice = &operator.lattice;
        let len = if operator.is_uniform() { lattice.skin_len() + 1 } else { lattice.len() };
        Self::new(patches, lattice.level, len, |batch, shares| {
            operator
                .batch(batch)
                .for_first_rows(len, inlined!(|row| shares[row.node] = share(row)));
        })
    }

    /// `fill` writes the shares of the first `len` entries of a batch, of which the last stands
    /// for all further nodes.
    pub fn new(
        patches: &Patches,
        level: usize,
        len: usize,
        fill: impl Fn(usize, &mut [Lanes]) + Sync,
    ) -> Self {
        let _span = patches.profile.time("invert diagonal", level);
        let (mut inverse, mut exchange) = (patches.zeros(len), Exchange::new(patches, level));
        exchange.average(inverse.batches_mut(), |batch, skin, entries| {
            fill(batch, entries);
            skin.copy_from_slice(&entries[..skin.len()]);
            for_each_node(
                skin.len()..len,
                inlined!(|node| entries[node] = entries[node].pseudo_inverse()),
            );
        });
        patches.team.for_each(inverse.batches_mut(), |batch, entries| {
            exchange
                .means(batch)
                .for_each(inlined!(|node, mean| entries[node] = mean.pseudo_inverse()));
        });
        Self(inverse)
    }

    /// Multiplies each entry by that of `above` over that of `below`.
    pub fn times_ratio(mut self, patches: &Patches, above: &Self, below: &Self) -> Self {
        patches.team.for_each(self.0.batches_mut(), |batch, entries| {
            let (above, below) = (above.batch(batch), below.batch(batch));
            for_each_node(
                0..entries.len(),
                inlined!(|node| {
                    entries[node] =
                        entries[node] * below.at(node).pseudo_inverse() * above.at(node);
                }),
            );
        });
        self
    }

    /// The least and the greatest ratio of an entry to that of `other`, on all ranks.
    pub fn ratio_range(&self, patches: &Patches, other: &Self) -> [f64; 2] {
        let greatest = |above: &Self, below: &Self| {
            let of_batch = |batch| {
                let nodes = 0..above.0.batch(batch).len().max(below.0.batch(batch).len());
                let ratio = |node| {
                    above.batch(batch).at(node) * below.batch(batch).at(node).pseudo_inverse()
                };
                nodes.map(ratio).fold(Lanes::ZERO, Lanes::max)
            };
            Lanes::flatten(&patches.map(of_batch)).iter().copied().fold(0.0, f64::max)
        };
        let mut greatest = [greatest(other, self), greatest(self, other)];
        patches.communicator.max(&mut greatest);
        [1.0 / greatest[0], greatest[1]]
    }

    pub fn times(mut self, factor: f64) -> Self {
        self.0.all_mut().iter_mut().for_each(|entry| *entry = *entry * factor);
        self
    }

    /// The least and the greatest entry of the diagonal, on all ranks.
    pub fn range(&self, patches: &Patches) -> [f64; 2] {
        let of_batch = |batch| {
            let (entries, mut low, mut high) =
                (self.0.batch(batch), Lanes::splat(f64::MAX), Lanes::ZERO);
            for_each_node(
                0..entries.len(),
                inlined!(|node| {
                    low = entries[node].select(low.min(entries[node]), low);
                    high = high.max(entries[node]);
                }),
            );
            [high, Lanes::ONE / low].map(|lanes| lanes.0.into_iter().fold(0.0, f64::max))
        };
        let both = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a.max(c), b.max(d)];
        let mut greatest = patches.map(of_batch).into_iter().fold([0.0; 2], both);
        patches.communicator.max(&mut greatest);
        [1.0 / greatest[0], greatest[1]]
    }

    /// That of `scale` times the diagonal, in single precision.
    pub fn narrowed(&self, patches: &Patches, scale: f64) -> InverseDiagonal<f32> {
        InverseDiagonal(patches.narrowed(&self.0, 1.0 / scale))
    }
}

impl<T: Real> InverseDiagonal<T> {
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    pub fn batch(&self, batch: usize) -> Scaling<'_, T> {
        Scaling::new(self.0.batch(batch))
    }
}
