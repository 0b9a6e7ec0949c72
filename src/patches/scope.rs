//! The nodes on the skins that an exchange is about.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::Patches;
use super::plan::Plan;
use crate::mesh::Entity;
use crate::simd::Batched;

/// A choice among the vertices, edges and faces of the patches.
pub struct Scope {
    /// For each entity of this rank's piece, whether it is chosen.
    pub holds: Vec<bool>,
    plans: Mutex<HashMap<Vec<usize>, Arc<Plan>>>,
}

impl Scope {
    pub fn new(holds: impl Iterator<Item = bool>) -> Self {
        Self { holds: holds.collect(), plans: Mutex::default() }
    }

    pub fn of(patches: &Patches, holds: impl Fn(Entity) -> bool) -> Self {
        Self::new((0..patches.topology.entity_count()).map(holds))
    }

    /// The number of its nodes on the finest level, over all ranks.
    pub fn node_count(&self, patches: &Patches) -> u64 {
        let entities = patches.own_entities().filter(|&entity| self.holds[entity]);
        let first_copies = entities.map(|entity| patches.topology.first_incidence(entity));
        let own = first_copies.filter(|first| patches.place(first.cell).is_some());
        patches.communicator.total(own.map(|first| patches.finest().part(first.part).len()).sum())
            as u64
    }

    /// The skins of these levels in a row, with 1 on its nodes and 0 on the others.
    pub fn mask(&self, patches: &Patches, levels: &[usize]) -> Batched {
        let lattices = || levels.iter().map(|&level| patches.lattice(level));
        let mut mask = patches.sparse_zeros(lattices().map(|lattice| lattice.skin_len()).sum());
        patches.team.for_each(mask.batches_mut(), |batch, mut skins| {
            for lattice in lattices() {
                for (lane, &patch) in patches.batch(batch).iter().enumerate() {
                    for (part, _) in patches
                        .topology
                        .parts(patch as usize)
                        .filter(|&(_, entity)| self.holds[entity])
                    {
                        skins[lattice.part(part)].iter_mut().for_each(|node| node[lane] = 1.0);
                    }
                }
                skins = &mut skins[lattice.skin_len()..];
            }
        });
        mask
    }

    /// Exchanges on the same levels share their lists.
    pub(super) fn plan(&self, patches: &Patches, levels: &[usize]) -> Arc<Plan> {
        let mut plans = self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Arc::new(Plan::new(patches, self, levels));
        plans.entry(levels.to_vec()).or_insert_with(new).clone()
    }
}
