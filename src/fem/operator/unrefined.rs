//! The operator on a mesh that is not refined, from the matrices of its cells.
//!
//! Every rank holds the mesh, and so can compute the matrix of any cell. The rank of a tile thus
//! assembles its rows without a message, in the order of the cells.

use crate::lattice::{BatchStencil, Lattice, Pattern, Stencil, StencilMut};
use crate::patches::{Numbering, Patches};
use crate::simd::{LANES, Lanes, Scratch};
use crate::sparse::rows::{Context, NO_ROW, RowMap, RowTile, Tile, TiledMatrix};

/// Computes the matrices of any cells, up to a batch at a time.
pub trait CellMatrices: Send + Sync {
    fn pattern(&self) -> Pattern;

    /// Adds the matrix of each cell to its lane.
    fn add(&self, cells: &[u32], stencil: &mut StencilMut);

    /// If not, the matrices of these cells map constants to zero.
    fn may_have_row_sums(&self, cells: &[u32]) -> bool;
}

/// Hands the matrices of up to a batch of cells to `work`.
#[inline]
pub fn on_cells<Output>(
    lattice: &Lattice,
    matrices: &dyn CellMatrices,
    cells: &[u32],
    work: impl FnOnce(BatchStencil) -> Output,
) -> Output {
    let pattern = matrices.pattern();
    let mut numbers = Scratch::new(lattice.len() * pattern.numbers_per_node());
    numbers.fill(Lanes::ZERO);
    matrices.add(cells, &mut StencilMut::new(lattice, pattern, &mut numbers));
    work(BatchStencil::by_node(lattice, pattern, &numbers))
}

pub fn stencil(patches: &Patches, matrices: &dyn CellMatrices) -> Stencil {
    let lattice = patches.finest();
    let mut stencil = patches.stencil(lattice, patches.alike(matrices.pattern(), false));
    patches.team.for_each(stencil.rows_mut(), |batch, mut stencil| {
        matrices.add(patches.batch(batch), &mut stencil);
    });
    stencil
}

pub fn rows(map: &RowMap, numbering: &Numbering, matrices: &dyn CellMatrices) -> TiledMatrix {
    let patches = &map.patches;
    let context = Context::of(patches);
    let _span = context.profile.time("assemble rows", 0);
    let lattice = numbering.lattice;
    let tiling = &map.tiling;
    let row_of_entity: Vec<_> = (0..patches.topology.entity_count())
        .map(|entity| numbering.first_on(entity) as u32)
        .collect();
    let cells_of_tiles = cells_of_tiles(map, &row_of_entity);
    let tiles = context.team.map(cells_of_tiles.into_iter(), |index, cells| {
        let number = tiling.own_tiles()[index];
        let own = tiling.rows_of(number);
        let mut terms =
            Terms::new(own.start as u32, own.len(), cells.len() * lattice.dim * lattice.len());
        for cells in cells.chunks(LANES) {
            let mut rows = [[NO_ROW; LANES]; 4];
            for (lane, &cell) in cells.iter().enumerate() {
                for (corner, entity) in patches
                    .topology
                    .corners(cell as usize)
                    .into_iter()
                    .enumerate()
                    .take(lattice.len())
                {
                    rows[lattice.part(1 << corner).start][lane] = row_of_entity[entity];
                }
            }
            on_cells(lattice, matrices, cells, |stencil| terms.add(stencil, &rows));
        }
        Tile::from_terms(&mut terms.by_row(number), tiling)
    });
    TiledMatrix::from_tiles(&context, tiling.clone(), tiles)
}

/// For each tile of this rank, the cells that have any of its rows, in rising order.
fn cells_of_tiles(map: &RowMap, row_of_entity: &[u32]) -> Vec<Vec<u32>> {
    let tiling = &map.tiling;
    let rank = map.patches.communicator.rank() as u32;
    let elsewhere = tiling.own_tiles().len() as u32;
    let index_of = |&row: &u32| {
        let home = (row != NO_ROW).then(|| tiling.home(tiling.tile_of(row)));
        home.filter(|home| home.rank == rank).map_or(elsewhere, |home| home.index)
    };
    let tile_of_entity: Vec<_> = row_of_entity.iter().map(index_of).collect();
    let mut lists = vec![Vec::new(); elsewhere as usize];
    for cell in 0..map.patches.mesh.cells.len() {
        let tiles = map.patches.topology.corners(cell).map(|entity| tile_of_entity[entity]);
        let distinct = if tiles == [tiles[0]; 4] { &tiles[..1] } else { &tiles };
        for &tile in distinct {
            if let Some(list) =
                lists.get_mut(tile as usize).filter(|list| list.last() != Some(&(cell as u32)))
            {
                list.push(cell as u32);
            }
        }
    }
    lists
}

/// What cells contribute to the rows of one tile, in the order in which it comes.
struct Terms {
    first_row: u32,
    /// One more than there are rows, for all that belongs to other tiles.
    row_sums: Vec<f64>,
    edges: Vec<EdgeTerm>,
}

#[derive(Clone, Copy)]
struct EdgeTerm {
    /// Its row's place in the tile.
    row: u32,
    column: u32,
    weight: f64,
}

impl Terms {
    fn new(first_row: u32, row_count: usize, most_edges: usize) -> Self {
        Self {
            first_row,
            row_sums: vec![0.0; row_count + 1],
            edges: Vec::with_capacity(most_edges),
        }
    }

    /// Adds the matrices of a batch of cells, whose nodes have these `rows`.
    #[inline]
    fn add(&mut self, stencil: BatchStencil, rows: &[[u32; LANES]; 4]) {
        let elsewhere = self.row_sums.len() as u32 - 1;
        let places =
            rows.map(|rows| rows.map(|row| row.wrapping_sub(self.first_row).min(elsewhere)));
        for (node, places) in places.iter().enumerate().take(stencil.lattice.len()) {
            let row = stencil.row(node);
            for (&place, sum) in places.iter().zip(Lanes::flatten(&[row.sum()])) {
                self.row_sums[place as usize] += sum;
            }
            row.edges(|other, weights| {
                for lane in (0..LANES).filter(|&lane| places[lane] < elsewhere) {
                    let row = places[lane];
                    match rows[other][lane] {
                        NO_ROW => self.row_sums[row as usize] += weights[lane],
                        _ if weights[lane] == 0.0 => {}
                        column => self.edges.push(EdgeTerm { row, column, weight: weights[lane] }),
                    }
                }
            });
        }
    }

    /// Sorts the terms by row, and keeps their order otherwise.
    fn by_row(self, number: usize) -> RowTile {
        let Self { mut row_sums, edges, .. } = self;
        row_sums.pop();
        // Each count is two places on, so that filling the rows moves their starts into place.
        let mut starts = vec![0; row_sums.len() + 2];
        edges.iter().for_each(|edge| starts[edge.row as usize + 2] += 1);
        (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let mut columns = vec![0; edges.len()];
        let mut weights = vec![0.0; edges.len()];
        for edge in edges {
            let next = &mut starts[edge.row as usize + 1];
            columns[*next as usize] = edge.column;
            weights[*next as usize] = edge.weight;
            *next += 1;
        }
        starts.pop();
        RowTile { number, row_sums, starts, columns, weights }
    }
}
