//! The discrete problem A u = b.

use std::sync::Arc;

use super::floating::FloatingParts;
use crate::error::Result;
use crate::fem::space::Space;
use crate::lattice::Stencil;
use crate::simd::{Batched, Shares, Values};

/// The operator and load on the finest level, with the rows of the fixed nodes still in them.
pub struct System<'a> {
    pub space: &'a Space<'a>,
    pub operator: Arc<Stencil>,
    pub load: Batched<Shares>,
    /// Whether the operator's coefficients are the same in all cells of each patch.
    pub is_constant_on_patches: bool,
    pub floating: FloatingParts,
}

impl<'a> System<'a> {
    pub fn assemble(space: &'a Space<'a>) -> Result<Self> {
        space.problem.exact.iter().try_for_each(|exact| space.try_exact(exact))?;
        let profile = &space.patches.profile;
        let level = space.patches.finest().level;
        let span = profile.time("assemble operator", level);
        let is_constant_on_patches = space.is_constant_on_patches()?;
        let operator = match is_constant_on_patches {
            true => space.assemble_uniform(level)?,
            false => space.assemble_varying()?,
        };
        drop(span);
        let _span = profile.time("assemble load", level);
        let mut load = space.assemble_load()?;
        let floating = FloatingParts::balance(space, &operator, &mut load)?;
        Ok(Self { space, operator: Arc::new(operator), load, is_constant_on_patches, floating })
    }

    /// The function that has the Dirichlet values, and is zero on all other nodes.
    pub fn starting_guess(&self) -> Result<Batched<Values>> {
        let mut u = self.space.patches.zeros(self.operator.lattice.len());
        self.space.try_map(u.batches_mut(), |batch, u| batch.set_dirichlet_values(u))?;
        Ok(u)
    }
}
