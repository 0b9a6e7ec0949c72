//! The rows of one tile while they are put together.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::{cast, cast_slice};

use super::Renumbering;

/// The rows of one tile as they are given, with global columns.
#[derive(Clone, Debug, Default)]
pub struct RowTile {
    /// Its first row has this number times the rows of a tile.
    pub number: usize,
    pub row_sums: Vec<f64>,
    /// Where each row's edges start, and then where the last row's end.
    pub starts: Vec<u32>,
    /// The other row of each edge. The order within a row must not depend on the partition.
    pub columns: Vec<u32>,
    pub weights: Vec<f64>,
}

impl RowTile {
    /// A tile that has no rows yet.
    pub fn empty(number: usize) -> Self {
        Self { number, starts: vec![0], ..Self::default() }
    }

    pub fn reserve(&mut self, rows: usize, edges: usize) {
        self.row_sums.reserve(rows);
        self.starts.reserve(rows);
        self.columns.reserve(edges);
        self.weights.reserve(edges);
    }

    /// Drops all rows but keeps their memory, to start the tile of this number.
    pub fn clear(&mut self, number: usize) {
        self.number = number;
        self.row_sums.clear();
        self.starts.clear();
        self.starts.push(0);
        self.columns.clear();
        self.weights.clear();
    }

    /// Appends an edge to the row that has not ended yet.
    #[inline(always)]
    pub fn push_edge(&mut self, column: u32, weight: f64) {
        self.columns.push(column);
        self.weights.push(weight);
    }

    /// Appends edges, each a column and a weight.
    #[inline(always)]
    pub fn push_edges(&mut self, edges: impl ExactSizeIterator<Item = (u32, f64)>) {
        let start = self.columns.len();
        self.columns.resize(start + edges.len(), 0);
        let columns = self.columns[start..].iter_mut();
        self.weights.extend(edges.zip(columns).map(|((column, weight), place)| {
            *place = column;
            weight
        }));
    }

    /// Appends the edges of a row of another tile, and returns that row's sum.
    pub fn append_edges_of(&mut self, other: &Self, row: usize) -> f64 {
        self.columns.extend_from_slice(&other.columns[other.range(row)]);
        self.weights.extend_from_slice(&other.weights[other.range(row)]);
        other.row_sums[row]
    }

    /// The sum of two tiles with the same rows, of which each has terms in one at most.
    pub fn joined(&self, other: &Self) -> Self {
        let mut sum = Self::empty(self.number);
        sum.reserve(self.row_sums.len(), self.columns.len() + other.columns.len());
        for row in 0..self.row_sums.len() {
            let row_sum = sum.append_edges_of(self, row) + sum.append_edges_of(other, row);
            sum.end_row(row_sum);
        }
        sum
    }

    /// Makes a row of the edges that have been appended since the last one.
    #[inline]
    pub fn end_row(&mut self, row_sum: f64) {
        self.row_sums.push(row_sum);
        self.starts.push(self.columns.len() as u32);
    }

    /// Where the edges of a row lie.
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// Turns global columns into local ones for the tile with the global rows `own`.
    pub fn localise(&mut self, own: Range<usize>, neighbours: &mut Renumbering) {
        let first = own.start as u32;
        self.columns.iter_mut().for_each(|column| *column = column.wrapping_sub(first));
        for edge in self.edges_beyond(own.len()) {
            let column = &mut self.columns[edge as usize];
            *column = own.len() as u32 + neighbours.number(column.wrapping_add(first));
        }
    }

    /// Adds up the terms of each row that have the same local column.
    pub(super) fn merge_repeated_columns(&mut self, column_count: usize) {
        let Self { starts, columns, weights, .. } = self;
        // For each column, the number of edges that there were once it had its last one.
        let mut ends = vec![0; column_count];
        let mut len = 0;
        let mut terms = 0..0;
        for end in &mut starts[1..] {
            let row_start = len;
            terms = terms.end..*end as usize;
            for term in terms.clone() {
                let column = columns[term];
                let weight = weights[term];
                let is_new = ends[column as usize] <= row_start;
                len += u32::from(is_new);
                ends[column as usize] = select_unpredictable(is_new, len, ends[column as usize]);
                let edge = ends[column as usize] as usize - 1;
                columns[edge] = column;
                let earlier = select_unpredictable(is_new, 0, weights[edge].to_bits());
                weights[edge] = f64::from_bits(earlier) + weight;
            }
            *end = len;
        }
        columns.truncate(len as usize);
        weights.truncate(len as usize);
    }

    /// The places of the edges whose columns are not among the first `count`.
    pub(super) fn edges_beyond(&self, count: usize) -> Vec<u32> {
        const BLOCK: usize = 64;
        let mut edges = Vec::new();
        let mut found = [0; BLOCK];
        for (block, columns) in self.columns.chunks(BLOCK).enumerate() {
            if columns.iter().fold(false, |any, &column| any | (column >= count as u32)) {
                let mut len = 0;
                for (edge, &column) in columns.iter().enumerate() {
                    found[len % BLOCK] = (block * BLOCK + edge) as u32;
                    len += usize::from(column >= count as u32);
                }
                edges.extend_from_slice(&found[..len]);
            }
        }
        edges
    }

    /// Appends itself to the words of a letter.
    pub fn write(&self, words: &mut Vec<u32>) {
        let Self { number, row_sums, starts, columns, weights } = self;
        words.extend([*number, row_sums.len(), columns.len()].map(|number| number as u32));
        for part in [cast_slice(row_sums), &starts[..], columns, cast_slice(weights)] {
            words.extend_from_slice(part);
        }
    }

    /// Takes what [`Self::write`] has written off the start of the words.
    pub fn read(words: &mut &[u32]) -> Self {
        let mut take = |len| words.split_off(..len).expect("a letter has whole tiles");
        let header = take(3);
        let row_count = header[1] as usize;
        let edge_count = header[2] as usize;
        Self {
            number: header[0] as usize,
            row_sums: numbers_in(take(2 * row_count)),
            starts: take(row_count + 1).to_vec(),
            columns: take(edge_count).to_vec(),
            weights: numbers_in(take(2 * edge_count)),
        }
    }
}

/// Words need not be aligned as numbers are, so they cannot be cast in place.
fn numbers_in(words: &[u32]) -> Vec<f64> {
    words.as_chunks::<2>().0.iter().map(|&pair| cast(pair)).collect()
}
