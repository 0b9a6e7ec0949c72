//! The numbers of a factor, by the left-looking method of Ng and Peyton, "Block sparse Cholesky
//! algorithms on advanced uniprocessor computers".

use super::panel::{self, PanelRows};
use super::structure::{Structure, Supernode, places};
use crate::sparse::LowerTriangle;

/// L with L L^T = A, in an order of elimination.
pub struct Cholesky {
    structure: Structure,
    /// Where the panel of each supernode starts, and where the last one ends.
    starts: Vec<usize>,
    entries: Vec<f64>,
}

/// A finished supernode that has rows in the columns of a later one.
#[derive(Clone, Copy)]
struct Descendant {
    index: u32,
    /// The place of the first of these rows among those below it.
    first: u32,
}

impl Cholesky {
    /// Fails if rounding makes the matrix indefinite. It runs on one thread, so that its bits do
    /// not depend on how many there are.
    pub(super) fn new(matrix: LowerTriangle, structure: Structure) -> Option<Self> {
        let mut starts = vec![0];
        let mut supernode_of = Vec::with_capacity(structure.order.len());
        for (index, supernode) in structure.supernodes.iter().enumerate() {
            starts.push(starts[index] + supernode.entries());
            supernode_of.resize(supernode.columns.end, index as u32);
        }
        let mut factor = Self { entries: vec![0.0; structure.entries()], structure, starts };
        factor.load(matrix, &supernode_of);
        factor.eliminate(&supernode_of)?;
        Some(factor)
    }

    pub fn solve_in_place(&self, values: &mut [f64]) {
        let Structure { order, supernodes } = &self.structure;
        let mut ordered: Vec<_> = order.iter().map(|&unknown| values[unknown as usize]).collect();
        let mut local = Vec::new();
        let panels = || supernodes.iter().zip(self.starts.windows(2));
        for (supernode, ends) in panels() {
            gather(supernode, &ordered, &mut local);
            panel::solve_forward(&self.entries[ends[0]..ends[1]], &mut local);
            let (own, below) = local.split_at(supernode.columns.len());
            ordered[supernode.columns.clone()].copy_from_slice(own);
            for (&row, &value) in supernode.below.iter().zip(below) {
                ordered[row as usize] = value;
            }
        }
        for (supernode, ends) in panels().rev() {
            gather(supernode, &ordered, &mut local);
            panel::solve_backward(&self.entries[ends[0]..ends[1]], &mut local);
            ordered[supernode.columns.clone()].copy_from_slice(&local[..supernode.columns.len()]);
        }
        order.iter().zip(ordered).for_each(|(&unknown, value)| values[unknown as usize] = value);
    }

    /// Writes each entry of the matrix to its place in the panels.
    fn load(&mut self, matrix: LowerTriangle, supernode_of: &[u32]) {
        let places = places(&self.structure.order);
        for (&value, (one, other)) in &matrix {
            let row = places[one as usize].max(places[other as usize]);
            let column = places[one as usize].min(places[other as usize]) as usize;
            let index = supernode_of[column] as usize;
            let supernode @ Supernode { columns, below, .. } = &self.structure.supernodes[index];
            let place = match (row as usize) < columns.end {
                true => row as usize - columns.start,
                false => columns.len() + below.partition_point(|&earlier| earlier < row),
            };
            let start = self.starts[index] + (column - columns.start) * supernode.height();
            self.entries[start + place] = value;
        }
    }

    /// Takes from each panel in turn what its descendants add to it, and factorises the rest.
    fn eliminate(&mut self, supernode_of: &[u32]) -> Option<()> {
        let Self { structure: Structure { supernodes, .. }, starts, entries } = self;
        let mut waiting: Vec<Vec<Descendant>> = vec![Vec::new(); supernodes.len()];
        let mut place_of_row = vec![0; supernode_of.len()];
        let mut update = Vec::new();
        for (index, supernode) in supernodes.iter().enumerate() {
            let (finished, rest) = entries.split_at_mut(starts[index]);
            let target = &mut rest[..supernode.entries()];
            let below = supernode.below.iter().map(|&row| row as usize);
            for (row, place) in supernode.columns.clone().chain(below).zip(0u32..) {
                place_of_row[row] = place;
            }

            let mut descendants = std::mem::take(&mut waiting[index]);
            for descendant in &mut descendants {
                let source = &supernodes[descendant.index as usize];
                let rows = &source.below[descendant.first as usize..];
                let width = rows.partition_point(|&row| (row as usize) < supernode.columns.end);
                let start = starts[descendant.index as usize] + source.height() - rows.len();
                let factor = PanelRows {
                    entries: &finished[start..],
                    rows: rows.len(),
                    columns: source.columns.len(),
                    stride: source.height(),
                };
                update.clear();
                update.resize(rows.len() * width, 0.0);
                panel::subtract_outer_product(factor, width, &mut update, rows.len());
                for (first, terms) in update.chunks(rows.len()).enumerate() {
                    let column = place_of_row[rows[first] as usize] as usize;
                    let target = &mut target[column * supernode.height()..];
                    for (&row, term) in rows[first..].iter().zip(&terms[first..]) {
                        target[place_of_row[row as usize] as usize] += term;
                    }
                }
                descendant.first += width as u32;
            }
            panel::factorise(target, supernode.height(), 0)?;

            descendants.push(Descendant { index: index as u32, first: 0 });
            for descendant in descendants {
                let below = &supernodes[descendant.index as usize].below;
                if let Some(&row) = below.get(descendant.first as usize) {
                    waiting[supernode_of[row as usize] as usize].push(descendant);
                }
            }
        }
        Some(())
    }
}

/// Lists the values on the rows of a supernode.
fn gather(supernode: &Supernode, values: &[f64], local: &mut Vec<f64>) {
    local.clear();
    local.extend_from_slice(&values[supernode.columns.clone()]);
    local.extend(supernode.below.iter().map(|&row| values[row as usize]));
}
