//! The rows of the finest level's nodes, whether or not the mesh is refined.

use std::sync::Arc;

use super::{RowMap, Tiling, VertexMap};
use crate::patches::{Function, Patches};
use crate::simd::{Batched, Lanes, Values};

/// Its vectors start with a number for each row of this rank.
pub enum NodeRows {
    OfCopies(RowMap),
    OfVertices(VertexMap),
}

impl NodeRows {
    pub fn patches(&self) -> &Arc<Patches> {
        match self {
            Self::OfCopies(map) => &map.patches,
            Self::OfVertices(map) => &map.patches,
        }
    }

    pub fn tiling(&self) -> &Tiling {
        match self {
            Self::OfCopies(map) => &map.tiling,
            Self::OfVertices(map) => &map.tiling,
        }
    }

    /// The sum of each node's shares.
    pub fn add_shares<'a>(&self, of_batch: &dyn Fn(usize) -> &'a [Lanes]) -> Vec<f64> {
        match self {
            Self::OfVertices(map) => map.add_shares(of_batch),
            Self::OfCopies(map) => {
                let mut sums = map.zeros();
                map.gather(of_batch, |sum, share| sum + share, &mut sums);
                sums
            }
        }
    }

    /// The value of each node.
    pub fn values(&self, u: &Batched<Values>) -> Vec<f64> {
        match self {
            Self::OfCopies(map) => map.values(u),
            Self::OfVertices(map) => {
                let mut of_vertices = vec![0.0; map.rows.len()];
                for batch in 0..map.patches.batch_count() {
                    for_each_corner(&map.patches, u, batch, |vertex, value| {
                        of_vertices[vertex] = value
                    });
                }
                map.on_rows(&of_vertices)
            }
        }
    }

    /// The function that has these values on the rows, and those of `given` on the fixed nodes. On all
    /// other nodes, `given` must be zero.
    pub fn function(&self, mut values: Vec<f64>, mut given: Batched<Values>) -> Function {
        match self {
            Self::OfCopies(map) => {
                values.resize(map.vector_len(), 0.0);
                map.scatter(
                    &mut values,
                    |x, found| *x += found,
                    Lanes::flatten_mut(given.all_mut()),
                );
                Function::OnPatches(given)
            }
            Self::OfVertices(map) => {
                let patches = &map.patches;
                let mut values = map.on_vertices(&values);
                for batch in
                    (0..patches.batch_count()).filter(|&batch| patches.has_fixed_nodes(batch))
                {
                    for_each_corner(patches, &given, batch, |vertex, value| {
                        if value != 0.0 {
                            values[vertex] = value;
                        }
                    });
                }
                Function::OnVertices { patches: patches.clone(), values }
            }
        }
    }
}

/// Visits each corner of a batch of cells that are not refined, with its vertex and its value.
fn for_each_corner(
    patches: &Patches,
    u: &Batched<Values>,
    batch: usize,
    mut visit: impl FnMut(usize, f64),
) {
    for (lane, &cell) in patches.batch(batch).iter().enumerate() {
        let vertices = patches.mesh.cells[cell as usize];
        vertices
            .iter()
            .zip(u.batch(batch))
            .for_each(|(&vertex, u)| visit(vertex as usize, u[lane]));
    }
}
