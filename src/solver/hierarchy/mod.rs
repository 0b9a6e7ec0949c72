//! The levels that BPX and multigrid share: their operators, and the ways between them.

pub mod exponents;
pub mod interpolation;
pub mod prolongation;
pub mod singularities;

use std::sync::Arc;

use super::coarse::direct::CoarseSolver;
use super::hierarchy::interpolation::operator_bias;
use super::hierarchy::prolongation::Prolongation;
use super::hierarchy::singularities::Singularities;
use super::{Choice, Interpolation, Options};
use crate::error::Result;
use crate::fem::System;
use crate::lattice::{SAMPLE_LEVEL, Stencil, Transfer};
use crate::simd::{Real, Stretch};

/// A level above the coarse one.
#[derive(Clone)]
pub struct Level<T = f64> {
    pub operator: Arc<Stencil<T>>,
    pub prolongation: Arc<Prolongation>,
}

/// Galerkin operators on all levels from a coarse one, which is solved directly, to the finest.
pub struct Hierarchy<'a, T = f64> {
    pub choice: Choice,
    /// From the finest down.
    pub levels: Vec<Level<T>>,
    pub coarse_operator: Arc<Stencil<T>>,
    pub coarse: CoarseSolver<'a>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(
        system: &'a System,
        options: &Options,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let patches = &system.space.patches;
        let finest = system.operator.lattice.level;
        let singularities = Choice::may_lean(system, options)
            .then(|| Singularities::find(system.space))
            .transpose()?;
        let choice = Choice::new(system, options, singularities.as_ref())?;
        let mut levels = Vec::new();
        let mut operator = system.operator.clone();
        for below in (choice.coarse_level..finest).rev() {
            let _span = patches.profile.time("coarsen", below + 1);
            let transfer = Transfer::new(operator.lattice.clone(), patches.lattice(below).clone());
            let weights = match (choice.interpolation, &singularities) {
                (Interpolation::Linear, _) => None,
                (_, None) => Some(operator_bias(patches, &operator, &transfer)),
                // The level below the finest gains more from staying uniform.
                (_, Some(_)) if below > SAMPLE_LEVEL && below + 1 == finest => None,
                (_, Some(singularities)) => Some(singularities.weights(patches, &transfer)),
            };
            let stays_uniform = weights.is_none() && operator.is_uniform();
            let prolongation = Arc::new(Prolongation::new(transfer, weights));
            let coarser = match stays_uniform {
                true => uniform_below(system, &operator)?,
                false => prolongation.galerkin_operator(patches, &operator),
            };
            levels.push(Level { operator, prolongation });
            operator = Arc::new(coarser);
        }
        Ok(Self {
            choice,
            levels,
            coarse: CoarseSolver::new(system, &operator, warn)?,
            coarse_operator: operator,
        })
    }

    /// With `factor` times the operators, in single precision.
    pub fn narrowed(self, factor: f64) -> Hierarchy<'a, f32> {
        let Self { choice, levels, coarse_operator, mut coarse } = self;
        let patches = coarse.patches;
        let narrowed = |operator: Arc<Stencil>| {
            let _span = patches.profile.time("round to single", operator.lattice.level);
            Arc::new(operator.map(|numbers| patches.narrowed(numbers, factor)))
        };
        let level =
            |Level { operator, prolongation }| Level { operator: narrowed(operator), prolongation };
        coarse.factor = factor;
        Hierarchy {
            choice,
            levels: levels.into_iter().map(level).collect(),
            coarse_operator: narrowed(coarse_operator),
            coarse,
        }
    }
}

/// The Galerkin operator of linear interpolation below a uniform one.
fn uniform_below(system: &System, operator: &Stencil) -> Result<Stencil> {
    let patches = &system.space.patches;
    let below = operator.lattice.level - 1;
    if operator.pattern.row_sums {
        return system.space.assemble_uniform(below);
    }
    // Weights of diffusion go with the size of a cell to the power of the dimension less two.
    let factor = f64::from(1 << (patches.mesh.dim - 2));
    Ok(operator.rescaled(patches.lattice(below).clone(), factor, |len| patches.zeros(len)))
}

impl<T: Real> Level<T> {
    /// The level of refinement of the patches.
    pub fn number(&self) -> usize {
        self.operator.lattice.level
    }

    /// Where the next batch has the numbers of the operator and of the interpolation.
    pub fn next_batch(&self, batch: usize) -> [Stretch; 2] {
        [self.operator.batch(batch).next_batch(), self.prolongation.next_batch(batch)]
    }

    /// The nodes of a patch.
    pub fn len(&self) -> usize {
        self.operator.lattice.len()
    }

    pub fn skin_len(&self) -> usize {
        self.operator.lattice.skin_len()
    }
}
