//! The ranks and threads that share a matrix.

use std::sync::Arc;

use crate::machine::{Communicator, ExactSum, Profile, Team};
use crate::patches::Patches;

/// The ranks, the threads of this one, and the stopwatches for their work.
#[derive(Clone)]
pub struct Context {
    pub communicator: Communicator,
    pub team: Arc<Team>,
    pub profile: Arc<Profile>,
}

impl Context {
    pub fn of(patches: &Patches) -> Self {
        Self {
            communicator: patches.communicator,
            team: patches.team.clone(),
            profile: patches.profile.clone(),
        }
    }

    /// The sum of the terms of all ranks, which does not depend on their order.
    pub fn total(&self, terms: &[f64]) -> f64 {
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&term| sum.add(term));
        ExactSum::totals(self.communicator, &[sum])[0]
    }
}
