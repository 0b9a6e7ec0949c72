//! Aggregates of rows, each of which becomes one coarse row, after Vaněk, Mandel and Brezina,
//! "Algebraic multigrid by smoothed aggregation for second and fourth order elliptic problems".
//!
//! An aggregate grows from its root to the rows that depend on it, within some strong edges, and a
//! row goes to the nearest root. One sweep through a tile finds the roots. Tiles take turns, so
//! that aggregates can grow across most of their borders.

use std::hint::select_unpredictable;

use crate::machine::Directory;
use crate::sparse::rows::{Context, Renumbering, Tile, TiledMatrix, Tiling};

/// The aggregate of a row that needs no coarse correction.
pub const NO_AGGREGATE: u32 = u32::MAX - 1;
/// The distance of a row that no root has reached.
const UNREACHED: u32 = u32::MAX / 2;

/// Where two tiles share a border and a turn, their aggregates end at that border. That costs a
/// few more of them, and does no other harm.
const TURNS: usize = 4;
/// Coarse levels have smaller tiles until there are this many, so that they spread over the ranks.
const WANTED_TILES: usize = 32;
/// A smaller tile is not worth a message.
pub const LEAST_TILE_ROWS: usize = 512;

/// The aggregates of a level.
pub struct Aggregates {
    /// The tiles of the next level, whose rows they are.
    pub coarse: Tiling,
    /// For each column of each own tile.
    pub members: Vec<Vec<Member>>,
}

/// A row's part in an aggregate.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Member {
    /// Its coarse row. Until those are numbered, it counts from the first row of the root's tile.
    pub aggregate: u32,
    /// The strong edges on the way to the root.
    pub distance: u32,
}

impl Aggregates {
    /// No row is more than `radius` strong edges from its root.
    pub fn new(
        context: &Context,
        matrix: &TiledMatrix,
        thresholds: &[Vec<f64>],
        radius: u32,
    ) -> Self {
        let fine = &matrix.tiling;
        let mut members = context.team.map(matrix.tiles.iter(), |_, tile| {
            vec![Member { aggregate: NO_AGGREGATE, distance: UNREACHED }; tile.column_count()]
        });
        let mut root_counts = Vec::new();
        for turn in 0..TURNS {
            let tiles = matrix.tiles.iter().zip(thresholds).zip(&mut members);
            let tiles = tiles.filter(|((tile, _), _)| turn_of(tile.number) == turn);
            let counts = context.team.map(tiles, |_, ((tile, thresholds), members)| {
                let queue = vec![0; tile.row_count() + 1];
                let candidates = Vec::new();
                let mut sweep = Sweep { tile, thresholds, members, radius, queue, candidates };
                (tile.number, sweep.run(fine.rows_of(tile.number).start as u32))
            });
            root_counts.extend(counts.into_iter().map(|(tile, count)| (tile, u64::from(count))));
            matrix.update_neighbours(context, &mut members);
        }

        root_counts.sort_unstable();
        Self { coarse: number_coarse_rows(context, fine, root_counts, &mut members), members }
    }
}

/// Each group of consecutive tiles takes all turns, so that the ranks stay evenly busy. A hash
/// shifts the groups, lest the stride of a grid give all tiles along one axis the same turn.
fn turn_of(tile: usize) -> usize {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let hash = ((tile / TURNS) as u64).wrapping_mul(GOLDEN_RATIO);
    let shift = (hash ^ hash >> 32).wrapping_mul(GOLDEN_RATIO) >> 48;
    (tile + shift as usize) % TURNS
}

/// Numbers the aggregates of all ranks tile by tile, given how many roots each of this rank's tiles has.
///
/// A coarse tile goes to the rank that has the root of its middle row. So most transfers stay
/// within a rank, and levels gather onto fewer ranks as they shrink.
fn number_coarse_rows(
    context: &Context,
    fine: &Tiling,
    root_counts: Vec<(usize, u64)>,
    members: &mut [Vec<Member>],
) -> Tiling {
    let mut tiles = Renumbering::new(root_counts.len());
    fine.own_tiles().iter().for_each(|&tile| _ = tiles.number(tile as u32));
    for member in members.iter().flatten().filter(|member| member.aggregate != NO_AGGREGATE) {
        tiles.number(fine.tile_of(member.aggregate) as u32);
    }
    let mut directory =
        Directory::new(context.communicator, fine.tile_count(), root_counts.clone());
    let row_count = directory.accumulate();
    let firsts = directory.look_up(&Vec::from_iter(tiles.keys().iter().map(|&tile| tile as usize)));
    context.team.for_each(members.iter_mut(), |_, members| {
        for Member { aggregate, .. } in members {
            if *aggregate != NO_AGGREGATE {
                let first = firsts[tiles.known(fine.tile_of(*aggregate) as u32) as usize];
                *aggregate = first as u32 + u32::from(fine.place_in_tile(*aggregate));
            }
        }
    });

    let tile_rows = (row_count / WANTED_TILES).next_power_of_two();
    let tile_rows = tile_rows.clamp(LEAST_TILE_ROWS, fine.tile_rows());
    let rooted =
        |((_, count), first): ((usize, u64), u64)| first as usize..(first + count) as usize;
    let rooted_here: Vec<_> = root_counts.into_iter().zip(firsts).map(rooted).collect();
    Tiling::by_middle_rows(context.communicator, row_count, tile_rows, &rooted_here)
}

/// The aggregation of one tile.
struct Sweep<'a> {
    tile: &'a Tile,
    thresholds: &'a [f64],
    members: &'a mut [Member],
    radius: u32,
    /// Room for the rows that join one aggregate.
    queue: Vec<u32>,
    /// Room for those that join in one step, once for each edge that brings them.
    candidates: Vec<u32>,
}

impl Sweep<'_> {
    /// Numbers its aggregates from `first`, and returns their count.
    fn run(&mut self, first: u32) -> u32 {
        let row_count = self.tile.row_count();
        for edge in &self.tile.outer_edges {
            let row = edge.row as usize;
            let Member { aggregate, distance } = self.members[row_count + edge.neighbour as usize];
            let is_nearer = (distance < self.radius) & (distance + 1 < self.members[row].distance);
            if is_nearer & (edge.weight >= self.thresholds[row]) {
                self.grow(row, Member { aggregate, distance: distance + 1 });
            }
        }
        let mut aggregate = first;
        for row in 0..row_count {
            while self.members[row].distance == UNREACHED && self.thresholds[row].is_finite() {
                self.grow(self.root_for(row), Member { aggregate, distance: 0 });
                aggregate += 1;
            }
        }
        aggregate - first
    }

    /// A root for a row that none has reached. The sweep finds such rows at the rim of earlier
    /// aggregates, so one step away from those makes for fewer and rounder ones.
    ///
    /// If the row at the other end does not depend on this one, it lies in a stiffer material,
    /// which needs a root of its own in any case. The search then goes on, along rising weights.
    fn root_for(&self, mut row: usize) -> usize {
        let mut least_weight = self.thresholds[row];
        loop {
            let mut strongest = (row, least_weight);
            for (other, weight) in self.tile.edges(row) {
                let is_free = (self.members[other].distance == UNREACHED)
                    & (self.thresholds[other] < f64::INFINITY);
                let is_stronger = is_free & (weight >= strongest.1);
                strongest = select_unpredictable(is_stronger, (other, weight), strongest);
            }
            let (other, weight) = strongest;
            if other == row || weight >= self.thresholds[other] {
                return other;
            }
            row = other;
            least_weight = self.thresholds[other];
        }
    }

    /// Makes a row this member, and then adds the rows to which that brings a nearer root, breadth
    /// first.
    fn grow(&mut self, row: usize, mut member: Member) {
        let thresholds = self.thresholds;
        let members = &mut self.members[..thresholds.len()];
        let queue = &mut self.queue[..];
        members[row] = member;
        queue[0] = row as u32;
        let mut front = 0..1;
        while member.distance < self.radius && !front.is_empty() {
            member.distance += 1;
            let mut count = 0;
            for &row in &queue[front.clone()] {
                let room = count + self.tile.columns(row as usize).len();
                if self.candidates.len() < room {
                    self.candidates.resize(2 * room, 0);
                }
                let candidates = &mut self.candidates[..];
                for (other, weight) in self.tile.edges(row as usize) {
                    let is_nearer = member.distance < members[other].distance;
                    candidates[count] = other as u32;
                    count += usize::from(is_nearer & (weight >= thresholds[other]));
                }
            }
            let mut end = front.end;
            for &row in &self.candidates[..count] {
                queue[end] = row;
                end += usize::from(member.distance < members[row as usize].distance);
                members[row as usize] = member;
            }
            front = front.end..end;
        }
    }
}
