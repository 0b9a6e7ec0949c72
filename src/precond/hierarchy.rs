//! The levels that BPX and multigrid share: their operators, and the ways between them.

use std::sync::Arc;

use super::coarse::CoarseSolver;
use super::interpolation::operator_bias;
use super::{Choice, Interpolation};
use crate::Result;
use crate::fem::System;
use crate::lattice::{Batched, LanesOf, Pattern, Real, Stencil, Transfer};
use crate::parallel::Patches;

/// A level above the coarse one, with the interpolation P from the level below.
pub struct Level<T = f64> {
    pub operator: Arc<Stencil<T>>,
    transfer: Transfer,
    /// Absent for linear interpolation.
    bias: Option<Batched<(), f32>>,
}

/// Galerkin operators on all levels from a coarse one, which is solved directly, to the finest.
pub struct Hierarchy<'a, T = f64> {
    /// From the finest down.
    pub levels: Vec<Level<T>>,
    pub coarse: CoarseSolver<'a>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(system: &'a System, choice: Choice, warn: &mut dyn FnMut(String)) -> Result<Self> {
        let (space, patches) = (system.space, &system.space.patches);
        let (mut levels, mut operator) = (Vec::new(), system.operator.clone());
        for below in (choice.coarse_level..operator.lattice.level).rev() {
            let _span = patches.profile.time("coarsen", below + 1);
            let transfer = Transfer::new(operator.lattice.clone(), patches.lattice(below).clone());
            let is_linear = choice.interpolation == Interpolation::Linear;
            let bias = (!is_linear).then(|| operator_bias(patches, &operator, &transfer));
            let level = Level { operator, transfer, bias };
            operator = Arc::new(match is_linear && system.is_constant_on_patches {
                true => space.assemble_uniform(below)?,
                false => level.galerkin_operator(patches),
            });
            levels.push(level);
        }
        Ok(Self { levels, coarse: CoarseSolver::new(system, &operator, warn)? })
    }

    /// With `factor` times the operators, in single precision.
    pub fn narrowed(self, factor: f64) -> Hierarchy<'a, f32> {
        let Self { levels, mut coarse } = self;
        coarse.factor = factor;
        let levels = levels.into_iter().map(|level| level.narrowed(coarse.patches, factor));
        Hierarchy { levels: levels.collect(), coarse }
    }
}

impl<T: Real> Level<T> {
    /// The level of refinement of the patches.
    pub fn number(&self) -> usize {
        self.operator.lattice.level
    }

    /// The nodes of a patch.
    pub fn len(&self) -> usize {
        self.operator.lattice.len()
    }

    pub fn len_below(&self) -> usize {
        self.transfer.coarse.len()
    }

    pub fn skin_len(&self) -> usize {
        self.operator.lattice.skin_len()
    }

    /// The bytes that one pass of P or its transpose reads besides the vectors.
    pub fn transfer_traffic(&self) -> usize {
        self.bias.as_ref().map_or(0, Batched::bytes)
    }

    /// below = P^T own
    pub fn restrict(&self, batch: usize, own: &[LanesOf<T>], below: &mut [LanesOf<T>]) {
        self.transfer.restrict(self.bias(batch), own, below);
    }

    /// Hands each value of P below to `take`.
    pub fn interpolate(
        &self,
        batch: usize,
        below: &[LanesOf<T>],
        take: impl FnMut(usize, LanesOf<T>),
    ) {
        self.transfer.interpolate(self.bias(batch), below, take);
    }

    fn bias(&self, batch: usize) -> Option<&[LanesOf<f32>]> {
        self.bias.as_ref().map(|bias| bias.batch(batch))
    }
}

impl Level {
    fn narrowed(self, patches: &Patches, factor: f64) -> Level<f32> {
        let _span = patches.profile.time("round to single", self.number());
        let operator = Arc::new(self.operator.map(|numbers| patches.narrowed(numbers, factor)));
        Level { operator, transfer: self.transfer, bias: self.bias }
    }

    fn galerkin_operator(&self, patches: &Patches) -> Stencil {
        let (lattice, fine) = (&self.transfer.coarse, self.operator.pattern);
        // Only linear interpolation keeps the diagonals of a box uncoupled.
        let directions =
            if self.bias.is_some() { lattice.directions().len() } else { fine.directions };
        let pattern = Pattern { directions, ..fine };
        let mut coarse =
            Stencil::zeros(lattice.clone(), lattice.clone(), pattern, |len| patches.zeros(len));
        patches.team.for_each(coarse.batches_mut(), |batch, mut coarse| {
            self.transfer.coarsen(self.bias(batch), self.operator.batch(batch), &mut coarse);
        });
        coarse
    }
}
