//! Factors against the product of their matrix with a known solution.

use fastrand::Rng;

use super::*;
use crate::sparse::SymmetricTerms;

/// A graph Laplacian plus `shift` on the diagonal, and its product with `x`.
fn laplacian(edges: &[[usize; 2]], shift: f64, x: &[f64]) -> (LowerTriangle, Vec<f64>) {
    let mut random = Rng::with_seed(1);
    let mut terms = SymmetricTerms::new(x.len());
    terms.diagonal.fill(shift);
    let mut product: Vec<_> = x.iter().map(|x| shift * x).collect();
    for &[one, other] in edges.iter().filter(|[one, other]| one != other) {
        let weight = 0.1 + random.f64();
        terms.couple(one, other, -weight);
        for [from, to] in [[one, other], [other, one]] {
            terms.diagonal[from] += weight;
            product[from] += weight * (x[from] - x[to]);
        }
    }
    (terms.lower_triangle(), product)
}

fn grid(side: usize, dim: u32) -> Vec<[usize; 2]> {
    let along = |stride: usize| {
        let starts = (0..side.pow(dim)).filter(move |node| node / stride % side + 1 < side);
        starts.map(move |node| [node, node + stride])
    };
    (0..dim).flat_map(|axis| along(side.pow(axis))).collect()
}

#[test]
fn solves_on_any_graph_in_any_order() {
    let mut random = Rng::with_seed(2);
    let mut graphs = vec![(0, Vec::new()), (900, grid(30, 2)), (1728, grid(12, 3))];
    // From isolated unknowns to a full matrix that takes several supernodes.
    for [size, edges] in [[1, 0], [9, 0], [60, 25], [300, 400], [450, 9000]] {
        let edge = |_| [random.usize(..size), random.usize(..size)];
        graphs.push((size, (0..edges).map(edge).collect()));
    }
    for (size, edges) in graphs {
        let x: Vec<_> = (0..size).map(|_| random.f64()).collect();
        let (matrix, product) = laplacian(&edges, 0.01, &x);
        let graph = Graph::of(&matrix);
        let mut orders = vec![minimum_degree(&matrix).unwrap(), (0..size as u32).collect()];
        orders.extend((size > 0).then(|| nested_dissection(&graph).unwrap()));
        for order in orders {
            let mut values = product.clone();
            let factor = Cholesky::new(matrix.clone(), Structure::new(&graph, &order)).unwrap();
            factor.solve_in_place(&mut values);
            assert!(values.iter().zip(&x).all(|(value, x)| (value - x).abs() < 1e-11), "{size}");
        }
    }
}

#[test]
fn the_order_keeps_the_factor_of_a_grid_sparse() {
    // Row by row, it would have a million entries.
    let (matrix, _) = laplacian(&grid(100, 2), 1.0, &[0.0; 10_000]);
    assert!(Elimination::plan(matrix).unwrap().structure.entries() < 400_000);
}

#[test]
fn an_indefinite_matrix_is_refused() {
    let (matrix, _) = laplacian(&grid(10, 2), -0.05, &[0.0; 100]);
    assert!(Elimination::plan(matrix).unwrap().factorise().is_none());
}

#[test]
fn threads_that_dissect_at_once_get_the_order_of_one_alone() {
    let graph = Graph::of(&laplacian(&grid(16, 3), 0.01, &[0.0; 4096]).0);
    let alone = nested_dissection(&graph);
    let team = crate::machine::Team::new(4).unwrap();
    assert!(team.map(0..8, |_, _| nested_dissection(&graph)).iter().all(|order| *order == alone));
}
