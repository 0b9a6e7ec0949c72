//! A number for each cell, in little memory. Cells follow a curve through space, so those with the same
//! region or rank come in long runs.

use std::ops::Range;

/// A look-up searches the runs of at most this many cells.
const BLOCK_CELLS: usize = 32;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels {
    runs: Vec<LabelRun>,
    /// For each block of cells, the run that it starts in.
    first_runs: Vec<u32>,
}

/// Cells that have the same label. They start where the run before ends.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct LabelRun {
    pub end: u32,
    pub label: u32,
}

impl Labels {
    pub fn alike(cell_count: usize, label: u32) -> Self {
        let mut labels = Self::default();
        labels.push(cell_count, label);
        labels
    }

    pub fn from_runs(runs: &[LabelRun]) -> Self {
        let mut labels = Self::default();
        runs.iter().for_each(|run| labels.push(run.end as usize - labels.len(), run.label));
        labels
    }

    /// Adds so many cells at the end.
    pub fn push(&mut self, count: usize, label: u32) {
        let end = (self.len() + count) as u32;
        match self.runs.last_mut() {
            _ if count == 0 => return,
            Some(last) if last.label == label => last.end = end,
            _ => self.runs.push(LabelRun { end, label }),
        }
        self.first_runs.resize((end as usize).div_ceil(BLOCK_CELLS), self.runs.len() as u32 - 1);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end as usize)
    }

    #[inline]
    pub fn at(&self, cell: usize) -> u32 {
        self.runs[self.run_of(cell)].label
    }

    /// The cells from this one to the end of its run.
    pub fn rest_of_run(&self, cell: usize) -> Range<usize> {
        cell..self.runs[self.run_of(cell)].end as usize
    }

    pub fn as_runs(&self) -> &[LabelRun] {
        &self.runs
    }

    /// The cells of each run, with their label.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, u32)> {
        self.runs_among(0..self.len())
    }

    /// Like [`Self::runs`], cut off at the ends of a range.
    pub fn runs_among(&self, mut cells: Range<usize>) -> impl Iterator<Item = (Range<usize>, u32)> {
        let runs = if cells.is_empty() { &[] } else { &self.runs[self.run_of(cells.start)..] };
        runs.iter().map_while(move |run| {
            let start = cells.start;
            cells.start = cells.end.min(run.end as usize);
            (start < cells.end).then_some((start..cells.start, run.label))
        })
    }

    /// The label of each cell.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.runs().flat_map(|(cells, label)| std::iter::repeat_n(label, cells.len()))
    }

    /// The sum of the labels of these cells.
    pub fn sum(&self, cells: Range<usize>) -> u64 {
        self.runs_among(cells).map(|(cells, label)| cells.len() as u64 * u64::from(label)).sum()
    }

    /// The labels of these cells alone.
    pub fn select(&self, ranges: &[Range<usize>]) -> Self {
        let mut selected = Self::default();
        for (cells, label) in ranges.iter().flat_map(|cells| self.runs_among(cells.clone())) {
            selected.push(cells.len(), label);
        }
        selected
    }

    /// The labels after each cell has been cut into this many.
    pub fn repeated(&self, times: usize) -> Self {
        let longer = |run: &LabelRun| LabelRun { end: run.end * times as u32, ..*run };
        Self::from_runs(&Vec::from_iter(self.runs.iter().map(longer)))
    }

    pub fn map(&self, change: &dyn Fn(u32) -> u32) -> Self {
        let changed = |run: &LabelRun| LabelRun { label: change(run.label), ..*run };
        Self::from_runs(&Vec::from_iter(self.runs.iter().map(changed)))
    }

    #[inline]
    fn run_of(&self, cell: usize) -> usize {
        let mut run = self.first_runs[cell / BLOCK_CELLS] as usize;
        while self.runs[run].end as usize <= cell {
            run += 1;
        }
        run
    }
}

impl From<&[u32]> for Labels {
    fn from(of_cells: &[u32]) -> Self {
        let mut labels = Self::default();
        of_cells.chunk_by(u32::eq).for_each(|run| labels.push(run.len(), run[0]));
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_act_as_the_plain_list_does() {
        let mut random = fastrand::Rng::with_seed(3);
        for longest in [1, 5, 100] {
            let run = |_| std::iter::repeat_n(random.u32(..3), random.usize(..=longest));
            let plain: Vec<_> = (0..200).flat_map(run).collect();
            let labels = Labels::from(&plain[..]);
            assert!((0..plain.len()).all(|cell| labels.at(cell) == plain[cell]));
            assert_eq!(Labels::from_runs(labels.as_runs()), labels);
            let selected = labels.select(&[3..40, 40..40, 64..65]);
            assert_eq!(Vec::from_iter(selected.iter()), [&plain[3..40], &plain[64..65]].concat());
            assert!(labels.repeated(2).iter().eq(plain.iter().flat_map(|&label| [label; 2])));
        }
    }
}
