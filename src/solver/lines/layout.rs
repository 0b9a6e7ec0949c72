//! A row for each node of a level, such that the nodes of a line follow each other.
//!
//! Lines of one height lie in *bundles* of eight, one in each lane and node by node, so that a
//! bundle is solved with vector instructions. Some bundles in a row are a *group*, which fills whole
//! tiles of one rank. None of this changes a result, since lines do not depend on each other.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::lattice::{Lattice, Nodes};
use crate::machine::Directory;
use crate::mesh::{ColumnCounts, ColumnPlace, ColumnVertex};
use crate::order::SharedSort;
use crate::patches::Patches;
use crate::simd::LANES;
use crate::solver::hierarchy::OwnColumns;
use crate::sparse::rows::{NO_ROW, Renumbering, TILE_ROWS, Tiling, rows_of_copies};

/// A group has at most this many rows, unless one bundle has more. Smaller ones would waste more of
/// their last tile.
const GROUP_ROWS: usize = 8 * TILE_ROWS;

/// The rows of the lines of one height.
#[derive(Clone, Copy)]
struct LineBlock {
    first_row: usize,
    bundles: usize,
    /// The nodes that each line has room for.
    line_len: usize,
    /// A group has two to this power bundles.
    group_bits: u32,
    group_rows: usize,
}

/// Some bundles that lie on one rank.
#[derive(Clone)]
pub struct Group {
    /// Its rows, with the spare ones at the end.
    pub rows: Range<usize>,
    pub line_len: usize,
    pub bundles: usize,
}

pub struct Layout<'a> {
    patches: &'a Arc<Patches>,
    lattice: &'a Lattice,
    columns: &'a OwnColumns,
    /// By height, which is also the order of their rows.
    blocks: BTreeMap<u32, LineBlock>,
    row_count: usize,
    /// The lines in a column whose sections have 1, 2, 3 and 4 vertices.
    lines_per_column: [usize; 4],
}

impl<'a> Layout<'a> {
    pub fn new(
        patches: &'a Arc<Patches>,
        lattice: &'a Lattice,
        columns: &'a OwnColumns,
    ) -> Result<Self> {
        let lines_per_column =
            [0, 1, 2, 3].map(|dim| Lattice::inner_node_count(dim, lattice.level) as usize);
        let mut layout = Self {
            patches,
            lattice,
            columns,
            blocks: BTreeMap::new(),
            row_count: 0,
            lines_per_column,
        };
        for (&height, &counts) in &columns.counts {
            // With a spare node at the end, no row of the next bundle can pass for one of this line.
            let line_len = height as usize * lattice.steps() as usize + 2;
            let block = LineBlock::new(layout.row_count, layout.lines_in(counts), line_len);
            layout.row_count += block.row_count();
            layout.blocks.insert(height, block);
        }
        Tiling::check_size(layout.row_count).map(|()| layout)
    }

    /// The global row of each copy of this rank.
    pub fn rows(&self) -> Vec<u32> {
        let Self { patches, lattice, columns, .. } = *self;
        rows_of_copies(patches, lattice, &|patch, lane, rows| {
            let position = patches.position(patch).expect("the patch is this rank's");
            for run in lattice.parts(Nodes::ALL) {
                let is_inside = run.part == lattice.interior_part();
                if !is_inside && patches.is_fixed(patches.topology.entity(patch, run.part)) {
                    continue;
                }
                let ColumnPlace { column, vertices } = columns.place(position, run.part);
                let block = self.blocks[&column.height];
                let first_line = self.lines_in(column.earlier);
                for node in run.nodes.clone() {
                    let place =
                        Place::of(lattice.barycentric(node), vertices, column.corners as usize);
                    rows[node][lane] = block.row(first_line + place.line, place.along) as u32;
                }
            }
        })
    }

    /// Gives each group to a rank that has some of its copies, which have these `rows`. Returns the
    /// tiles, and the groups of this rank.
    ///
    /// A line may cross many ranks. Each group has a spot, and goes to the rank whose copy comes
    /// next after that. The spots are spread evenly, so each rank gets about its share.
    pub fn distribute(&self, rows: &[u32]) -> (Tiling, Vec<Group>) {
        let communicator = self.patches.communicator;
        let mut tiles = Renumbering::new(0);
        let mut bids: Vec<Bid> = Vec::new();
        for &row in rows.iter().filter(|&&row| row != NO_ROW) {
            let index = tiles.number(row / TILE_ROWS as u32) as usize;
            if index == bids.len() {
                bids.push(Bid::new(self.group_of(row as usize)));
            }
            bids[index].distance = bids[index].distance.min(row.wrapping_sub(bids[index].spot));
        }
        bids.order_by_key(|bid| (bid.group.rows.start, bid.distance));
        bids.dedup_by_key(|bid| bid.group.rows.start);

        let worth = |bid: &Bid| u64::from(!bid.distance) << 32 | communicator.rank() as u64;
        let starts: Vec<_> = bids.iter().map(|bid| bid.group.rows.start).collect();
        let offers = starts.iter().copied().zip(bids.iter().map(worth)).collect();
        let best = Directory::new(communicator, self.row_count, offers).look_up(&starts);
        let won = bids.iter().zip(best).filter(|(bid, best)| worth(bid) == *best);
        let groups: Vec<_> = won.map(|(bid, _)| bid.group.clone()).collect();
        let own_tiles = groups
            .iter()
            .flat_map(|group| group.rows.start / TILE_ROWS..group.rows.end / TILE_ROWS);
        (Tiling::new(communicator, self.row_count, TILE_ROWS, own_tiles.collect()), groups)
    }

    fn lines_in(&self, counts: ColumnCounts) -> usize {
        counts.iter().zip(self.lines_per_column).map(|(&count, lines)| count as usize * lines).sum()
    }

    fn group_of(&self, row: usize) -> Group {
        let block = self
            .blocks
            .values()
            .rfind(|block| block.first_row <= row)
            .expect("the row is in a block");
        block.group((row - block.first_row) / block.group_rows)
    }
}

/// A rank's claim to a group.
struct Bid {
    group: Group,
    spot: u32,
    /// From the spot to the next row that the rank has a copy of.
    distance: u32,
}

impl Bid {
    fn new(group: Group) -> Self {
        const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
        let share = ((group.rows.start / TILE_ROWS) as f64 * GOLDEN_RATIO).fract();
        let spot = group.rows.start + (share * (LANES * group.line_len) as f64) as usize;
        Self { group, spot: spot as u32, distance: u32::MAX }
    }
}

impl LineBlock {
    fn new(first_row: usize, line_count: usize, line_len: usize) -> Self {
        let group_bits = (GROUP_ROWS / (LANES * line_len)).max(1).ilog2();
        let group_rows = ((LANES * line_len) << group_bits).next_multiple_of(TILE_ROWS);
        Self { first_row, bundles: line_count.div_ceil(LANES), line_len, group_bits, group_rows }
    }

    fn row_count(&self) -> usize {
        self.group(self.bundles >> self.group_bits).rows.end - self.first_row
    }

    fn group(&self, index: usize) -> Group {
        let start = self.first_row + index * self.group_rows;
        let bundles = (self.bundles - (index << self.group_bits)).min(1 << self.group_bits);
        let len = (bundles * LANES * self.line_len).next_multiple_of(TILE_ROWS);
        Group { rows: start..start + len, line_len: self.line_len, bundles }
    }

    #[inline(always)]
    fn row(&self, line: usize, along: usize) -> usize {
        let bundle = line / LANES;
        let group = bundle >> self.group_bits;
        let bundle_in_group = bundle - (group << self.group_bits);
        self.first_row
            + group * self.group_rows
            + (bundle_in_group * self.line_len + along) * LANES
            + line % LANES
    }
}

/// Where a node lies in its column.
struct Place {
    line: usize,
    /// The steps from the start of that line.
    along: usize,
}

impl Place {
    /// The node has these `weights` for the corners of its patch. Those of corners above the same
    /// vertex of the lowest section add up to the weights of the node at which its line starts.
    #[inline(always)]
    fn of(weights: [u32; 4], vertices: &[ColumnVertex; 4], corners: usize) -> Self {
        let mut start = [0; 4];
        let mut along = 0;
        for (weight, corner) in weights.into_iter().zip(vertices) {
            start[corner.position()] += weight as usize;
            along += weight as usize * corner.height();
        }
        // Inner nodes are counted by the sums of their first weights, which makes figurate numbers.
        let sum = |count: usize| {
            if count < corners { start[..count].iter().sum::<usize>() - count } else { 0 }
        };
        let triangle = |side: usize| side * (side + 1) / 2;
        let tetrahedron = |side: usize| triangle(side) * (side + 2) / 3;
        Self { line: sum(1) + triangle(sum(2)) + tetrahedron(sum(3)), along }
    }
}
