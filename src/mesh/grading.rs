//! How abruptly the size of the cells changes. A cell of level l has the size 2^(-l / dim).

use super::{Mesh, Simplex, Topology};

impl Mesh {
    /// The largest ratio of the sizes of two cells that share a vertex.
    pub fn grading(&self, levels: &[impl Into<f64> + Copy]) -> f64 {
        let levels: Vec<f64> = levels.iter().map(|&level| level.into()).collect();
        let highest = &self.highest_at_points(&levels, f64::NEG_INFINITY);
        let gap = |(cell, level): (&Simplex, f64)| {
            cell.iter().map(|&vertex| highest[vertex as usize] - level).fold(0.0, f64::max)
        };
        self.ratio_of_widest(self.cells.iter().zip(levels).map(gap))
    }

    /// The largest ratio of the sizes of two cells that share a facet.
    pub fn grading_across_facets(&self, topology: &Topology, levels: &[f64]) -> f64 {
        self.ratio_of_widest((0..self.cells.len()).flat_map(|cell| {
            let neighbours = (0..=self.dim).filter_map(move |side| topology.neighbour(cell, side));
            neighbours.map(move |other| levels[other] - levels[cell])
        }))
    }

    fn ratio_of_widest(&self, gaps: impl Iterator<Item = f64>) -> f64 {
        libm::exp2(gaps.fold(0.0, f64::max) / self.dim as f64)
    }

    /// For each point, the highest level of a cell at it.
    pub(super) fn highest_at_points<T: PartialOrd + Copy>(&self, levels: &[T], floor: T) -> Vec<T> {
        let mut highest = vec![floor; self.points.len()];
        for (cell, &level) in self.cells.iter().zip(levels) {
            for &vertex in cell.iter() {
                if level > highest[vertex as usize] {
                    highest[vertex as usize] = level;
                }
            }
        }
        highest
    }
}
