//! Blocks of boxes. A block lists its boxes as its two halves across the axis with the most, so any run of
//! them is compact in space.

use std::array::from_fn;
use std::ops::Range;

use crate::mesh::{CellNumbers, Labels};

/// The position of a node, or of the box whose lowest corner it is.
pub type Index = [usize; 3];

#[derive(Clone, Copy)]
pub struct Block {
    pub lowest: Index,
    pub counts: Index,
}

impl Block {
    pub fn at_origin(counts: Index) -> Self {
        Self { lowest: [0; 3], counts }
    }

    /// The least block that holds these positions.
    pub fn around(positions: &[Index]) -> Self {
        let along = |axis: usize| positions.iter().map(move |position| position[axis]);
        let lowest = from_fn(|axis| along(axis).min().unwrap_or(0));
        Self {
            lowest,
            counts: from_fn(|axis| along(axis).max().map_or(0, |last| last + 1 - lowest[axis])),
        }
    }

    pub fn len(&self) -> usize {
        self.counts.iter().product()
    }

    /// Its positions, with x running fastest.
    pub fn indices(&self) -> impl Iterator<Item = Index> {
        let along = |axis: usize| self.lowest[axis]..self.lowest[axis] + self.counts[axis];
        let rows = along(2).flat_map(move |z| along(1).map(move |y| [y, z]));
        rows.flat_map(move |[y, z]| along(0).map(move |x| [x, y, z]))
    }

    /// The place of a position among [`Self::indices`].
    #[inline]
    pub fn place(&self, position: Index) -> usize {
        let [x, y, z] = from_fn(|axis| position[axis] - self.lowest[axis]);
        x + self.counts[0] * (y + self.counts[1] * z)
    }

    /// The boxes with these numbers and all that touch them, with their numbers.
    pub fn boxes_around(self, wanted: Range<usize>) -> (Vec<Index>, CellNumbers) {
        let mut cover = Vec::new();
        self.cover(&wanted, &mut cover);
        let mut boxes = Vec::new();
        let mut numbers = CellNumbers { gaps: Labels::default(), total: self.len() };
        self.descend(0, &mut |block, first| {
            if block.len() > 1 && !cover.iter().any(|other| other.holds(block)) {
                return cover.iter().any(|other| other.touches(block));
            }
            if cover.iter().any(|other| other.touches(block)) {
                numbers.push(first..first + block.len());
                block.list(&mut boxes);
            }
            false
        });
        (boxes, numbers)
    }

    /// Lists the few largest halves that together have the `wanted` boxes.
    fn cover(self, wanted: &Range<usize>, blocks: &mut Vec<Self>) {
        self.descend(0, &mut |block, first| {
            let end = first + block.len();
            let is_inside = wanted.start <= first && end <= wanted.end;
            blocks.extend(is_inside.then_some(block));
            !is_inside && first < wanted.end && wanted.start < end && block.len() > 1
        });
    }

    /// Visits a block with the number of its first box, and then its halves if `visit` asks for them.
    fn descend(self, first: usize, visit: &mut dyn FnMut(Self, usize) -> bool) {
        if visit(self, first) {
            let [lower, upper] = self.halves();
            lower.descend(first, visit);
            upper.descend(first + lower.len(), visit);
        }
    }

    fn list(self, boxes: &mut Vec<Index>) {
        match self.counts {
            [1, 1, 1] => boxes.push(self.lowest),
            _ => self.halves().into_iter().for_each(|half| half.list(boxes)),
        }
    }

    #[inline]
    fn halves(self) -> [Self; 2] {
        let axis = (0..3).max_by_key(|&axis| self.counts[axis]).unwrap_or(0);
        let cut: Index = from_fn(|other| if other == axis { self.counts[axis] / 2 } else { 0 });
        let lower_counts =
            from_fn(|other| if other == axis { cut[axis] } else { self.counts[other] });
        let upper = Self {
            lowest: from_fn(|axis| self.lowest[axis] + cut[axis]),
            counts: from_fn(|axis| self.counts[axis] - cut[axis]),
        };
        [Self { counts: lower_counts, ..self }, upper]
    }

    fn end(&self, axis: usize) -> usize {
        self.lowest[axis] + self.counts[axis]
    }

    fn holds(&self, other: Self) -> bool {
        (0..3).all(|axis| {
            self.lowest[axis] <= other.lowest[axis] && other.end(axis) <= self.end(axis)
        })
    }

    /// Whether they share a node.
    fn touches(&self, other: Self) -> bool {
        (0..3).all(|axis| {
            self.lowest[axis] <= other.end(axis) && other.lowest[axis] <= self.end(axis)
        })
    }
}
