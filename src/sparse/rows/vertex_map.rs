//! The way between the vertices of a mesh that is not refined and their rows.
//!
//! A vertex is *held* by the rank of its first cell. That rank works out all that belongs to its row, and
//! sends it to the rank of the tile if that is another.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Context, Homes, NO_ROW, RowTile, Tile, TiledMatrix, Tiling};
use crate::error::Result;
use crate::machine::{Letter, Question};
use crate::patches::{Numbering, Patches};
use crate::simd::Lanes;

pub struct VertexMap {
    pub patches: Arc<Patches>,
    pub tiling: Tiling,
    /// For each vertex of this rank's piece, its row.
    pub rows: Vec<u32>,
    homes: Homes,
    /// First for this rank's tiles, and then for those of others.
    held: Vec<HeldRows>,
}

/// The rows of one tile whose vertices this rank holds.
pub struct HeldRows {
    pub tile: usize,
    rank: usize,
    /// For each row of the tile, its vertex.
    pub vertices: Vec<u32>,
}

impl HeldRows {
    /// The vertex of a row that another rank holds.
    pub const ELSEWHERE: u32 = u32::MAX;
}

/// Makes the rows of a tile from all cells that have a held vertex in it. Other rows stay empty.
type Assemble<'a> = dyn Fn(&HeldRows, &[u32]) -> RowTile + Sync + 'a;

impl VertexMap {
    pub fn new(patches: &Arc<Patches>) -> Result<Self> {
        let _span = patches.profile.time("number rows", 0);
        let mut numbering = Numbering::of_unknowns(patches, patches.finest());
        numbering.reach_ghosts();
        let tiling = Tiling::of_nodes(patches.communicator, &numbering)?;
        let rows = numbering.of_vertices();
        let homes = tiling.homes(&[&rows]);
        let held = held_rows(&tiling, &homes, &rows, &numbering.own_numbers);
        Ok(Self { patches: patches.clone(), tiling, rows, homes, held })
    }

    pub fn matrix(&self, assemble: &Assemble) -> TiledMatrix {
        let context = Context::of(&self.patches);
        let cells = self.cells_around();
        let rows_of = |index: usize| {
            let cells: Vec<_> = cells[index].iter().cloned().flatten().collect();
            assemble(&self.held[index], &cells)
        };
        let own_count = self.tiling.own_tiles().len();
        let foreign = context.team.map(own_count..self.held.len(), |_, index| rows_of(index));
        let arrived = self.send_home(foreign);
        let tiles = context.team.map(arrived.into_iter(), |index, arrived| {
            let rows = arrived.iter().fold(rows_of(index), |rows, more| rows.joined(more));
            Tile::from_rows(rows, &self.tiling)
        });
        TiledMatrix::from_tiles(&context, self.tiling.clone(), tiles)
    }

    /// For each row of this rank, the sum of its vertex's shares in the order of the cells.
    pub fn add_shares<'a>(&self, of_batch: &dyn Fn(usize) -> &'a [Lanes]) -> Vec<f64> {
        let patches = &self.patches;
        let corners = patches.mesh.dim + 1;
        let of_ghosts = patches.of_ghosts(corners, &|batch, lane, shares| {
            shares.iter_mut().zip(of_batch(batch)).for_each(|(share, lanes)| *share = lanes[lane]);
        });
        let mut of_ghosts = of_ghosts.into_iter();
        let mut sums = vec![0.0; self.rows.len()];
        for (patch, cell) in patches.mesh.cells.iter().enumerate() {
            let add = |(corner, share)| sums[cell.vertex(corner) as usize] += share;
            match patches.place(patch) {
                Some((batch, lane)) => {
                    of_batch(batch).iter().map(|shares| shares[lane]).enumerate().for_each(add)
                }
                None => of_ghosts.by_ref().take(corners).enumerate().for_each(add),
            }
        }
        self.on_rows(&sums)
    }

    /// For each row of this rank, the value of its vertex.
    pub fn on_rows(&self, of_vertices: &[f64]) -> Vec<f64> {
        let rows_of = |held: &HeldRows| {
            let mut rows = RowTile::empty(held.tile);
            let value = |&vertex: &u32| of_vertices.get(vertex as usize).copied().unwrap_or(0.0);
            held.vertices.iter().map(value).for_each(|value| rows.end_row(value));
            rows
        };
        let (own, foreign) = self.held.split_at(self.tiling.own_tiles().len());
        let arrived = self.send_home(foreign.iter().map(rows_of).collect());
        let mut values = Vec::with_capacity(self.tiling.own_row_count());
        for (held, arrived) in own.iter().zip(arrived) {
            values.extend(
                arrived.iter().fold(rows_of(held), |rows, more| rows.joined(more)).row_sums,
            );
        }
        values
    }

    /// For each vertex of the piece the value of its row, or zero if it has none.
    pub fn on_vertices(&self, of_rows: &[f64]) -> Vec<f64> {
        let communicator = self.patches.communicator;
        let mut values = vec![0.0; self.rows.len()];
        let mut questions = Vec::new();
        let mut waiting = Vec::new();
        for (value, &row) in values.iter_mut().zip(&self.rows).filter(|(_, row)| **row != NO_ROW) {
            let home = self.homes.of(row);
            if home.rank as usize == communicator.rank() {
                *value = of_rows[home.place as usize];
            } else {
                questions.push(Question { rank: home.rank as usize, subject: row.into() });
                waiting.push(value);
            }
        }
        let answer = |row: u64, value: &mut [f64]| {
            value[0] = of_rows[self.homes.of(row as u32).place as usize]
        };
        waiting
            .into_iter()
            .zip(communicator.ask(&questions, 1, &answer))
            .for_each(|(value, found)| *value = found);
        values
    }

    /// For each of [`Self::held`], the cells that have any of its vertices, in rising order.
    fn cells_around(&self) -> Vec<Vec<Range<u32>>> {
        let mesh = &self.patches.mesh;
        let mut list_of_vertex = vec![u32::MAX; mesh.points.len()];
        for (list, held) in (0..).zip(&self.held) {
            let vertices = held.vertices.iter().filter(|&&vertex| vertex != HeldRows::ELSEWHERE);
            vertices.for_each(|&vertex| list_of_vertex[vertex as usize] = list);
        }
        let mut lists = vec![Vec::<Range<u32>>::new(); self.held.len()];
        for (number, cell) in (0..).zip(&mesh.cells) {
            let chosen =
                [0, 1, 2, mesh.dim].map(|corner| list_of_vertex[cell.vertex(corner) as usize]);
            for &list in if chosen == [chosen[0]; 4] { &chosen[..1] } else { &chosen } {
                let Some(list) = lists.get_mut(list as usize) else { continue };
                match list.last_mut() {
                    Some(last) if last.end >= number => last.end = number + 1,
                    _ => list.push(number..number + 1),
                }
            }
        }
        lists
    }

    /// Sends the rows that this rank holds of other ranks' tiles. Returns what arrives for each of its own.
    fn send_home(&self, foreign: Vec<RowTile>) -> Vec<Vec<RowTile>> {
        let own_tiles = self.tiling.own_tiles();
        let mut outgoing = BTreeMap::<_, Vec<u32>>::new();
        for (held, rows) in self.held[own_tiles.len()..].iter().zip(foreign) {
            rows.write(outgoing.entry(held.rank).or_default());
        }
        let letters: Vec<_> =
            outgoing.into_iter().map(|(rank, words)| Letter { rank, words }).collect();
        let mut arrived = vec![Vec::new(); own_tiles.len()];
        for letter in self.patches.communicator.send_letters(&letters) {
            let mut words = &letter.words[..];
            while !words.is_empty() {
                let rows = RowTile::read(&mut words);
                arrived[own_tiles.partition_point(|&tile| tile < rows.number)].push(rows);
            }
        }
        arrived
    }
}

/// `rows` has the row of each vertex, and `own` the rows whose vertices this rank holds.
fn held_rows(tiling: &Tiling, homes: &Homes, rows: &[u32], own: &[Range<usize>]) -> Vec<HeldRows> {
    let is_held = |row: usize| {
        own.get(own.partition_point(|rows| rows.end <= row)).is_some_and(|rows| rows.start <= row)
    };
    let mut held: Vec<Option<HeldRows>> = Vec::new();
    for (vertex, &row) in (0..).zip(rows).filter(|(_, row)| is_held(**row as usize)) {
        let home = homes.of(row);
        let tile = tiling.tile_of(row);
        if held.len() <= home.index as usize {
            held.resize_with(home.index as usize + 1, || None);
        }
        let rows = held[home.index as usize].get_or_insert_with(|| {
            let vertices = vec![HeldRows::ELSEWHERE; tiling.rows_of(tile).len()];
            HeldRows { tile, rank: home.rank as usize, vertices }
        });
        rows.vertices[usize::from(tiling.place_in_tile(row))] = vertex;
    }
    held.into_iter().flatten().collect()
}
