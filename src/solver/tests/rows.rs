//! The rows that algebraic levels start from, against the plainly assembled matrix.

use super::*;
use crate::simd::Values;

fn assert_rows_are_the_matrix(twins: &Twins) {
    let (map, matrix) = twins.system.operator.rows().unwrap();
    let values = twins.random(8);
    let copies: Batched<Values> = twins.spread(&values);
    let x = map.values(&copies);

    let mut product = vec![0.0; map.tiling().own_row_count()];
    for tile in &matrix.tiles {
        let own = matrix.tiling.rows_of(tile.number);
        let rows: Vec<_> = own.chain(tile.neighbours.iter().map(|&row| row as usize)).collect();
        for row in 0..tile.row_count() {
            let own = x[rows[row]];
            let fluxes = tile.edges(row).map(|(other, weight)| weight * (own - x[rows[other]]));
            product[rows[row]] = tile.row_sums[row] * own + fluxes.sum::<f64>();
        }
    }

    let copies = map.function(product, twins.spread(&vec![0.0; values.len()])).into_copies();
    let finest = twins.finest();
    let all = finest.operator.apply(&values);
    let on_free_nodes =
        |&(_, number): &(_, usize)| all[number] * f64::from(!finest.is_fixed[number]);
    let found = |&([batch, lane, node], _): &([usize; 3], _)| copies.batch(batch)[node][lane];
    assert_close(
        &twins.nodes.iter().map(found).collect::<Vec<_>>(),
        &twins.nodes.iter().map(on_free_nodes).collect::<Vec<_>>(),
    );
}

#[test]
fn rows_from_stencils_equal_the_assembled_matrix() {
    for_each_case(assert_rows_are_the_matrix);
}

#[test]
fn rows_from_cells_equal_the_assembled_matrix() {
    let unrefined = |case: String| {
        (2..=4).fold(case, |case, levels| case.replace(&format!("levels = {levels}"), "levels = 0"))
    };
    let several_tiles = cases()[6].replace("[3, 2]", "[90, 70]");
    let cases = cases().into_iter().chain([several_tiles]).map(unrefined).collect();
    for_each_of(cases, assert_rows_are_the_matrix);
}
