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
use crate::mesh::{ColumnVertex, Columns};
use crate::patches::Patches;
use crate::simd::LANES;
use crate::sparse::rows::{NO_ROW, RowMap, TILE_ROWS, Tiling, rows_of_copies};

/// A group has at most this many rows, unless one bundle has more. Smaller ones would waste more of
/// their last tile.
const GROUP_ROWS: usize = 8 * TILE_ROWS;

/// The rows of the lines of one height.
#[derive(Clone, Copy, Default)]
struct LineBlock {
    first_row: usize,
    line_count: usize,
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
    columns: &'a Columns,
    blocks: BTreeMap<u32, LineBlock>,
    /// For each column, the number of its first line in the block of its height.
    first_lines: Vec<usize>,
    groups: Vec<Group>,
}

impl<'a> Layout<'a> {
    pub fn new(
        patches: &'a Arc<Patches>,
        lattice: &'a Lattice,
        columns: &'a Columns,
    ) -> Result<Self> {
        let mut blocks = BTreeMap::<_, LineBlock>::new();
        let mut first_lines = Vec::with_capacity(columns.all.len());
        for column in &columns.all {
            let block = blocks.entry(column.height).or_default();
            first_lines.push(block.line_count);
            block.line_count +=
                Lattice::inner_node_count(column.corners - 1, lattice.level) as usize;
        }
        let mut groups = Vec::new();
        let mut row_count = 0;
        for (&height, block) in &mut blocks {
            // With a spare node at the end, no row of the next bundle can pass for one of this line.
            let line_len = height as usize * lattice.steps() as usize + 2;
            let group_bits = (GROUP_ROWS / (LANES * line_len)).max(1).ilog2();
            let rows_for =
                |bundles: usize| (bundles * LANES * line_len).next_multiple_of(TILE_ROWS);
            let group_rows = rows_for(1 << group_bits);
            *block = LineBlock { first_row: row_count, line_len, group_bits, group_rows, ..*block };
            let all_bundles = block.line_count.div_ceil(LANES);
            for first in (0..all_bundles).step_by(1 << group_bits) {
                let bundles = (all_bundles - first).min(1 << group_bits);
                groups.push(Group {
                    rows: row_count..row_count + rows_for(bundles),
                    line_len,
                    bundles,
                });
                row_count += rows_for(bundles);
            }
        }
        RowMap::check_size(row_count)?;
        Ok(Self { patches, lattice, columns, blocks, first_lines, groups })
    }

    /// The global row of each copy of this rank.
    pub fn rows(&self) -> Vec<u32> {
        let Self { patches, lattice, columns, .. } = *self;
        rows_of_copies(patches, lattice, &|patch, lane, rows| {
            for run in lattice.parts(Nodes::ALL) {
                let is_inside = run.part == lattice.interior_part();
                if !is_inside && patches.is_fixed(patches.topology.entity(patch, run.part)) {
                    continue;
                }
                let (index, vertices) =
                    columns.locate(&patches.mesh, &patches.topology, patch, run.part);
                let column = columns.all[index];
                let block = self.blocks[&column.height];
                for node in run.nodes.clone() {
                    let place = Place::of(lattice.barycentric(node), &vertices, column.corners);
                    rows[node][lane] =
                        block.row(self.first_lines[index] + place.line, place.along) as u32;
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
        const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
        let communicator = self.patches.communicator;
        let of_tiles = |(index, group): (usize, &Group)| {
            std::iter::repeat_n(index, group.rows.len() / TILE_ROWS)
        };
        let group_of_tile: Vec<_> = self.groups.iter().enumerate().flat_map(of_tiles).collect();
        let spot = |(index, group): (usize, &Group)| {
            let bundle_rows = (LANES * group.line_len) as f64;
            (group.rows.start + ((index as f64 * GOLDEN_RATIO).fract() * bundle_rows) as usize)
                as u32
        };
        let spots: Vec<_> = self.groups.iter().enumerate().map(spot).collect();
        let mut distances = vec![u32::MAX; self.groups.len()];
        for &row in rows.iter().filter(|&&row| row != NO_ROW) {
            let group = group_of_tile[row as usize / TILE_ROWS];
            distances[group] = distances[group].min(row.wrapping_sub(spots[group]));
        }
        let ranks = communicator.size() as u64;
        let bid =
            |&distance: &u32| (u64::from(!distance) * ranks + communicator.rank() as u64) as f64;
        let mut bids: Vec<_> = distances.iter().map(bid).collect();
        communicator.max(&mut bids);
        let owner = |group: usize| (bids[group] as u64 % ranks) as usize;
        let owners: Vec<_> = group_of_tile.iter().map(|&group| owner(group)).collect();
        let own = (0..self.groups.len()).filter(|&group| owner(group) == communicator.rank());
        let tiling = Tiling::new(communicator, owners.len() * TILE_ROWS, TILE_ROWS, &owners);
        (tiling, own.map(|group| self.groups[group].clone()).collect())
    }
}

impl LineBlock {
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
            start[corner.position] += weight as usize;
            along += weight as usize * corner.height as usize;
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
