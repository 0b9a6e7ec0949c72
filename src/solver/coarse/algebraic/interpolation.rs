//! The interpolation P: the indicator of each aggregate after one damped Jacobi step on the strong
//! edges, as in Vaněk, Mandel and Brezina, "Algebraic multigrid by smoothed aggregation for second
//! and fourth order elliptic problems". Roots are left alone, so P has full rank.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::aggregation::{Member, NO_AGGREGATE};
use super::strength::damping;
use crate::sparse::rows::{Renumbering, Tile};

/// The most coarse rows from which one row interpolates.
pub const WIDTH: usize = 4;
/// Weights are whole multiples of one over this. They then add up to exactly 1 where they should,
/// in any precision, and take 16 bits.
pub const WEIGHT_ONE: u16 = 1 << 15;
/// The damping of the Jacobi step.
const RELAXATION: f64 = 0.8;
/// Smaller weights go to the row's own aggregate, which keeps the coarse matrix sparse.
const LEAST_WEIGHT: u16 = WEIGHT_ONE / 17;
/// The column of rows without an aggregate. Its entries are no part of P.
pub const NO_COLUMN: u32 = 0;

/// One row of P. Its own aggregate comes first, and zeros come last.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct InterpolationRow {
    pub columns: [u32; WIDTH],
    pub weights: [u16; WIDTH],
    pub len: u16,
    /// The sum of the weights, without that in [`NO_COLUMN`].
    pub total: u16,
}

/// The rows of P that one tile needs.
pub struct TileInterpolation {
    /// A row for each column of the tile.
    pub rows: Vec<InterpolationRow>,
    /// The coarse rows that their columns stand for. The first column stands for none.
    pub coarse_rows: Renumbering,
}

impl TileInterpolation {
    /// Finds the tile's own rows. Those of its neighbours are left to [`Self::import`].
    pub fn new(tile: &Tile, thresholds: &[f64], members: &[Member]) -> Self {
        let mut coarse_rows = Renumbering::new(tile.row_count() / 8);
        coarse_rows.number(NO_AGGREGATE);
        let aggregates: Vec<_> =
            members.iter().map(|member| coarse_rows.number(member.aggregate)).collect();
        let mut step = JacobiStep {
            tile,
            aggregates: &aggregates,
            foreign_edges: vec![(0, 0.0); tile.longest_row()],
            sums: vec![0.0; coarse_rows.keys().len()],
        };
        let mut rows = Vec::with_capacity(tile.column_count());
        rows.extend((0..tile.row_count()).map(|row| match aggregates[row] {
            NO_COLUMN => InterpolationRow::default(),
            own if members[row].distance == 0 => InterpolationRow::whole(own, WEIGHT_ONE),
            _ => step.smooth(row, thresholds[row]),
        }));
        Self { rows, coarse_rows }
    }

    /// Gives a copy of one of its rows global columns, for another tile.
    pub fn export(&self, row: &mut InterpolationRow) {
        row.columns = row.columns.map(|column| self.coarse_rows.keys()[column as usize]);
    }

    /// Takes the row of the next neighbour, with global columns.
    pub fn import(&mut self, mut row: InterpolationRow) {
        row.columns = row.columns.map(|column| self.coarse_rows.number(column));
        self.rows.push(row);
    }
}

/// The smoothing of the aggregates on one tile.
struct JacobiStep<'a> {
    tile: &'a Tile,
    /// For each column of the tile, its aggregate as a column of P.
    aggregates: &'a [u32],
    /// Room for the aggregate and the weight of a row's strong edges into other aggregates.
    foreign_edges: Vec<(u32, f64)>,
    /// For each aggregate, the sum of those weights. It is zero between rows.
    sums: Vec<f64>,
}

impl JacobiStep<'_> {
    #[inline(always)]
    fn smooth(&mut self, row: usize, threshold: f64) -> InterpolationRow {
        let own = self.aggregates[row];
        let mut strong_sum = 0.0;
        let mut len = 0;
        for (other, weight) in self.tile.edges(row) {
            let is_strong = weight >= threshold;
            strong_sum += if is_strong { weight } else { 0.0 };
            self.foreign_edges[len] = (self.aggregates[other], weight);
            len += usize::from(is_strong & (self.aggregates[other] != own));
        }
        let total = damping(self.tile, row) * f64::from(WEIGHT_ONE);
        let mut result = InterpolationRow::whole(own, (total + 0.5) as u16);
        if len == 0 {
            return result;
        }

        let foreign_edges = &self.foreign_edges[..len];
        foreign_edges.iter().for_each(|&(other, weight)| self.sums[other as usize] += weight);
        let scale = RELAXATION * total / strong_sum;
        // Each holds a weight above its column, which thus breaks ties.
        let mut greatest = [0; WIDTH - 1];
        for &(other, _) in foreign_edges {
            let weight = scale * std::mem::take(&mut self.sums[other as usize]);
            let mut entry = u64::from(weight as u16) << 32 | u64::from(other);
            for kept in &mut greatest {
                let lesser = entry.min(*kept);
                *kept = entry.max(*kept);
                entry = lesser;
            }
        }
        result.share_out(greatest);
        result
    }
}

impl InterpolationRow {
    #[inline(always)]
    fn whole(aggregate: u32, total: u16) -> Self {
        let columns = from_fn(|entry| if entry == 0 { aggregate } else { NO_COLUMN });
        let weights = from_fn(|entry| if entry == 0 { total } else { 0 });
        Self { columns, weights, len: 1, total }
    }

    /// Moves weights from the own aggregate to others. Each of the falling `entries` has a weight
    /// in its upper half and a column in its lower.
    #[inline(always)]
    fn share_out(&mut self, entries: [u64; WIDTH - 1]) {
        for (place, entry) in (1..).zip(entries) {
            let is_kept = entry >> 32 >= u64::from(LEAST_WEIGHT);
            let entry = select_unpredictable(is_kept, entry, 0);
            self.columns[place] = entry as u32;
            self.weights[place] = (entry >> 32) as u16;
            self.weights[0] -= self.weights[place];
            // A row without an aggregate has no correction to pass on.
            self.total -= select_unpredictable(entry as u32 == NO_COLUMN, self.weights[place], 0);
            self.len += u16::from(is_kept);
        }
    }
}
