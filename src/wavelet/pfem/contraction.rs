//! A dense matrix along one axis of an array, which takes coefficients to values or back.

use crate::machine::Team;
use crate::simd::{LANES, Lanes, Scratch, vectorised};

/// Rows of a table that are multiplied at once. Their sums just fit into the registers of AVX2.
pub const PANEL: usize = 4;
/// Lines that share one reading of the table.
const BUNDLE: usize = 4 * LANES;

/// A matrix, stored as panels of rows that are interleaved.
pub struct Table {
    columns: usize,
    entries: Vec<[f64; PANEL]>,
}

impl Table {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { columns, entries: vec![[0.0; PANEL]; rows.div_ceil(PANEL) * columns] }
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: f64) {
        self.entries[row / PANEL * self.columns + column][row % PANEL] = value;
    }

    fn panels(&self) -> impl Iterator<Item = &[[f64; PANEL]]> {
        self.entries.chunks(self.columns)
    }
}

/// Replaces the slowest axis of an array, of length `from`, by a new fastest one of length `to`.
/// After one step for each axis, they are in their old order again.
///
/// `work` gets a bundle of lines in groups of eight, one line in each lane, and sets the new lines.
pub fn replace_axis(
    values: &[f64],
    [from, to]: [usize; 2],
    team: &Team,
    work: impl Fn(&mut [Lanes], &mut [Lanes]) + Sync,
) -> Vec<f64> {
    let lines = values.len() / from;
    let mut result = vec![0.0; lines * to];
    team.for_each(result.chunks_mut(BUNDLE * to), |bundle, result| {
        let count = result.len() / to;
        let groups = (result.len() / to).div_ceil(LANES);
        let mut old = Scratch::new(groups * from);
        let mut new = Scratch::new(groups * to);
        for (index, across) in values.chunks(lines).enumerate() {
            for (group, entries) in across[bundle * BUNDLE..][..count].chunks(LANES).enumerate() {
                let padded = || std::array::from_fn(|lane| *entries.get(lane).unwrap_or(&0.0));
                old[group * from + index].0 = entries.try_into().unwrap_or_else(|_| padded());
            }
        }
        work(&mut old, &mut new);
        for (line, result) in result.chunks_mut(to).enumerate() {
            let group = &new[line / LANES * to..];
            result.iter_mut().zip(group).for_each(|(entry, lanes)| *entry = lanes[line % LANES]);
        }
    });
    result
}

/// Multiplies each line along the slowest axis by a table with this many rows.
pub fn multiply(values: &[f64], table: &Table, rows: usize, team: &Team) -> Vec<f64> {
    replace_axis(values, [table.columns, rows], team, |old, new| {
        for (first, panel) in (0..rows).step_by(PANEL).zip(table.panels()) {
            for (old, new) in old.chunks(table.columns).zip(new.chunks_mut(rows)) {
                new[first..].iter_mut().zip(products(panel, old)).for_each(|(new, sum)| *new = sum);
            }
        }
    })
}

vectorised! {
    /// The product of each row of a panel with eight lines.
    pub fn products(panel: &[[f64; PANEL]], lines: &[Lanes]) -> [Lanes; PANEL] {
        let mut sums = [Lanes::ZERO; PANEL];
        for (entries, &values) in panel.iter().zip(lines) {
            for row in 0..PANEL {
                sums[row] += values * entries[row];
            }
        }
        sums
    }
}
