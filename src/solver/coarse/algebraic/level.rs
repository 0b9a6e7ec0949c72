//! One level as the cycle needs it, and its passes over the tiles.

use super::last_level::DenseFactor;
use super::smoother::{Swept, TileSmoother};
use super::transfer::TileTransfer;
use crate::report::AlgebraicLevel;
use crate::simd::Real;
use crate::sparse::rows::{Context, Halo, PackedTile};

pub struct TiledLevel<T> {
    pub size: AlgebraicLevel,
    /// The rows in each tile but the last.
    pub tile_rows: usize,
    pub tiles: Vec<LevelTile<T>>,
    pub vectors: Vec<TileVectors<T>>,
    pub halo: Halo,
    /// The mail of the halo, for z.
    pub mail: Vec<T>,
    /// The way to the next coarser level, if there is one.
    pub link: Option<CoarseLink<T>>,
}

pub struct LevelTile<T> {
    pub matrix: PackedTile<T>,
    /// The place of each row in the vectors.
    pub places: Vec<u16>,
    pub solver: TileSolver<T>,
    pub transfer: Option<TileTransfer>,
}

pub enum TileSolver<T> {
    Sweeps(TileSmoother<T>),
    /// The tile is the whole of a small last level.
    Direct(DenseFactor),
}

pub struct TileVectors<T> {
    /// The residual that the cycle gets.
    pub r: Vec<T>,
    /// The correction that it finds.
    pub z: Vec<T>,
}

/// Connects the tiles of a level, as readers, with the rows of the next coarser one.
pub struct CoarseLink<T> {
    pub halo: Halo,
    /// The backward mail, with each tile's shares of the coarse residual.
    pub shares: Vec<T>,
    /// The forward mail, with copies of the coarse correction.
    pub corrections: Vec<T>,
}

/// Sets r on a tile, given with its place on this rank.
pub type Load<'a, T> = dyn Fn(usize, &LevelTile<T>, &mut [T]) + Sync + 'a;

/// A tile whose correction is complete.
pub struct Finished<'a, T> {
    /// Its place on this rank.
    pub index: usize,
    pub tile: &'a LevelTile<T>,
    pub z: &'a [T],
    /// The halo of its level.
    pub halo: &'a Halo,
}

impl<T: Real> TiledLevel<T> {
    /// Has `load` set r on each tile, and sweeps forward from z = 0. Returns the terms of r . B r
    /// that this gives.
    pub fn presmooth(&mut self, context: &Context, load: &Load<T>) -> Vec<f64> {
        let Self { tiles, vectors, halo, mail, .. } = self;
        let items = vectors.iter_mut().zip(halo.forward.outboxes(mail));
        context.team.map(items, |index, (TileVectors { r, z }, outbox)| {
            load(index, &tiles[index], r);
            match &tiles[index].solver {
                TileSolver::Direct(factor) => factor.solve(r, z),
                TileSolver::Sweeps(smoother) => {
                    smoother.sweep_forward(&tiles[index].matrix, r, z);
                    halo.export(index, z, outbox);
                    0.0
                }
            }
        })
    }

    /// Restricts r - A z to the shares of the link. Returns the terms of r . B r that this gives.
    pub fn restrict(&mut self, context: &Context) -> Vec<f64> {
        let Self { tiles, vectors, halo, mail, link, .. } = self;
        let mut outboxes =
            link.as_mut().map(|link| link.halo.backward().outboxes(&mut link.shares));
        let items =
            vectors.iter().map(|vectors| (vectors, outboxes.as_mut().and_then(Iterator::next)));
        halo.forward.deliver(context, mail, items, |index, (TileVectors { r, z }, shares), mail| {
            let tile = &tiles[index];
            let TileSolver::Sweeps(smoother) = &tile.solver else { return 0.0 };
            let mut defect = vec![T::ZERO; r.len()];
            let product = smoother.defect(&tile.matrix, Swept { r, z, mail }, &mut defect);
            if let (Some(transfer), Some(shares)) = (&tile.transfer, shares) {
                transfer.restrict(&defect, shares);
            }
            product
        })
    }

    /// Adds the interpolated corrections of the link to z.
    pub fn interpolate(&mut self, context: &Context) {
        let Self { tiles, vectors, halo, mail, link: Some(link), .. } = self else { return };
        let channel = &link.halo.forward;
        let items = vectors.iter_mut().zip(halo.forward.outboxes(mail));
        channel.deliver(context, &mut link.corrections, items, |index, (vectors, outbox), mail| {
            if let Some(transfer) = &tiles[index].transfer {
                transfer.interpolate(mail, channel.sources(index), &mut vectors.z);
            }
            halo.export(index, &vectors.z, outbox);
            0.0
        });
    }

    /// Sweeps backward, and hands each tile's z and its item to `finish` while z is in cache.
    pub fn postsmooth<Item: Send>(
        &mut self,
        context: &Context,
        items: impl Iterator<Item = Item>,
        finish: impl Fn(Finished<T>, Item) + Sync,
    ) {
        let Self { tiles, vectors, halo, mail, .. } = self;
        let items = vectors.iter_mut().zip(items);
        halo.forward.deliver(context, mail, items, |index, (TileVectors { r, z }, item), mail| {
            if let TileSolver::Sweeps(smoother) = &tiles[index].solver {
                smoother.sweep_backward(&tiles[index].matrix, r, mail, z);
            }
            finish(Finished { index, tile: &tiles[index], z, halo }, item);
            0.0
        });
    }
}

impl<T: Real> LevelTile<T> {
    /// Puts `factor` times the values of the tile's rows into a vector.
    pub fn pack<From: Real, To: Real>(&self, values: &[From], factor: f64, vector: &mut [To]) {
        for (&place, &value) in self.places.iter().zip(values) {
            vector[usize::from(place)] = To::near(factor * value.into());
        }
    }

    /// Takes the values of the tile's rows out of a vector, times `factor`.
    pub fn unpack<From: Real, To: Real>(&self, vector: &[From], factor: f64, values: &mut [To]) {
        for (&place, value) in self.places.iter().zip(values) {
            *value = To::near(factor * vector[usize::from(place)].into());
        }
    }

    /// Writes the diagonal of the level's matrix into a vector. The smoother may have raised it.
    pub fn diagonal(&self, vector: &mut [T]) {
        match &self.solver {
            TileSolver::Sweeps(smoother) => smoother.diagonal(vector),
            TileSolver::Direct(factor) => self.pack(&factor.diagonal, 1.0, vector),
        }
    }
}
