//! A starting guess that carries the Dirichlet values into the domain.

use super::{Extension, Harmonic, Interface};
use crate::error::Result;
use crate::fem::System;
use crate::simd::{Batched, Values};
use crate::solver::hierarchy::Hierarchy;
use crate::solver::multigrid::v_cycle::VCycle;

/// The extension of the Dirichlet values of `u`, if they are not all zero.
///
/// It does not smooth, which would cost as much as the iteration that it saves.
pub fn lift(
    system: &System,
    hierarchy: &mut Hierarchy,
    u: &Batched<Values>,
) -> Result<Option<Batched<Values>>> {
    let Hierarchy { levels, coarse, coarse_operator, .. } = hierarchy;
    let space = system.space;
    if levels.is_empty() || !space.has_dirichlet_data() {
        return Ok(None);
    }
    let patches = &space.patches;
    let fixed = space.patches.fixed();
    let interface = Interface::new(space, &fixed, |entity| patches.is_fixed(entity), levels)?;
    let mut extension =
        Extension::new(interface, VCycle::new(patches, &patches.free, levels, [0; 2]));
    let mut bottom = Harmonic::new(patches, coarse_operator.clone(), coarse);
    extension.extend(&mut bottom, &patches.zeros(0), u);
    let mut lifted = extension.cycle.into_correction();
    // The steps add up to the given values only to rounding.
    let mask = &extension.interface.mask;
    let skin_len = extension.interface.skin_len();
    patches.team.for_each(lifted.batches_mut(), |batch, lifted| {
        for (node, value) in lifted[..skin_len].iter_mut().enumerate() {
            *value = mask.batch(batch)[node].select(u.batch(batch)[node], *value);
        }
    });
    Ok(Some(lifted))
}
