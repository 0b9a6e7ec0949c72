//! Which cells of the whole mesh a piece has. It has them in the same order.

use std::ops::Range;

use super::Labels;

#[derive(Clone, Debug, PartialEq)]
pub struct CellNumbers {
    /// For each cell of the piece, how many cells before it the piece lacks.
    pub gaps: Labels,
    /// The cells of the whole mesh.
    pub total: usize,
}

impl CellNumbers {
    /// For a piece that is the whole.
    pub fn all(total: usize) -> Self {
        Self { gaps: Labels::alike(total, 0), total }
    }

    /// Adds cells with these numbers at the end.
    pub fn push(&mut self, numbers: Range<usize>) {
        self.gaps.push(numbers.len(), (numbers.start - self.gaps.len()) as u32);
    }

    /// The number that a cell of the piece has in the whole.
    #[inline]
    pub fn of(&self, cell: usize) -> usize {
        cell + self.gaps.at(cell) as usize
    }

    /// How many cells of the piece have lower numbers. That is the cell with this one, if there is any.
    pub fn count_below(&self, number: usize) -> usize {
        let runs = self.gaps.as_runs();
        let run = runs.partition_point(|run| (run.end + run.label) as usize <= number);
        let start = run.checked_sub(1).map_or(0, |before| runs[before].end as usize);
        runs.get(run).map_or(start, |run| start.max(number.saturating_sub(run.label as usize)))
    }

    /// Splits cells of the piece into ranges that have consecutive numbers.
    pub fn unbroken(&self, cells: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        self.gaps.runs_among(cells).map(|(cells, _)| cells)
    }

    /// The numbers of these cells alone.
    pub fn select(&self, ranges: &[Range<usize>]) -> Self {
        let mut selected = Self { gaps: Labels::default(), total: self.total };
        for cells in ranges.iter().flat_map(|cells| self.unbroken(cells.clone())) {
            selected.push(self.of(cells.start)..self.of(cells.start) + cells.len());
        }
        selected
    }

    /// The numbers after each cell has been cut into this many.
    pub fn repeated(&self, times: usize) -> Self {
        Self {
            gaps: self.gaps.repeated(times).map(&|gap| gap * times as u32),
            total: self.total * times,
        }
    }
}
