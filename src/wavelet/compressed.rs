//! The entries of W^T A W that the preconditioners keep, in linear time.
//!
//! A wavelet is a few hats of its own level. So its energy takes a few entries of the Galerkin
//! matrix of that level, which is tridiagonal like the finest.

use super::Basis;
use super::dense::{Cholesky, Symmetric};
use super::form::Form;

/// Nodes in rising order with the values of a function, which is linear between them.
type Graph = Vec<(usize, f64)>;

/// The diagonal of a matrix in the wavelet basis, and one full block.
pub struct Compressed {
    /// By node; 1 at a Dirichlet end.
    pub diagonal: Vec<f64>,
    /// The nodes of the first wavelet of each level, and of free ends: the functions that reach 0.
    pub first: Vec<usize>,
    /// The entries between those.
    pub block: Symmetric,
}

impl Compressed {
    pub fn new(basis: Basis, form: &Form) -> Self {
        let (first, graphs): (Vec<_>, Vec<_>) = first_functions(basis).unzip();
        let mut diagonal = vec![1.0; basis.cells + 1];
        let mut block = Symmetric::zeros(first.len());
        // Pairs the function at `node` with itself and the coarser ones, on its own level.
        let mut fill_row = |form: &Form, node: usize| {
            let Some(row) = first.iter().position(|&other| other == node) else { return };
            for column in 0..=row {
                let both = |&(node, value): &_| (node, value, value_at(&graphs[column], node));
                block[[row, column]] = form.product(graphs[row].iter().map(both));
            }
        };
        let mut form = form.clone();
        let mut graph = Graph::new();
        for level in basis.levels().rev() {
            let cells = (0..level.len()).map(|index| (index, level.cell(index)));
            let cells = cells.filter(|(_, cell)| cell.is_split);
            for (index, cell) in cells.clone() {
                level.trace_wavelet(index, &mut graph);
                diagonal[cell.middle] = form.product(graph.iter().map(|&(node, u)| (node, u, u)));
            }
            if level.cell(0).is_split {
                fill_row(&form, level.cell(0).middle);
            }
            cells.for_each(|(_, cell)| form.join(cell));
        }
        for node in [0, basis.cells].into_iter().filter(|node| basis.unknowns().contains(node)) {
            diagonal[node] = form.sums[node] + form.weights[0];
            fill_row(&form, node);
        }
        Self { diagonal, first, block }
    }

    pub fn without_block(diagonal: Vec<f64>) -> Self {
        Self { diagonal, first: Vec::new(), block: Symmetric::zeros(0) }
    }

    /// c . C c
    pub fn energy(&self, c: &[f64]) -> f64 {
        let alone = (0..c.len()).filter(|node| !self.first.contains(node));
        let first = || self.first.iter().map(|&node| c[node]).enumerate();
        let row = |(i, a)| first().map(move |(j, b)| a * self.block[[i, j]] * b);
        let squares = alone.map(|node| self.diagonal[node] * c[node] * c[node]);
        squares.chain(first().flat_map(row)).sum()
    }

    pub fn inverse(&self) -> Inverse {
        Inverse {
            reciprocals: self.diagonal.iter().map(|entry| entry.recip()).collect(),
            first: self.first.clone(),
            factor: self.block.clone().factorise(),
        }
    }
}

/// Each with its node, from the coarsest.
fn first_functions(basis: Basis) -> impl Iterator<Item = (usize, Graph)> {
    let linear = move |end: usize| {
        (end * basis.cells, vec![(0, f64::from(end == 0)), (basis.cells, f64::from(end == 1))])
    };
    let wavelets = basis.levels().filter(|level| level.cell(0).is_split).map(|level| {
        let mut graph = Graph::new();
        level.trace_wavelet(0, &mut graph);
        (level.cell(0).middle, graph)
    });
    (0..2).filter(move |&end| basis.is_free(end)).map(linear).chain(wavelets)
}

fn value_at(graph: &Graph, node: usize) -> f64 {
    graph.windows(2).find(|pair| node <= pair[1].0).map_or(0.0, |pair| {
        let (left, from) = pair[0];
        let (right, to) = pair[1];
        from + (to - from) * (node - left) as f64 / (right - left) as f64
    })
}

/// The inverse of a [`Compressed`] matrix.
pub struct Inverse {
    reciprocals: Vec<f64>,
    first: Vec<usize>,
    factor: Cholesky,
}

impl Inverse {
    pub fn apply(&self, r: &[f64], z: &mut [f64]) {
        z.iter_mut().zip(r).zip(&self.reciprocals).for_each(|((z, r), factor)| *z = r * factor);
        let mut first: Vec<_> = self.first.iter().map(|&node| r[node]).collect();
        self.factor.solve(&mut first);
        self.first.iter().zip(first).for_each(|(&node, value)| z[node] = value);
    }
}
