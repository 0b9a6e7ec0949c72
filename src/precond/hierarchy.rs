//! The levels that BPX and multigrid share: their operators, and the ways between them.

use std::sync::Arc;

use super::coarse::CoarseSolver;
use super::interpolation::operator_bias;
use super::prolongation::Prolongation;
use super::{Choice, Interpolation};
use crate::Result;
use crate::fem::System;
use crate::lattice::{Real, Stencil, Transfer};

/// A level above the coarse one.
#[derive(Clone)]
pub struct Level<T = f64> {
    pub operator: Arc<Stencil<T>>,
    pub prolongation: Arc<Prolongation>,
}

/// Galerkin operators on all levels from a coarse one, which is solved directly, to the finest.
pub struct Hierarchy<'a, T = f64> {
    /// From the finest down.
    pub levels: Vec<Level<T>>,
    pub coarse_operator: Arc<Stencil<T>>,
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
            let level =
                Level { operator, prolongation: Arc::new(Prolongation::new(transfer, bias)) };
            operator = Arc::new(match is_linear && system.is_constant_on_patches {
                true => space.assemble_uniform(below)?,
                false => level.prolongation.galerkin_operator(patches, &level.operator),
            });
            levels.push(level);
        }
        Ok(Self {
            levels,
            coarse: CoarseSolver::new(system, &operator, warn)?,
            coarse_operator: operator,
        })
    }

    /// With `factor` times the operators, in single precision.
    pub fn narrowed(self, factor: f64) -> Hierarchy<'a, f32> {
        let Self { levels, coarse_operator, mut coarse } = self;
        let patches = coarse.patches;
        let narrowed = |operator: Arc<Stencil>| {
            let _span = patches.profile.time("round to single", operator.lattice.level);
            Arc::new(operator.map(|numbers| patches.narrowed(numbers, factor)))
        };
        let level =
            |Level { operator, prolongation }| Level { operator: narrowed(operator), prolongation };
        coarse.factor = factor;
        Hierarchy {
            levels: levels.into_iter().map(level).collect(),
            coarse_operator: narrowed(coarse_operator),
            coarse,
        }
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

    pub fn skin_len(&self) -> usize {
        self.operator.lattice.skin_len()
    }
}
