//! The additive preconditioner B_j = D_j + P_j B_(j-1) P_j^T, whose coarsest B is exact.
//!
//! Griebel, Scherer and Schweitzer, "Robust norm equivalencies and optimal preconditioners for
//! diffusion problems".

use std::ops::Range;

use super::coarse::direct::CoarseSolver;
use super::diagonal::InverseDiagonal;
use super::hierarchy::{Hierarchy, Level};
use super::{Direction, Preconditioner, Turn, Update, Weights};
use crate::error::Result;
use crate::fem::Space;
use crate::lattice::Nodes;
use crate::patches::{Exchange, Patches};
use crate::simd::{
    Batched, EvenShares, Lanes, LanesOf, Real, ScratchOf, Shares, Values, fetch, inlined,
    next_batch,
};

pub struct Bpx<'a, T: Real> {
    patches: &'a Patches,
    finest: Term<T>,
    /// The levels between the finest and the coarse one, from the finest down.
    between: Vec<(Term<T>, Place)>,
    /// Their residuals, side by side in each batch.
    residuals: Batched<EvenShares, T>,
    /// All of them share one message to each neighbour.
    exchange: Exchange<'a, T>,
    coarse: CoarseSolver<'a>,
    coarse_r: Batched<Shares, T>,
    coarse_z: Batched<Values, T>,
}

/// What one level adds to the sum.
struct Term<T> {
    level: Level<T>,
    diagonal: InverseDiagonal<T>,
}

/// Where a level lies in a batch of the residuals, and in its skin.
struct Place {
    nodes: Range<usize>,
    skin: Range<usize>,
}

impl<'a> Bpx<'a, f64> {
    pub fn weighted(space: &Space, hierarchy: Hierarchy<'a>, weights: Weights) -> Result<Self> {
        let diagonals = diagonals(space, &hierarchy.levels, weights)?;
        Ok(Self::with_diagonals(hierarchy, diagonals))
    }
}

impl<'a, T: Real> Bpx<'a, T> {
    /// With the diagonals of the operators. There must be a level above the coarse one.
    pub fn new(hierarchy: Hierarchy<'a, T>) -> Self {
        let diagonals = operator_diagonals(hierarchy.coarse.patches, &hierarchy.levels);
        Self::with_diagonals(hierarchy, diagonals)
    }

    fn with_diagonals(hierarchy: Hierarchy<'a, T>, diagonals: Vec<InverseDiagonal<T>>) -> Self {
        let Hierarchy { levels, coarse, .. } = hierarchy;
        let patches = coarse.patches;
        let mut terms =
            levels.into_iter().zip(diagonals).map(|(level, diagonal)| Term { level, diagonal });
        let finest = terms.next().expect("BPX has a level above the coarse one");
        let mut nodes = 0..0;
        let mut skin = 0..0;
        let place = |term: Term<T>| {
            nodes = nodes.end..nodes.end + term.level.len();
            skin = skin.end..skin.end + term.level.skin_len();
            (term, Place { nodes: nodes.clone(), skin: skin.clone() })
        };
        let between: Vec<_> = terms.map(place).collect();
        let numbers: Vec<_> = between.iter().map(|(term, _)| term.level.number()).collect();
        let residuals = patches.zeros_of(nodes.end);
        let exchange = Exchange::within(patches, &patches.free, &numbers);
        let len = patches.lattice(coarse.level).len();
        let coarse_r = patches.zeros_of(len);
        let coarse_z = patches.zeros_of(len);
        Self { patches, finest, between, residuals, exchange, coarse, coarse_r, coarse_z }
    }

    fn traffic(&self) -> usize {
        let terms = self.between.iter().map(|(term, _)| term).chain([&self.finest]);
        let factors: usize =
            terms.map(|term| term.diagonal.bytes() + term.level.prolongation.traffic()).sum();
        factors + self.residuals.bytes()
    }
}

impl<T: Real> Preconditioner<T> for Bpx<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        let traffic = update.traffic + 2 * r.bytes() + self.traffic();
        let Self { patches, finest, between, residuals, exchange, coarse, coarse_r, coarse_z } =
            self;
        let _span =
            patches.profile.time_traffic("update and restrict", finest.level.number(), traffic);
        let batches = r.batches_mut().zip(residuals.batches_mut()).zip(coarse_r.batches_mut());
        let mut products =
            exchange.average(batches, |batch, skins, ((r, mut residuals), coarse)| {
                (update.apply)(batch, r);
                let [operator, weights] = finest.level.next_batch(batch);
                let diagonal = finest.diagonal.batch(batch).next_batch();
                fetch(&[diagonal, next_batch(residuals), next_batch(skins), weights, operator]);
                let mut product = finest.diagonal.batch(batch).squared_norm(0..r.len(), r);
                let mut above = &finest.level;
                let mut r_above = &*r;
                for (Term { level, diagonal }, place) in between.iter() {
                    let r;
                    (r, residuals) = residuals.split_at_mut(level.len());
                    above.prolongation.restrict(batch, Nodes::All, r_above, r);
                    skins[place.skin.clone()].copy_from_slice(&r[..level.skin_len()]);
                    product += diagonal.batch(batch).squared_norm(level.skin_len()..r.len(), r);
                    (above, r_above) = (level, r);
                }
                above.prolongation.restrict(batch, Nodes::All, r_above, coarse);
                product
            });
        patches.team.for_each(
            residuals.batches_mut().zip(&mut products),
            |batch, (residuals, product)| {
                for (Term { level, diagonal }, place) in between.iter() {
                    let r = &mut residuals[place.nodes.clone()];
                    r[..level.skin_len()]
                        .copy_from_slice(&exchange.means(batch)[place.skin.clone()]);
                    *product += diagonal.batch(batch).squared_norm(0..level.skin_len(), r);
                }
            },
        );
        let products: Vec<_> = products.into_iter().map(LanesOf::convert).collect();
        coarse.solve(coarse_r, coarse_z) + patches.total(&products)
    }

    fn turn(&self, batch: usize, r: &[LanesOf<T>], turn: &mut Turn<T>) {
        let residuals = self.residuals.batch(batch);
        let [operator, weights] = self.finest.level.next_batch(batch);
        let diagonal = self.finest.diagonal.batch(batch).next_batch();
        fetch(&[
            next_batch(residuals),
            next_batch(r),
            next_batch(turn.p),
            diagonal,
            weights,
            operator,
            next_batch(turn.x),
        ]);
        let mut corrections = ScratchOf::new(residuals.len());
        let mut unused = &mut corrections[..];
        let mut below = self.coarse_z.batch(batch);
        for (term, place) in self.between.iter().rev() {
            let z;
            (unused, z) = unused.split_at_mut(place.nodes.start);
            term.correct(
                batch,
                &residuals[place.nodes.clone()],
                below,
                inlined!(|node, value| z[node] = value),
            );
            below = z;
        }
        self.finest.correct(batch, r, below, turn.by_node());
    }

    fn turn_traffic(&self, direction: &Direction<T>) -> usize {
        direction.traffic() + direction.p.bytes() + self.traffic()
    }
}

impl<T: Real> Term<T> {
    /// Hands each value of D r + P below to `take`.
    fn correct(
        &self,
        batch: usize,
        r: &[LanesOf<T>],
        below: &[LanesOf<T>],
        mut take: impl FnMut(usize, LanesOf<T>),
    ) {
        let diagonal = self.diagonal.batch(batch);
        self.level.prolongation.interpolate(
            batch,
            Nodes::All,
            below,
            inlined!(move |node, smooth| take(node, diagonal.at(node) * r[node] + smooth)),
        );
    }
}

fn operator_diagonals<T: Real>(patches: &Patches, levels: &[Level<T>]) -> Vec<InverseDiagonal<T>> {
    levels.iter().map(|level| InverseDiagonal::of(patches, &level.operator)).collect()
}

fn diagonals(space: &Space, levels: &[Level], weights: Weights) -> Result<Vec<InverseDiagonal>> {
    let patches = &space.patches;
    let plain = |level: &Level| -> Result<_> {
        Ok(InverseDiagonal::of(patches, &space.assemble_laplacian(level.number())?))
    };
    match weights {
        Weights::Diagonal => Ok(operator_diagonals(patches, levels)),
        Weights::None => {
            // The levels take a diffusion of 1, and the coarse solve the true one. If that is
            // nowhere near 1, as in other units, they take the nearest value that it has.
            let weighted = InverseDiagonal::of(patches, &levels[0].operator);
            let [least, greatest] = weighted.ratio_range(patches, &plain(&levels[0])?);
            let factor = 1f64.max(least).min(greatest);
            levels.iter().map(|level| Ok(plain(level)?.times(factor))).collect()
        }
        Weights::Average => {
            // The mean of the diffusion under a hat is the ratio of these two integrals.
            let mut integrals = [space.assemble_weighted_hats()?, space.assemble_hats()];
            let averaged = |level: &Level| {
                let [weighted, unweighted] = integrals.each_ref().map(|shares| {
                    let copy =
                        |batch, entries: &mut [Lanes]| entries.copy_from_slice(shares.batch(batch));
                    InverseDiagonal::new(patches, &patches.free, level.number(), level.len(), copy)
                });
                integrals = integrals.each_ref().map(|shares| restricted(patches, level, shares));
                Ok(weighted.times_ratio(patches, &plain(level)?, &unweighted))
            };
            levels.iter().map(averaged).collect()
        }
    }
}

fn restricted(patches: &Patches, level: &Level, shares: &Batched<Shares>) -> Batched<Shares> {
    let mut below = patches.zeros(level.prolongation.len_below());
    patches.team.for_each(below.batches_mut(), |batch, below| {
        level.prolongation.restrict(batch, Nodes::All, shares.batch(batch), below)
    });
    below
}
