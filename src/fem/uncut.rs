//! From patches that are pieces of coarse cells to the whole cells, which have all levels.

use super::Space;
use crate::lattice::{Batched, Values};
use crate::mesh::{Mesh, Topology};

impl Space<'_> {
    /// The function `u` of a space with the same finest mesh and the same partition, in which each
    /// patch of this one is cut into several.
    pub fn join(&self, cut: &Space, u: &Batched<Values>) -> Batched<Values> {
        let (whole, small) = (self.patches.finest(), cut.patches.finest());
        let pieces = pieces(whole.dim, whole.level - small.level);
        // For each piece, where its nodes lie in the whole. Its edges are small.steps() long.
        let nodes_of = |piece: usize| -> Vec<usize> {
            let site = |node| pieces.position(piece, &small.barycentric(node).map(f64::from));
            (0..small.len())
                .filter_map(|node| whole.node_at(site(node).map(|x| x as u32)))
                .collect()
        };
        let nodes: Vec<_> = (0..pieces.cells.len()).map(nodes_of).collect();
        let mut joined = self.patches.zeros(whole.len());
        self.patches.team.for_each(joined.batches_mut(), |batch, joined| {
            for (lane, patch) in self.batch(batch).lanes() {
                for (piece, nodes) in (patch * nodes.len()..).zip(&nodes) {
                    let (from, from_lane) =
                        cut.patches.place(piece).expect("a piece is on the rank of its cell");
                    for (&node, value) in nodes.iter().zip(u.batch(from)) {
                        joined[node][lane] = value[from_lane];
                    }
                }
            }
        });
        joined
    }
}

/// The cells that one becomes in this many refinements. Their points are sites of that level.
fn pieces(dim: usize, refinements: usize) -> Mesh {
    let steps = f64::from(1u32 << refinements);
    let corner = |corner| std::array::from_fn(|axis| if axis < corner { steps } else { 0.0 });
    let (points, cell) = ((0..=dim).map(corner).collect(), (0..=dim as u32).collect());
    let cell = Mesh { dim, points, cells: vec![cell] };
    (0..refinements).fold(cell, |mesh, _| mesh.refined(&Topology::new(&mesh)))
}
