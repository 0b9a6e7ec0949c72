//! Operator-dependent interpolation in 2D, for coefficients that are constant on patches.
//!
//! Linear interpolation then fails only at vertices. Where two good conductors touch in one,
//! solutions vary like r^g with g far below 1, and each linear level is stiffer than the one above.
//! So the midpoints next to such a vertex lean away from it, as r^g does.

use super::exponents::Ring;
use crate::error::Result;
use crate::fem::{Coefficients, Space};
use crate::lattice::Transfer;
use crate::mesh::Entity;
use crate::patches::Patches;
use crate::simd::{Batched, LANES, Lanes, LanesOf, for_each_node, inlined};

/// Bounds of g, each with how far the midpoints lean below it. That follows 2^-g - 1/2, and is
/// exact in single precision. Milder vertices would fill the coarse matrix and gain nothing.
const LEANINGS: [(f64, f64); 4] =
    [(0.75, 8.0 / 64.0), (0.6, 12.0 / 64.0), (0.5, 15.0 / 64.0), (0.4, 18.0 / 64.0)];
const STRONG_EXPONENT: f64 = 0.5;
const VERTICES_PER_TASK: usize = 256;
/// The parts of a triangle, and the unused number 0.
const PARTS: usize = 8;

pub struct Singularities {
    /// How far the midpoints next to each part of a patch lean away from it.
    leanings: Batched,
    /// How many vertices of all ranks have an exponent below 1/2.
    pub strong: u64,
}

impl Singularities {
    pub fn find(space: &Space) -> Result<Self> {
        let patches = &space.patches;
        let topology = &space.patches.topology;
        let _span = patches.profile.time("find singularities", 0);
        let weights = patches.share(&cell_weights(space)?);
        let is_vertex = |&entity: &Entity| topology.first_incidence(entity).part.is_power_of_two();
        let vertices: Vec<_> = patches.own_entities().filter(is_vertex).collect();
        let found = patches.team.map(vertices.chunks(VERTICES_PER_TASK), |_, vertices| {
            let mut ring = Ring::default();
            let singular = |&vertex| {
                walk_around(patches, &weights, vertex, &mut ring);
                if ring.is_inside_one_material() {
                    return None;
                }
                let met = LEANINGS.into_iter().take_while(|step| ring.has_exponent_below(step.0));
                Some((vertex, met.last()?))
            };
            vertices.iter().filter_map(singular).collect::<Vec<_>>()
        });

        let (mut leanings, mut strong): (Batched, _) = (patches.zeros(PARTS), [0]);
        for (vertex, (bound, leaning)) in found.into_iter().flatten() {
            for (position, sharer) in topology.incidences(vertex).enumerate() {
                if let Some((batch, lane)) = patches.place(sharer.cell) {
                    leanings.all_mut()[batch * PARTS + sharer.part][lane] = leaning;
                    strong[0] += i64::from(bound <= STRONG_EXPONENT && position == 0);
                }
            }
        }
        patches.communicator.sum(&mut strong);
        Ok(Self { leanings, strong: strong[0] as u64 })
    }

    /// For each fine node, the weight of its first parent.
    pub fn weights(&self, patches: &Patches, transfer: &Transfer) -> Batched<(), f32> {
        let parts_of = |node| transfer.parents(node).map(|parent| transfer.coarse.part_of(parent));
        let parts: Vec<_> = (0..transfer.fine.len()).map(parts_of).collect();
        let mut weights = patches.zeros_of(parts.len());
        patches.team.for_each(weights.batches_mut(), |batch, weights: &mut [LanesOf<f32>]| {
            let leanings = self.leanings.batch(batch);
            for_each_node(
                0..parts.len(),
                inlined!(|node| {
                    let [a, b] = parts[node];
                    weights[node] = (Lanes::splat(0.5) - leanings[a] + leanings[b]).convert();
                }),
            );
        });
        weights
    }
}

/// For each of this rank's patches, the weights of its cells.
fn cell_weights(space: &Space) -> Result<Vec<[f64; 3]>> {
    let batches =
        space.try_map(0.., |batch, _| Coefficients::new(batch).weights_opposite_corners())?;
    let lanes = batches
        .iter()
        .flat_map(|weights| (0..LANES).map(|lane| weights.map(|of_edge| of_edge[lane])));
    Ok(lanes.take(space.patches.own().len()).collect())
}

fn walk_around(patches: &Patches, weights: &[[f64; 3]], vertex: Entity, ring: &mut Ring) {
    let is_fixed = patches.is_fixed(vertex);
    ring.reset(is_fixed);
    for sharer in patches.topology.incidences(vertex) {
        let weights = weights[sharer.cell];
        let corner = sharer.part.ilog2() as usize;
        let [a, b] = [1, 2].map(|step| (corner + step) % 3);
        let neighbours = [a, b].map(|end| {
            let edge = || patches.topology.entity(sharer.cell, sharer.part | 1 << end);
            (!is_fixed || !patches.is_fixed(edge())).then(|| patches.mesh.cells[sharer.cell][end])
        });
        ring.add(neighbours, [weights[a], weights[b]], weights[corner]);
    }
}
