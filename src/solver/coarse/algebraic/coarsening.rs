//! From the matrix of one level to the interpolation from the next.

use super::aggregation::{Aggregates, LEAST_TILE_ROWS};
use super::interpolation::TileInterpolation;
use super::strength;
use crate::sparse::rows::{Context, TiledMatrix, Tiling};

/// A level of at most this many rows is solved directly.
pub const DIRECT_ROWS: usize = 200;
const _: () = assert!(DIRECT_ROWS <= LEAST_TILE_ROWS, "the last level must be one tile");
/// Where coarsening keeps a greater share of the rows, it has stalled. That level is then the
/// last, and only smoothed.
const STALLED: f64 = 0.9;

/// How fast the levels shrink.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coarsening {
    /// Large aggregates on the first levels. The set-up and each cycle are cheap and the cycle is
    /// weaker, which pays where the cycle is most of an iteration's work.
    Aggressive,
    /// Small aggregates, for a cycle that stands in for a direct solve below other levels.
    Standard,
}

/// Where a level lies in its hierarchy.
#[derive(Clone, Copy)]
pub struct Position {
    /// The number of finer levels.
    pub depth: usize,
    /// Its nonzeros over those of the finest level.
    pub share_of_work: f64,
}

/// P on this rank, and the level that it leads to.
pub struct Coarsened {
    pub coarse: Tiling,
    pub tiles: Vec<TileInterpolation>,
}

impl Coarsening {
    /// The interpolation to a level from the next one, unless it is the last.
    pub(super) fn coarsen(
        self,
        context: &Context,
        matrix: &TiledMatrix,
        position: Position,
    ) -> Option<Coarsened> {
        let Position { depth, share_of_work } = position;
        let row_count = matrix.tiling.row_count();
        if row_count <= DIRECT_ROWS {
            return None;
        }
        let span = context.profile.time("algebraic: aggregate", depth);
        let thresholds =
            context.team.map(matrix.tiles.iter(), |_, tile| strength::thresholds(tile));
        let Aggregates { coarse, members } =
            Aggregates::new(context, matrix, &thresholds, self.radius(share_of_work));
        if coarse.row_count() == 0 || coarse.row_count() as f64 > STALLED * row_count as f64 {
            return None;
        }
        drop(span);

        let _span = context.profile.time("algebraic: smooth aggregates", depth);
        let channel = &matrix.halo.forward;
        let mut mail = channel.new_mail();
        let inputs = thresholds.into_iter().zip(members).zip(channel.outboxes(&mut mail));
        let mut tiles = context.team.map(inputs, |index, ((thresholds, members), outbox)| {
            let tile = TileInterpolation::new(&matrix.tiles[index], &thresholds, &members);
            matrix.halo.export(index, &tile.rows, outbox);
            outbox.iter_mut().for_each(|row| tile.export(row));
            tile
        });
        channel.send(context, &mut mail, |_| {});
        context.team.for_each(tiles.iter_mut(), |index, tile| {
            channel.sources(index).iter().for_each(|&source| tile.import(mail[source as usize]));
        });
        Some(Coarsened { coarse, tiles })
    }

    /// The most strong edges between a row and the root of its aggregate. Large aggregates cost
    /// iterations, so they are for the levels whose work counts.
    fn radius(self, share_of_work: f64) -> u32 {
        match self {
            Self::Aggressive if share_of_work > 0.4 => 3,
            Self::Aggressive if share_of_work > 0.05 => 2,
            Self::Standard if share_of_work > 0.4 => 2,
            _ => 1,
        }
    }
}
