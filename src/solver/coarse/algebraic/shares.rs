//! The way from the shares that fine tiles have of a coarse matrix to that matrix.
//!
//! The rank of a coarse tile adds up its shares in the order of the fine tiles, wherever they come
//! from, so the sums do not depend on the partition.

use std::collections::BTreeMap;

use crate::machine::Letter;
use crate::order::SharedSort;
use crate::sparse::rows::{Accumulator, Context, Renumbering, RowTile, Tile, TiledMatrix, Tiling};

/// What one fine tile adds to the rows of one coarse tile.
pub struct Share {
    pub fine_tile: usize,
    /// The place in the coarse tile of each of its rows.
    pub places: Vec<u32>,
    pub rows: RowTile,
}

/// Adds up the shares of all ranks.
pub fn coarse_matrix(context: &Context, coarse: Tiling, shares: Vec<Share>) -> TiledMatrix {
    let mut of_tile: Vec<_> = coarse.own_tiles().iter().map(|_| Vec::new()).collect();
    let first_row = |share: &Share| coarse.rows_of(share.rows.number).start as u32;
    let homes = coarse.homes(&[&Vec::from_iter(shares.iter().map(first_row))]);
    let mut keep = |share: Share| of_tile[homes.of(first_row(&share)).index as usize].push(share);
    let mut outgoing = BTreeMap::<_, Vec<u32>>::new();
    for share in shares {
        match homes.of(first_row(&share)).rank as usize {
            rank if rank == context.communicator.rank() => keep(share),
            rank => share.write(outgoing.entry(rank).or_default()),
        }
    }
    let letters: Vec<_> =
        outgoing.into_iter().map(|(rank, words)| Letter { rank, words }).collect();
    for letter in context.communicator.send_letters(&letters) {
        let mut words = &letter.words[..];
        while !words.is_empty() {
            keep(Share::read(&mut words));
        }
    }
    drop(letters);
    let tiles = context.team.map(of_tile.into_iter(), |index, shares| {
        add_shares(&coarse, coarse.own_tiles()[index], shares)
    });
    TiledMatrix::from_tiles(context, coarse, tiles)
}

/// One row of one share.
#[derive(Clone, Copy)]
struct Part {
    place: u16,
    row: u16,
    share: u32,
}

fn add_shares(coarse: &Tiling, number: usize, mut shares: Vec<Share>) -> Tile {
    let own = coarse.rows_of(number);
    shares.order_by_key(|share| share.fine_tile);
    let mut neighbours = Renumbering::new(own.len() / 2);
    let mut parts = Vec::new();
    for (share, Share { places, rows, .. }) in (0..).zip(&mut shares) {
        rows.localise(own.clone(), &mut neighbours);
        parts.extend((0..).zip(places).map(|(row, at)| Part { place: *at as u16, row, share }));
    }
    parts.sort_unstable_by_key(|part| u64::from(part.place) << 32 | u64::from(part.share));

    let mut accumulator = Accumulator::new(own.len() + neighbours.keys().len());
    let mut sum = RowTile::empty(number);
    let most_edges = shares.iter().map(|share| share.rows.columns.len()).sum();
    sum.columns.reserve_exact(most_edges);
    sum.weights.reserve_exact(most_edges);
    // The root of an aggregate interpolates from it, so each coarse row has at least one part.
    for parts in parts.chunk_by(|one, other| one.place == other.place) {
        let mut row_sum = 0.0;
        for part in parts {
            let rows = &shares[part.share as usize].rows;
            let row = usize::from(part.row);
            if parts.len() == 1 {
                row_sum = sum.append_edges_of(rows, row);
            } else {
                row_sum += rows.row_sums[row];
                accumulator.add(
                    1.0,
                    &rows.columns[rows.range(row)],
                    &rows.weights[rows.range(row)],
                );
            }
        }
        sum.push_edges(accumulator.drain());
        sum.end_row(row_sum);
    }
    assert_eq!(sum.row_sums.len(), own.len());
    Tile::from_local(sum, neighbours.into_keys())
}

impl Share {
    fn write(&self, words: &mut Vec<u32>) {
        self.rows.write(words);
        words.push(self.fine_tile as u32);
        words.extend(&self.places);
    }

    /// Takes what [`Self::write`] has written off the start of the words.
    fn read(words: &mut &[u32]) -> Self {
        let rows = RowTile::read(words);
        let rest = words.split_off(..=rows.row_sums.len()).expect("a letter has whole shares");
        Self { fine_tile: rest[0] as usize, places: rest[1..].to_vec(), rows }
    }
}
