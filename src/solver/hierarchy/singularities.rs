//! Operator-dependent interpolation in 2D, for coefficients that are constant on patches.
//!
//! Linear interpolation then fails only at vertices. Where two good conductors touch in one,
//! solutions vary like r^g with g far below 1, and each linear level is stiffer than the one above.
//! So the midpoints next to such a vertex take less of its value, as r^g does.

use super::exponents::VertexStar;
use crate::fem::Operator;
use crate::lattice::Transfer;
use crate::mesh::Entity;
use crate::patches::Patches;
use crate::simd::{Batched, Lanes, LanesOf, for_each_node, inlined};

/// Bounds of g, each with how far the weights shift from 1/2 below it. That follows 2^-g - 1/2, and is
/// exact in single precision. Milder vertices would fill the coarse matrix and gain nothing.
const SHIFTS: [(f64, f64); 4] =
    [(0.75, 8.0 / 64.0), (0.6, 12.0 / 64.0), (0.5, 15.0 / 64.0), (0.4, 18.0 / 64.0)];
const STRONG_EXPONENT: f64 = 0.5;
const VERTICES_PER_TASK: usize = 256;
/// The parts of a triangle, and the unused number 0.
const PARTS: usize = 8;

pub struct Singularities {
    /// For each part of a patch, how much less than half of its value the next midpoints take.
    shifts: Batched,
    /// How many vertices of all ranks have an exponent below 1/2.
    pub strong: u64,
}

impl Singularities {
    /// The patches must have an interior.
    pub fn find(operator: &Operator) -> Self {
        let patches = &operator.patches;
        let topology = &patches.topology;
        let _span = patches.profile.time("find singularities", 0);
        let weights = cell_weights(operator);
        let is_vertex = |&entity: &Entity| topology.first_incidence(entity).part.is_power_of_two();
        let vertices: Vec<_> = patches.own_entities().filter(is_vertex).collect();
        let found = patches.team.map(vertices.chunks(VERTICES_PER_TASK), |_, vertices| {
            let mut star = VertexStar::default();
            let singular = |&vertex| {
                walk_around(patches, &weights, vertex, &mut star);
                if star.is_inside_one_material() {
                    return None;
                }
                let met = SHIFTS.into_iter().take_while(|step| star.has_exponent_below(step.0));
                Some((vertex, met.last()?))
            };
            vertices.iter().filter_map(singular).collect::<Vec<_>>()
        });

        let mut shifts: Batched = patches.zeros(PARTS);
        let mut strong = [0];
        for (vertex, (bound, shift)) in found.into_iter().flatten() {
            for (position, sharer) in topology.incidences(vertex).enumerate() {
                if let Some((batch, lane)) = patches.place(sharer.cell) {
                    shifts.all_mut()[batch * PARTS + sharer.part][lane] = shift;
                    strong[0] += i64::from(bound <= STRONG_EXPONENT && position == 0);
                }
            }
        }
        patches.communicator.sum(&mut strong);
        Self { shifts, strong: strong[0] as u64 }
    }

    /// For each fine node, the weight of its first parent.
    pub fn weights(&self, patches: &Patches, transfer: &Transfer) -> Batched<(), f32> {
        let parts_of = |node| transfer.parents(node).map(|parent| transfer.coarse.part_of(parent));
        let parts: Vec<_> = (0..transfer.fine.len()).map(parts_of).collect();
        let mut weights = patches.zeros_of(parts.len());
        patches.team.for_each(weights.batches_mut(), |batch, weights: &mut [LanesOf<f32>]| {
            let shifts = self.shifts.batch(batch);
            for_each_node(
                0..parts.len(),
                inlined!(|node| {
                    let [a, b] = parts[node];
                    weights[node] = (Lanes::splat(0.5) - shifts[a] + shifts[b]).convert();
                }),
            );
        });
        weights
    }
}

/// For each of this rank's patches and ghosts, the weight that the diffusion in one of its cells gives to the
/// edge opposite each corner.
fn cell_weights(operator: &Operator) -> Vec<[f64; 3]> {
    let patches = &operator.patches;
    let batches = patches.map(|batch| {
        let row = operator.stencil().batch(batch).row(operator.lattice().skin_len());
        // An inner edge has two cells, whose masses take a twelfth of a row's sum from its weight.
        let of_one_cell = |direction: usize| {
            let weight = row.weight_along(direction);
            (weight + row.sum() / 12.0) * 0.5
        };
        [1, 2, 0].map(of_one_cell)
    });
    let in_lane = |batch: usize, lane: usize| batches[batch].map(|of_edge| of_edge[lane]);
    let of_ghosts = patches
        .of_ghosts(3, &|batch, lane, weights| weights.copy_from_slice(&in_lane(batch, lane)));
    let mut of_ghosts = of_ghosts.as_chunks().0.iter().copied();
    let of_patch = |patch| {
        patches.place(patch).map(|(batch, lane)| in_lane(batch, lane)).or_else(|| of_ghosts.next())
    };
    (0..patches.mesh.cells.len()).filter_map(of_patch).collect()
}

fn walk_around(patches: &Patches, weights: &[[f64; 3]], vertex: Entity, star: &mut VertexStar) {
    let is_fixed = patches.is_fixed(vertex);
    star.reset(is_fixed);
    for sharer in patches.topology.incidences(vertex) {
        let weights = weights[sharer.cell];
        let corner = sharer.part.ilog2() as usize;
        let a = (corner + 1) % 3;
        let b = (corner + 2) % 3;
        let neighbours = [a, b].map(|end| {
            let edge = || patches.topology.entity(sharer.cell, sharer.part | 1 << end);
            (!is_fixed || !patches.is_fixed(edge())).then(|| patches.mesh.cells[sharer.cell][end])
        });
        star.add(neighbours, [weights[a], weights[b]], weights[corner]);
    }
}
