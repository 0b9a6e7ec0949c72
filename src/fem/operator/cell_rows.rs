//! The rows of the operator on a mesh that is not refined, straight from the matrices of its cells.
//!
//! The rank that holds a vertex has all cells around it, as its own or as ghosts. It adds them up in
//! their order, so a row does not depend on the partition.

use std::array::from_fn;

use super::unrefined::{CELLS_PER_BLOCK, CellBlock, CellMatrices};
use crate::lattice::Lattice;
use crate::simd::{LANES, Lanes, inlined};
use crate::sparse::rows::{
    Accumulator, HeldRows, NO_ROW, Renumbering, RowTile, TiledMatrix, VertexMap,
};

/// The corners of each edge of a tetrahedron. The first three are the edges of a triangle.
const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]];
/// For each corner, `N` other corners and the edges to them.
struct Star<const N: usize> {
    corners: [[usize; N]; 4],
    edges: [[usize; N]; 4],
}

const TETRAHEDRON: Star<3> = Star {
    corners: [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
    edges: [[0, 1, 3], [0, 2, 4], [1, 2, 5], [3, 4, 5]],
};
const TRIANGLE: Star<2> =
    Star { corners: [[1, 2], [0, 2], [0, 1], [0, 0]], edges: [[0, 1], [0, 2], [1, 2], [0, 0]] };
/// It has all edges of a tetrahedron that follow the axes of a box.
const ALONG_AXES: Star<2> =
    Star { corners: [[1, 2], [0, 2], [1, 3], [1, 2]], edges: [[0, 1], [0, 2], [2, 5], [4, 5]] };

pub fn rows(map: &VertexMap, matrices: &dyn CellMatrices) -> TiledMatrix {
    let _span = map.patches.profile.time("assemble rows", 0);
    map.matrix(&|held, cells| {
        let terms = Terms::new(map.patches.finest(), matrices, cells);
        let columns = Columns::new(map, held, cells);
        match map.patches.mesh.dim {
            2 => add_up(&TRIANGLE, held, &columns, &terms),
            _ if matrices.pattern().directions == 3 => add_up(&ALONG_AXES, held, &columns, &terms),
            _ => add_up(&TETRAHEDRON, held, &columns, &terms),
        }
    })
}

/// The matrices of the cells around one tile, batch by batch.
struct Terms {
    weights: Vec<[Lanes; 6]>,
    /// It ends where all further ones are zero.
    row_sums: Vec<[Lanes; 4]>,
}

impl Terms {
    fn new(lattice: &Lattice, matrices: &dyn CellMatrices, cells: &[u32]) -> Self {
        let mut weights = Vec::with_capacity(cells.len().div_ceil(LANES));
        let mut row_sums = Vec::new();
        let has_row_sums = matrices.pattern().row_sums;
        for cells in cells.chunks(CELLS_PER_BLOCK) {
            for stencil in CellBlock::new(lattice, matrices, cells).batches() {
                let weight = inlined!(|edge: usize| match EDGES[edge] {
                    [_, end] if end > lattice.dim => Lanes::ZERO,
                    [start, end] => stencil
                        .row(start)
                        .weight_along(lattice.direction_between_corners(start, end)),
                });
                weights.push([weight(0), weight(1), weight(2), weight(3), weight(4), weight(5)]);
                let sum = inlined!(|corner: usize| stencil.row(corner).sum());
                let sums = [sum(0), sum(1), sum(2), sum(lattice.dim)];
                if has_row_sums && sums != [Lanes::ZERO; 4] {
                    row_sums.resize(weights.len() - 1, [Lanes::ZERO; 4]);
                    row_sums.push(sums);
                }
            }
        }
        Self { weights, row_sums }
    }
}

/// The corners of those cells as columns of the tile: its rows, then one for all fixed vertices, and then
/// the rows of other tiles.
struct Columns {
    of_cells: Vec<[u32; 4]>,
    /// The row of each column among those of all ranks.
    rows: Vec<u32>,
}

impl Columns {
    fn new(map: &VertexMap, held: &HeldRows, cells: &[u32]) -> Self {
        let mesh = &map.patches.mesh;
        let own = map.tiling.rows_of(held.tile);
        let own = own.start as u32..own.end as u32;
        let mut others = Renumbering::new(own.len() / 2);
        let mut column = inlined!(|vertex: u32| match map.rows[vertex as usize] {
            row if own.contains(&row) => row - own.start,
            NO_ROW => own.len() as u32,
            row => own.len() as u32 + 1 + others.number(row),
        });
        let of_cell = |&cell: &u32| {
            let cell = mesh.cells[cell as usize];
            let [a, b, c] =
                [column(cell.vertex(0)), column(cell.vertex(1)), column(cell.vertex(2))];
            [a, b, c, if mesh.dim == 3 { column(cell.vertex(3)) } else { NO_ROW }]
        };
        let of_cells = cells.iter().map(of_cell).collect();
        Self { of_cells, rows: own.chain([NO_ROW]).chain(others.into_keys()).collect() }
    }

    /// For each of so many rows, four times each cell that has it plus the corner, and where those lists start.
    fn corners_by_row(&self, row_count: usize) -> (Vec<u32>, Vec<u32>) {
        let list = |column: u32| (column as usize).min(row_count);
        // Each count is two places on, so that filling the lists moves their starts into place.
        let mut starts = vec![0; row_count + 3];
        self.of_cells.as_flattened().iter().for_each(|&column| starts[list(column) + 2] += 1);
        (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let mut corners = vec![0; 4 * self.of_cells.len()];
        for (corner, &column) in (0..).zip(self.of_cells.as_flattened()) {
            let next = &mut starts[list(column) + 1];
            corners[*next as usize] = corner;
            *next += 1;
        }
        (corners, starts)
    }
}

/// Edges to fixed vertices go into the sum of their row.
fn add_up<const N: usize>(
    star: &Star<N>,
    held: &HeldRows,
    columns: &Columns,
    terms: &Terms,
) -> RowTile {
    let (corners, starts) = columns.corners_by_row(held.vertices.len());
    let mut sums = Accumulator::new(columns.rows.len());
    let mut rows = RowTile::empty(held.tile);
    rows.reserve(held.vertices.len(), corners.len());
    for (&vertex, ends) in held.vertices.iter().zip(starts.windows(2)) {
        let mut row_sum = 0.0;
        let around = if vertex != HeldRows::ELSEWHERE {
            &corners[ends[0] as usize..ends[1] as usize]
        } else {
            &[]
        };
        for &place in around {
            let cell = place as usize / 4;
            let corner = place as usize % 4;
            let of_cell = &columns.of_cells[cell];
            let weights = &terms.weights[cell / LANES];
            let others: [_; N] = from_fn(|edge| of_cell[star.corners[corner][edge]]);
            let weights: [_; N] = from_fn(|edge| weights[star.edges[corner][edge]][cell % LANES]);
            sums.add(1.0, &others, &weights);
            row_sum +=
                terms.row_sums.get(cell / LANES).map_or(0.0, |sums| sums[corner][cell % LANES]);
        }
        for (column, weight) in sums.drain() {
            match columns.rows[column as usize] {
                NO_ROW => row_sum += weight,
                _ if weight == 0.0 => {}
                row => rows.push_edge(row, weight),
            }
        }
        rows.end_row(row_sum);
    }
    rows
}
