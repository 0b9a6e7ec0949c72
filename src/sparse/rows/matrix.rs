//! A matrix as the tiles of each rank.

use super::{Context, Halo, Tile, Tiling};

/// A symmetric matrix in double precision, in the form that suits a set-up.
#[derive(Clone)]
pub struct TiledMatrix {
    pub tiling: Tiling,
    /// The tiles of this rank.
    pub tiles: Vec<Tile>,
    /// Brings each tile the values of its neighbours.
    pub halo: Halo,
}

impl TiledMatrix {
    /// `tiles` must be those that the tiling gives this rank.
    pub fn from_tiles(context: &Context, tiling: Tiling, tiles: Vec<Tile>) -> Self {
        assert!(tiles.iter().map(|tile| &tile.number).eq(tiling.own_tiles()));
        let neighbours: Vec<_> = tiles.iter().map(|tile| &tile.neighbours[..]).collect();
        let halo = Halo::new(context, &tiling, tiling.own_tiles(), &neighbours);
        Self { tiling, tiles, halo }
    }

    /// The entries on all ranks, with those on the diagonal.
    pub fn nonzero_count(&self, context: &Context) -> usize {
        let of_tile = |tile: &Tile| (tile.row_count() + tile.edge_count()) as i64;
        let mut count = [self.tiles.iter().map(of_tile).sum()];
        context.communicator.sum(&mut count);
        count[0] as usize
    }

    /// Given a value for each column of each tile, copies those of its neighbours from their tiles.
    pub fn update_neighbours<T>(&self, context: &Context, values: &mut [Vec<T>])
    where
        T: bytemuck::Pod + Send + Sync,
    {
        let channel = &self.halo.forward;
        let mut mail = channel.new_mail();
        context.team.for_each(channel.outboxes(&mut mail), |tile, outbox| {
            self.halo.export(tile, &values[tile], outbox);
        });
        channel.send(context, &mut mail, |_| {});
        context.team.for_each(values.iter_mut(), |tile, values| {
            channel.read(tile, &mail, &mut values[self.tiles[tile].row_count()..]);
        });
    }
}
