//! One number for each node, however many patches share it.

use super::Patches;
use crate::lattice::Lattice;
use crate::mesh::Entity;

/// Consecutive numbers for nodes of one level. It takes memory per patch, not per node.
pub struct Numbering<'a> {
    patches: &'a Patches,
    pub lattice: &'a Lattice,
    first_on_entity: Vec<usize>,
    /// Empty if the lattice has no interior.
    first_in_patch: Vec<usize>,
    count: usize,
}

impl<'a> Numbering<'a> {
    /// What a node without a number gets.
    pub const NONE: usize = usize::MAX;

    /// The nodes of all ranks that are not fixed. This does not depend on the partition.
    pub fn of_unknowns(patches: &'a Patches, lattice: &'a Lattice) -> Self {
        Self::new(patches, lattice, 0..patches.owners.len(), |entity| !patches.is_fixed(entity))
    }

    /// All nodes of this rank.
    pub fn of_own_nodes(patches: &'a Patches, lattice: &'a Lattice) -> Self {
        Self::new(patches, lattice, patches.own().iter().map(|&patch| patch as usize), |_| true)
    }

    /// The nodes of these patches in turn, without those on entities that do not count.
    pub fn new(
        patches: &'a Patches,
        lattice: &'a Lattice,
        members: impl Iterator<Item = usize>,
        counts: impl Fn(Entity) -> bool,
    ) -> Self {
        let mut first_on_entity = vec![Self::NONE; patches.topology.entity_count()];
        let inside = lattice.len() - lattice.skin_len();
        let mut first_in_patch =
            vec![Self::NONE; if inside > 0 { patches.owners.len() } else { 0 }];
        let mut count = 0;
        for patch in members {
            patches.topology.for_each_part(patch, |part, entity| {
                if first_on_entity[entity] == Self::NONE && counts(entity) {
                    first_on_entity[entity] = count;
                    count += lattice.part(part).len();
                }
            });
            if inside > 0 {
                first_in_patch[patch] = count;
                count += inside;
            }
        }
        Self { patches, lattice, first_on_entity, first_in_patch, count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of the first node on an entity.
    #[inline]
    pub fn first_on(&self, entity: Entity) -> usize {
        self.first_on_entity[entity]
    }

    /// The number of each node of a patch.
    pub fn of_patch(&self, patch: usize) -> Vec<usize> {
        let mut numbers = vec![Self::NONE; self.lattice.len()];
        self.for_each_node(patch, |node, number| numbers[node] = number);
        numbers
    }

    /// Visits each node of a patch that has a number, with that number. Those that no earlier patch
    /// has come in rising order.
    #[inline]
    pub fn for_each_node(&self, patch: usize, mut visit: impl FnMut(usize, usize)) {
        self.patches.topology.for_each_part(patch, |part, entity| {
            let first = self.first_on_entity[entity];
            match self.lattice.part(part) {
                nodes if first == Self::NONE || nodes.is_empty() => {}
                nodes if nodes.len() == 1 => visit(nodes.start, first),
                _ => {
                    let nodes = self.patches.shared_nodes(self.lattice, patch, part);
                    nodes
                        .iter()
                        .zip(first..)
                        .for_each(|(&node, number)| visit(node as usize, number));
                }
            }
        });
        if let Some(&first) = self.first_in_patch.get(patch) {
            let interior = self.lattice.skin_len()..self.lattice.len();
            interior.zip(first..).for_each(|(node, number)| visit(node, number));
        }
    }
}
