//! What of a piece is this rank's own.

use crate::mesh::{Labels, Topology};

const HERE: u8 = 1;
const ELSEWHERE: u8 = 2;

pub struct Census {
    /// Its patches, with those first that touch another rank's.
    pub own: Vec<u32>,
    pub border_len: usize,
    pub own_entities: Vec<u32>,
    /// The vertices, edges, triangles and tetrahedra that are not fixed, and that no earlier patch of
    /// another rank has.
    pub free_simplices: [i64; 4],
}

impl Census {
    pub fn take(
        dim: usize,
        topology: &Topology,
        owners: &Labels,
        rank: usize,
        is_fixed: &[bool],
    ) -> Self {
        let mut holders = vec![0; is_fixed.len()];
        let mut free_simplices = [0; 4];
        for (patches, owner) in owners.runs() {
            let holder = if owner as usize == rank { HERE } else { ELSEWHERE };
            free_simplices[dim] += i64::from(holder == HERE) * patches.len() as i64;
            for patch in patches {
                topology.for_each_part(patch, |part, entity| {
                    if holders[entity] & holder == 0 {
                        let counts = holder == HERE && holders[entity] == 0 && !is_fixed[entity];
                        free_simplices[part.count_ones() as usize - 1] += i64::from(counts);
                        holders[entity] |= holder;
                    }
                });
            }
        }
        let own_entities = (0..).zip(&holders).filter(|(_, holders)| *holders & HERE != 0);
        let own_entities = own_entities.map(|(entity, _)| entity).collect();

        let own_patches =
            || owners.runs().filter(|run| run.1 as usize == rank).flat_map(|run| run.0);
        let is_on_border = |&patch: &usize| {
            topology.corners(patch).into_iter().fold(0, |all, vertex| all | holders[vertex])
                & ELSEWHERE
                != 0
        };
        let mut own = Vec::with_capacity(free_simplices[dim] as usize);
        own_patches().filter(is_on_border).for_each(|patch| own.push(patch as u32));
        let border_len = own.len();
        let mut passed = 0;
        own_patches().for_each(|patch| match own[..border_len].get(passed) {
            Some(&next) if next as usize == patch => passed += 1,
            _ => own.push(patch as u32),
        });
        Self { own, border_len, own_entities, free_simplices }
    }
}
