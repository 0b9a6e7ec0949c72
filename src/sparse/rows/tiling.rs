//! Which rank holds which rows.

use std::ops::Range;

use crate::machine::Communicator;

/// The rows in a tile, as a rule. A vector on so many fits the first-level cache.
pub const TILE_ROWS: usize = 4096;
/// The most rows in a tile. With padding, 16 bits can still number them.
pub const MOST_TILE_ROWS: usize = 4 * TILE_ROWS;

/// The tiles of a vector and their ranks. Every rank holds this table, at 8 bytes for each tile.
#[derive(Clone, Debug)]
pub struct Tiling {
    row_count: usize,
    /// A tile has two to this power rows, except that the last may have fewer.
    tile_bits: u32,
    homes: Vec<Home>,
    own_tiles: Vec<usize>,
    own_row_count: usize,
}

/// Where a tile is held.
#[derive(Clone, Copy, Debug)]
pub struct Home {
    pub rank: u32,
    /// The tile's place among those of its rank.
    pub index: u32,
}

impl Tiling {
    /// `owners` has the rank of each tile of `tile_rows` rows, which must be a power of two.
    pub fn new(
        communicator: Communicator,
        row_count: usize,
        tile_rows: usize,
        owners: &[usize],
    ) -> Self {
        assert!(tile_rows.is_power_of_two() && tile_rows <= MOST_TILE_ROWS);
        assert_eq!(owners.len(), row_count.div_ceil(tile_rows));
        let mut tiles_of_rank = std::collections::BTreeMap::new();
        let mut homes = Vec::with_capacity(owners.len());
        for &rank in owners {
            let index = tiles_of_rank.entry(rank).or_insert(0);
            homes.push(Home { rank: rank as u32, index: *index });
            *index += 1;
        }
        let is_own = |&tile: &usize| owners[tile] == communicator.rank();
        let own_tiles: Vec<_> = (0..owners.len()).filter(is_own).collect();
        let own_row_count =
            own_tiles.iter().map(|tile| tile_rows.min(row_count - tile * tile_rows)).sum();
        Self { row_count, tile_bits: tile_rows.ilog2(), homes, own_tiles, own_row_count }
    }

    /// The rows of all ranks.
    pub fn row_count(&self) -> usize {
        self.row_count
    }

    #[inline]
    pub fn own_row_count(&self) -> usize {
        self.own_row_count
    }

    /// The place of a row among all of its rank.
    #[inline]
    pub fn place_on_rank(&self, row: u32) -> u32 {
        self.home(self.tile_of(row)).index << self.tile_bits | u32::from(self.place_in_tile(row))
    }

    /// The row at a place among those of this rank.
    #[inline]
    pub fn row_at(&self, place: usize) -> u32 {
        let first = self.own_tiles[place >> self.tile_bits] << self.tile_bits;
        first as u32 | u32::from(self.place_in_tile(place as u32))
    }

    /// The rows in each tile but the last.
    pub fn tile_rows(&self) -> usize {
        1 << self.tile_bits
    }

    /// The tiles of all ranks.
    pub fn tile_count(&self) -> usize {
        self.homes.len()
    }

    /// How many ranks hold any rows.
    pub fn rank_count(&self) -> usize {
        self.homes.iter().filter(|home| home.index == 0).count()
    }

    /// The numbers of this rank's tiles, in rising order.
    pub fn own_tiles(&self) -> &[usize] {
        &self.own_tiles
    }

    #[inline]
    pub fn home(&self, tile: usize) -> Home {
        self.homes[tile]
    }

    #[inline]
    pub fn tile_of(&self, row: u32) -> usize {
        (row >> self.tile_bits) as usize
    }

    #[inline]
    pub fn place_in_tile(&self, row: u32) -> u16 {
        (row & ((1 << self.tile_bits) - 1)) as u16
    }

    /// The global numbers of a tile's rows.
    pub fn rows_of(&self, tile: usize) -> Range<usize> {
        tile << self.tile_bits..self.row_count.min((tile + 1) << self.tile_bits)
    }
}
