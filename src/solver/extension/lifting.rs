//! A starting guess that carries the Dirichlet values into the domain.

use std::sync::Arc;

use super::coarse::{CoarseExtension, Harmonic};
use super::interface::{Interface, add};
use crate::error::Result;
use crate::fem::Space;
use crate::lattice::{Nodes, Stencil};
use crate::simd::{Batched, Values, inlined};
use crate::solver::coarse::CoarseLevel;
use crate::solver::hierarchy::{Hierarchy, Prolongation};

/// The extension operator from the Dirichlet boundary.
///
/// It does not smooth, which would cost as much as the iteration that it saves.
pub struct Lifting {
    prolongations: Vec<Arc<Prolongation>>,
    coarse_stencil: Arc<Stencil>,
    coarse: CoarseLevel,
}

impl Lifting {
    /// There is none for a hierarchy whose coarse level is the finest.
    pub fn new(hierarchy: &Hierarchy) -> Option<Self> {
        (!hierarchy.levels.is_empty()).then(|| Self {
            prolongations: hierarchy.prolongations(),
            coarse_stencil: hierarchy.coarse_stencil.clone(),
            coarse: hierarchy.coarse.clone(),
        })
    }

    /// A function of little energy that equals `given` on the fixed nodes.
    pub fn lift(&self, space: &Space, given: &Batched<Values>) -> Result<Batched<Values>> {
        let patches = &space.patches;
        let is_fixed = |entity| patches.is_fixed(entity);
        let mut interface = Interface::new(space, &patches.fixed(), is_fixed, &self.prolongations)?;
        let mut steps = patches.zeros(interface.stacked_len());
        interface.split_values(given, &mut steps);

        let mut lifted = self.coarse.zeros();
        let mut harmonic = Harmonic::new(patches, self.coarse_stencil.clone(), self.coarse.clone());
        harmonic.ascend(&interface, &steps, &mut lifted);
        for level in interface.levels.iter().rev() {
            let below =
                std::mem::replace(&mut lifted, patches.zeros(level.prolongation.fine().len()));
            patches.team.for_each(lifted.batches_mut(), |batch, lifted| {
                let set = inlined!(|node: usize, value| lifted[node] = value);
                level.prolongation.interpolate(batch, Nodes::ALL, below.batch(batch), set);
                add(&steps.batch(batch)[level.skin.clone()], lifted);
            });
        }
        // The steps add up to the given values only to rounding.
        patches.copy_fixed_values(given, &mut lifted);
        Ok(lifted)
    }
}
