//! From patches that are pieces of coarse cells to the whole cells, which have all levels.

use crate::fem::Space;
use crate::fem::space::embedding::Children;
use crate::simd::{Batched, Values};

/// The function `u` of a space with the same finest mesh and the same partition, in which each
/// patch of this one is cut into several.
pub fn join(space: &Space, cut: &Space, u: &Batched<Values>) -> Batched<Values> {
    let whole = space.patches.finest();
    let small = cut.patches.finest();
    let children = Children::new(whole.dim);
    let depth = (whole.level - small.level) as u32;
    // For each piece, where its nodes lie in the whole.
    let nodes_of = |piece: usize| -> Vec<usize> {
        let in_whole = children.embedding(piece, depth);
        let site = |node| in_whole.of(small.site(node), small.level as u32);
        (0..small.len()).filter_map(|node| whole.node_at(site(node))).collect()
    };
    let nodes: Vec<_> = (0..1 << (whole.dim as u32 * depth)).map(nodes_of).collect();
    let mut joined = space.patches.zeros(whole.len());
    space.patches.team.for_each(joined.batches_mut(), |batch, joined| {
        for (lane, patch) in space.batch(batch).lanes() {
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
