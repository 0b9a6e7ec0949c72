//! The nodes on the skins that an exchange is about.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::Patches;
use super::plan::Plan;

/// A choice among the vertices, edges and faces of the patches.
pub struct Scope {
    /// For each entity of all ranks, whether it is chosen.
    pub holds: Vec<bool>,
    plans: Mutex<HashMap<Vec<usize>, Arc<Plan>>>,
}

impl Scope {
    pub fn new(holds: impl Iterator<Item = bool>) -> Self {
        Self { holds: holds.collect(), plans: Mutex::default() }
    }

    /// Exchanges on the same levels share their lists.
    pub(super) fn plan(&self, patches: &Patches, levels: &[usize]) -> Arc<Plan> {
        let mut plans = self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Arc::new(Plan::new(patches, self, levels));
        plans.entry(levels.to_vec()).or_insert_with(new).clone()
    }
}
