//! Operator-dependent interpolation.
//!
//! A midpoint still has two parents, so coarse operators keep the lattice's pattern, but it takes
//! more from the parent that it is more strongly coupled to, directly or through its neighbours.
//! The idea is that of Alcouffe, Brandt, Dendy and Painter, "The multi-grid method for the
//! diffusion equation with strongly discontinuous coefficients".

use std::sync::Arc;

use crate::lattice::{Row, Stencil, Transfer};
use crate::patches::{Exchange, Patches};
use crate::simd::{Batched, Lanes, LanesOf, for_each_node, inlined};

/// Each round lets a midpoint see further. It uses the newest values, so two are as good as four
/// that update all midpoints at once.
const ROUNDS: usize = 2;

/// Added and taken away again, this rounds a number below 1 to a multiple of `f32::EPSILON`.
const ROUNDER: f64 = f32::EPSILON as f64 / f64::EPSILON;

/// For each fine node, the weight of its first parent.
pub fn operator_weights(
    patches: &Arc<Patches>,
    stencil: &Stencil,
    transfer: &Transfer,
) -> Batched<(), f32> {
    let level = stencil.lattice.level;
    let skin_len = stencil.lattice.skin_len();
    let _span = patches.profile.time("weigh interpolation", level);
    let mut weights = patches.zeros_of(stencil.lattice.len());
    // A skin node sends two couplings: to the parent that all its patches call the lower, and the other.
    let mut exchange: Exchange = Exchange::within(patches, &patches.free, &[level, level]);
    let edges = skin_edges(transfer);
    for round in 0..ROUNDS {
        exchange.average(weights.batches_mut(), |batch, skins, weights| {
            let reversed = Reversed::new(patches, batch, &edges);
            match round {
                0 => weights.fill(LanesOf::splat(0.5)),
                _ => reversed.settle_skin(skins, weights),
            }
            stencil.batch(batch).for_each_row(inlined!(|row| {
                let [first, second] = couplings(row, transfer, weights);
                if row.node < skin_len {
                    skins[row.node] = reversed.at(row.node).select(second, first);
                    skins[skin_len + row.node] = reversed.at(row.node).select(first, second);
                } else {
                    weights[row.node] = share(first, second).convert();
                }
            }));
        });
    }
    patches.team.for_each(weights.batches_mut(), |batch, weights| {
        Reversed::new(patches, batch, &edges).settle_skin(exchange.means(batch), weights);
    });
    weights
}

/// A midpoint's couplings to its two parents. Both are zero for a coarse node.
#[inline(always)]
fn couplings(row: Row, transfer: &Transfer, weights: &[LanesOf<f32>]) -> [Lanes; 2] {
    let [a, b] = transfer.parents(row.node);
    let mut to_a = Lanes::ZERO;
    let mut to_b = Lanes::ZERO;
    if a != b {
        row.edges(inlined!(|neighbour, weight| {
            let [c, d] = transfer.parents(neighbour);
            let coupling = weight.max(Lanes::ZERO);
            let t = weights[neighbour].convert();
            let to_c = coupling * t;
            let to_d = coupling * (Lanes::ONE - t);
            if c == a {
                to_a += to_c
            } else if c == b {
                to_b += to_c
            }
            if d == a {
                to_a += to_d
            } else if d == b {
                to_b += to_d
            }
        }));
    }
    [to_a, to_b]
}

/// The share of the first of two couplings, or a half if there are none.
///
/// It is rounded so that one minus it is exact in either precision, for patches that see the edge
/// the other way round.
#[inline(always)]
fn share(first: Lanes, second: Lanes) -> Lanes {
    let total = first + second;
    total.select((first / total + ROUNDER) - ROUNDER, Lanes::splat(0.5))
}

/// For each skin node, the corners of the patch's edge that the step between its parents follows.
fn skin_edges(transfer: &Transfer) -> Vec<[usize; 2]> {
    let edge = |node| {
        let [a, b] = transfer.parents(node).map(|parent| transfer.coarse.barycentric(parent));
        [(a, b), (b, a)].map(|(more, less)| (0..4).find(|&c| more[c] > less[c]).unwrap_or(0))
    };
    (0..transfer.fine.skin_len()).map(edge).collect()
}

/// The lanes in which a skin node's parents lie against the order of the mesh's vertices.
struct Reversed<'a> {
    edges: &'a [[usize; 2]],
    descends: [[Lanes; 4]; 4],
}

impl<'a> Reversed<'a> {
    fn new(patches: &Patches, batch: usize, edges: &'a [[usize; 2]]) -> Self {
        let mut descends = [[Lanes::ZERO; 4]; 4];
        for (lane, &patch) in patches.batch(batch).iter().enumerate() {
            let vertices = &patches.mesh.cells[patch as usize][..];
            for to in 0..vertices.len() {
                (0..to).for_each(|from| {
                    descends[from][to][lane] = f64::from(vertices[from] > vertices[to])
                });
            }
        }
        Self { edges, descends }
    }

    #[inline(always)]
    fn at(&self, node: usize) -> Lanes {
        let [from, to] = self.edges[node];
        self.descends[from][to]
    }

    /// Converts the exchanged couplings to the weights on the skin.
    fn settle_skin(&self, couplings: &[Lanes], weights: &mut [LanesOf<f32>]) {
        let (to_lower, to_upper) = couplings.split_at(self.edges.len());
        for_each_node(
            0..to_lower.len(),
            inlined!(|node| {
                let lower = share(to_lower[node], to_upper[node]);
                weights[node] = self.at(node).select(Lanes::ONE - lower, lower).convert();
            }),
        );
    }
}
