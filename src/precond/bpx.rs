//! The additive preconditioner B_j = D_j + P_j B_(j-1) P_j^T, whose coarsest B is exact.
//!
//! Griebel, Scherer and Schweitzer, "Robust norm equivalencies and optimal preconditioners for
//! diffusion problems".

use std::ops::Range;

use super::coarse::CoarseSolver;
use super::diagonal::InverseDiagonal;
use super::hierarchy::{Hierarchy, Level};
use super::{Preconditioner, Update, Weights};
use crate::Result;
use crate::fem::Space;
use crate::lattice::{Batched, EvenShares, Lanes, Scratch, Shares, inlined};
use crate::parallel::{Exchange, Patches};

pub struct Bpx<'a> {
    patches: &'a Patches,
    finest: Term,
    /// The levels between the finest and the coarse one, from the finest down.
    between: Vec<(Term, Place)>,
    /// Their residuals, side by side in each batch.
    residuals: Batched<EvenShares>,
    /// All of them share one message to each neighbour.
    exchange: Exchange<'a>,
    coarse: CoarseSolver<'a>,
}

/// What one level adds to the sum.
struct Term {
    level: Level,
    diagonal: InverseDiagonal,
}

/// Where a level lies in a batch of the residuals, and in its skin.
struct Place {
    nodes: Range<usize>,
    skin: Range<usize>,
}

impl<'a> Bpx<'a> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(space: &'a Space, hierarchy: Hierarchy<'a>, weights: Weights) -> Result<Self> {
        let (patches, Hierarchy { levels, coarse }) = (&space.patches, hierarchy);
        let diagonals = diagonals(space, &levels, weights)?;
        let mut terms =
            levels.into_iter().zip(diagonals).map(|(level, diagonal)| Term { level, diagonal });
        let finest = terms.next().expect("BPX has a level above the coarse one");
        let (mut nodes, mut skin) = (0..0, 0..0);
        let place = |term: Term| {
            nodes = nodes.end..nodes.end + term.level.len();
            skin = skin.end..skin.end + term.level.skin_len();
            (term, Place { nodes: nodes.clone(), skin: skin.clone() })
        };
        let between: Vec<_> = terms.map(place).collect();
        let numbers: Vec<_> = between.iter().map(|(term, _)| term.level.number()).collect();
        let (residuals, exchange) = (patches.zeros(nodes.end), Exchange::across(patches, &numbers));
        Ok(Self { patches, finest, between, residuals, exchange, coarse })
    }

    fn traffic(&self) -> usize {
        let terms = self.between.iter().map(|(term, _)| term).chain([&self.finest]);
        let factors: usize =
            terms.map(|term| term.diagonal.bytes() + term.level.transfer_traffic()).sum();
        factors + self.residuals.bytes()
    }
}

impl Preconditioner for Bpx<'_> {
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        let traffic = update.traffic + self.traffic();
        let Self { patches, finest, between, residuals, exchange, coarse } = self;
        let _span =
            patches.profile.time_traffic("update and restrict", finest.level.number(), traffic);
        let batches =
            r.batches_mut().zip(residuals.batches_mut()).zip(coarse.residual.batches_mut());
        let mut products =
            exchange.average(batches, |batch, skins, ((r, mut residuals), coarse)| {
                (update.apply)(batch, r);
                let mut product = finest.diagonal.batch(batch).squared_norm(0..r.len(), r);
                let (mut above, mut r_above) = (&finest.level, &*r);
                for (Term { level, diagonal }, place) in between.iter() {
                    let r;
                    (r, residuals) = residuals.split_at_mut(level.len());
                    above.restrict(batch, r_above, r);
                    skins[place.skin.clone()].copy_from_slice(&r[..level.skin_len()]);
                    product += diagonal.batch(batch).squared_norm(level.skin_len()..r.len(), r);
                    (above, r_above) = (level, r);
                }
                above.restrict(batch, r_above, coarse);
                product
            });
        patches.team.for_each(
            residuals.batches_mut().zip(&mut products),
            |batch, (residuals, product)| {
                for (Term { level, diagonal }, place) in between.iter() {
                    let r = &mut residuals[place.nodes.clone()];
                    exchange.means(batch).within(place.skin.clone()).copy_to(r);
                    *product += diagonal.batch(batch).squared_norm(0..level.skin_len(), r);
                }
            },
        );
        coarse.solve() + patches.total(&products)
    }

    fn correction(&self, batch: usize, r: &[Lanes], take: impl FnMut(usize, Lanes)) {
        let residuals = self.residuals.batch(batch);
        let mut corrections = Scratch::new(residuals.len());
        let (mut unused, mut below) = (&mut corrections[..], self.coarse.correction.batch(batch));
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
        self.finest.correct(batch, r, below, take);
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        vector + self.traffic()
    }
}

impl Term {
    /// Hands each value of D r + P below to `take`.
    fn correct(
        &self,
        batch: usize,
        r: &[Lanes],
        below: &[Lanes],
        mut take: impl FnMut(usize, Lanes),
    ) {
        let diagonal = self.diagonal.batch(batch);
        self.level.interpolate(
            batch,
            below,
            inlined!(move |node, smooth| take(node, diagonal.at(node) * r[node] + smooth)),
        );
    }
}

fn diagonals(space: &Space, levels: &[Level], weights: Weights) -> Result<Vec<InverseDiagonal>> {
    let patches = &space.patches;
    let plain = |level: &Level| -> Result<_> {
        Ok(InverseDiagonal::of(patches, &space.assemble_laplacian(level.number())?))
    };
    match weights {
        Weights::Diagonal => {
            Ok(levels.iter().map(|level| InverseDiagonal::of(patches, &level.operator)).collect())
        }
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
                    InverseDiagonal::new(patches, level.number(), level.len(), copy)
                });
                integrals = integrals.each_ref().map(|shares| restricted(patches, level, shares));
                Ok(weighted.times_ratio(patches, &plain(level)?, &unweighted))
            };
            levels.iter().map(averaged).collect()
        }
    }
}

fn restricted(patches: &Patches, level: &Level, shares: &Batched<Shares>) -> Batched<Shares> {
    let mut below = patches.zeros(patches.lattice(level.number() - 1).len());
    patches.team.for_each(below.batches_mut(), |batch, below| {
        level.restrict(batch, shares.batch(batch), below)
    });
    below
}
