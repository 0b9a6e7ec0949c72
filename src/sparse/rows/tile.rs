//! The rows of one tile, in compressed form.

use std::ops::Range;

use super::{Renumbering, RowTile, Tiling};

/// The rows of one tile with local columns: first its own rows, and then its neighbours.
#[derive(Clone)]
pub struct Tile {
    pub number: usize,
    pub row_sums: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// The greatest weight of each row, or zero if none is positive.
    pub greatest_weights: Vec<f64>,
    starts: Vec<u32>,
    columns: Vec<u32>,
    weights: Vec<f64>,
    /// The global numbers of the rows in other tiles to which it has edges.
    pub neighbours: Vec<u32>,
    /// The edges to those rows, in the order of the tile's own.
    pub outer_edges: Vec<OuterEdge>,
}

/// An edge that leaves its tile.
#[derive(Clone, Copy)]
pub struct OuterEdge {
    pub row: u32,
    /// Its place among the tile's neighbours.
    pub neighbour: u32,
    pub weight: f64,
}

impl Tile {
    /// For rows with global columns, which may repeat within a row. Such terms are added in their
    /// order.
    pub fn from_terms(terms: &mut RowTile, tiling: &Tiling) -> Self {
        let own = tiling.rows_of(terms.number);
        assert_eq!(terms.row_sums.len(), own.len());
        let mut neighbours = Renumbering::new(own.len() / 2);
        let row_count = own.len();
        terms.localise(own, &mut neighbours);
        terms.merge_repeated_columns(row_count + neighbours.keys().len());
        // A clone takes no more memory than it needs.
        Self::from_local(terms.clone(), neighbours.into_keys())
    }

    /// For rows with global columns that do not repeat.
    pub fn from_rows(mut rows: RowTile, tiling: &Tiling) -> Self {
        let mut neighbours = Renumbering::new(rows.row_sums.len() / 2);
        rows.localise(tiling.rows_of(rows.number), &mut neighbours);
        // A clone takes no more memory than it needs.
        Self::from_local(rows.clone(), neighbours.into_keys())
    }

    /// For rows whose columns are [local](RowTile::localise) already.
    pub fn from_local(rows: RowTile, neighbours: Vec<u32>) -> Self {
        let outer = rows.edges_beyond(rows.row_sums.len());
        let RowTile { number, row_sums, starts, columns, weights } = rows;
        let mut row = 0;
        let outer_edge = |&edge: &u32| {
            while starts[row + 1] <= edge {
                row += 1;
            }
            let neighbour = columns[edge as usize] - row_sums.len() as u32;
            OuterEdge { row: row as u32, neighbour, weight: weights[edge as usize] }
        };
        let outer_edges = outer.iter().map(outer_edge).collect();

        let mut diagonal = row_sums.clone();
        let mut greatest_weights = vec![0.0; row_sums.len()];
        for (row, ends) in starts.windows(2).enumerate() {
            let mut sum = 0.0;
            let mut greatest = 0.0;
            for &weight in &weights[ends[0] as usize..ends[1] as usize] {
                sum += weight;
                greatest = if weight > greatest { weight } else { greatest };
            }
            diagonal[row] += sum;
            greatest_weights[row] = greatest;
        }
        Self {
            number,
            row_sums,
            diagonal,
            greatest_weights,
            starts,
            columns,
            weights,
            neighbours,
            outer_edges,
        }
    }

    #[inline]
    pub fn row_count(&self) -> usize {
        self.row_sums.len()
    }

    /// Its own rows and its neighbours.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.row_count() + self.neighbours.len()
    }

    pub fn edge_count(&self) -> usize {
        self.columns.len()
    }

    /// The most edges of any row.
    pub fn longest_row(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0) as usize
    }

    /// The local column and the weight of each edge of a row.
    #[inline(always)]
    pub fn edges(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let columns = self.columns(row).iter().map(|&column| column as usize);
        columns.zip(self.weights(row).iter().copied())
    }

    #[inline(always)]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.columns[self.range(row)]
    }

    #[inline(always)]
    pub fn weights(&self, row: usize) -> &[f64] {
        &self.weights[self.range(row)]
    }

    #[inline(always)]
    fn range(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }
}
