//! One number for each node, however many patches share it.

use super::Patches;
use crate::lattice::Lattice;
use crate::mesh::Entity;

/// Consecutive numbers for nodes of one level. It takes memory per patch, not per node.
pub struct Numbering<'a> {
    patches: &'a Patches,
    pub lattice: &'a Lattice,
    first_on_entity: Vec<usize>,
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
        let mut first_in_patch = vec![Self::NONE; patches.owners.len()];
        let mut count = 0;
        for patch in members {
            for (part, entity) in patches.topology.parts(patch) {
                if first_on_entity[entity] == Self::NONE && counts(entity) {
                    first_on_entity[entity] = count;
                    count += lattice.part(part).len();
                }
            }
            first_in_patch[patch] = count;
            count += lattice.len() - lattice.skin_len();
        }
        Self { patches, lattice, first_on_entity, first_in_patch, count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// How many nodes have a number once this patch has.
    pub fn count_after(&self, patch: usize) -> usize {
        self.first_in_patch[patch] + self.lattice.len() - self.lattice.skin_len()
    }

    /// The number of each node of a patch.
    pub fn of_patch(&self, patch: usize) -> Vec<usize> {
        let mut numbers = vec![Self::NONE; self.lattice.len()];
        for (part, entity) in self.patches.topology.parts(patch) {
            let first = self.first_on_entity[entity];
            if first != Self::NONE && !self.lattice.part(part).is_empty() {
                let nodes = self.patches.shared_nodes(self.lattice, patch, part);
                nodes
                    .iter()
                    .zip(first..)
                    .for_each(|(&node, number)| numbers[node as usize] = number);
            }
        }
        let interior = numbers[self.lattice.skin_len()..].iter_mut();
        interior.zip(self.first_in_patch[patch]..).for_each(|(node, number)| *node = number);
        numbers
    }
}
