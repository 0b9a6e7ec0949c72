//! A matrix on one rank, with the plainest algorithms.

use std::collections::BTreeMap;

use crate::sparse::rows::{Context, RowTile, TILE_ROWS, Tile, TiledMatrix, Tiling};

#[derive(Clone)]
pub struct PlainMatrix {
    pub row_sums: Vec<f64>,
    /// For each row, the weight of its edge to each other row.
    pub edges: Vec<BTreeMap<usize, f64>>,
}

impl PlainMatrix {
    pub fn zero(len: usize) -> Self {
        Self { row_sums: vec![0.0; len], edges: vec![BTreeMap::new(); len] }
    }

    pub fn from_tiled(matrix: &TiledMatrix) -> Self {
        let mut plain = Self::zero(matrix.tiling.row_count());
        for tile in &matrix.tiles {
            let rows = matrix.tiling.rows_of(tile.number);
            let neighbours = tile.neighbours.iter().map(|&row| row as usize);
            let global: Vec<_> = rows.chain(neighbours).collect();
            for row in 0..tile.row_count() {
                plain.row_sums[global[row]] = tile.row_sums[row];
                plain.edges[global[row]] =
                    tile.edges(row).map(|(column, weight)| (global[column], weight)).collect();
            }
        }
        plain
    }

    pub fn tiled(&self, context: &Context) -> TiledMatrix {
        let all = (0..self.len().div_ceil(TILE_ROWS)).collect();
        let tiling = Tiling::new(context.communicator, self.len(), TILE_ROWS, all);
        let mut tiles = Vec::new();
        for (number, rows) in self.edges.chunks(TILE_ROWS).enumerate() {
            let mut tile = RowTile::empty(number);
            for (edges, &row_sum) in rows.iter().zip(&self.row_sums[number * TILE_ROWS..]) {
                edges.iter().for_each(|(&column, &weight)| tile.push_edge(column as u32, weight));
                tile.end_row(row_sum);
            }
            tiles.push(Tile::from_terms(&mut tile, &tiling));
        }
        TiledMatrix::from_tiles(context, tiling, tiles)
    }

    pub fn len(&self) -> usize {
        self.row_sums.len()
    }

    pub fn connect(&mut self, one: usize, other: usize, weight: f64) {
        *self.edges[one].entry(other).or_default() += weight;
        *self.edges[other].entry(one).or_default() += weight;
    }

    /// Puts the rows of another matrix after its own, with no edges between the two.
    pub fn append(&mut self, other: &Self) {
        let first = self.len();
        self.row_sums.extend(&other.row_sums);
        for edges in &other.edges {
            self.edges.push(edges.iter().map(|(row, &weight)| (first + row, weight)).collect());
        }
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        self.row_sums[row] + self.edges[row].values().sum::<f64>()
    }

    /// The column and the value of each entry in a row, with that on the diagonal.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let off_diagonal = self.edges[row].iter().map(|(&column, weight)| (column, -weight));
        off_diagonal.chain([(row, self.diagonal(row))])
    }

    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        let product = |row: usize| {
            let fluxes =
                self.edges[row].iter().map(|(&other, weight)| weight * (x[row] - x[other]));
            self.row_sums[row] * x[row] + fluxes.sum::<f64>()
        };
        (0..self.len()).map(product).collect()
    }

    /// Gaussian elimination within the band. Pivots are sums of weights, so they stay accurate at
    /// any contrast. The solution is zero on the last row of each floating part.
    pub fn solve(&self, load: &[f64]) -> Vec<f64> {
        let reach = |row: usize| self.edges[row].keys().max().map_or(0, |&far| far.max(row) - row);
        let width = (0..self.len()).map(reach).max().unwrap_or(0);
        let mut band = vec![vec![0.0; width]; self.len()];
        for (row, edges) in self.edges.iter().enumerate() {
            edges.range(row..).for_each(|(other, &weight)| band[row][other - row - 1] = weight);
        }
        let mut row_sums = self.row_sums.clone();
        let mut x = load.to_vec();
        for row in 0..self.len() {
            let (own, later) = band[row..].split_first_mut().unwrap();
            let pivot = row_sums[row] + own.iter().sum::<f64>();
            let inverse = if pivot == 0.0 { 0.0 } else { 1.0 / pivot };
            for (offset, later) in later.iter_mut().enumerate().take(width) {
                own[offset] *= inverse;
                row_sums[row + 1 + offset] += own[offset] * row_sums[row];
                x[row + 1 + offset] += own[offset] * x[row];
                for (weight, further) in later.iter_mut().zip(&own[offset + 1..]) {
                    *weight += own[offset] * further;
                }
            }
            x[row] *= inverse;
        }
        for row in (0..self.len()).rev() {
            x[row] += super::dot(&band[row], &x[row + 1..]);
        }
        x
    }
}
