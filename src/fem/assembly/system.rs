//! The discrete problem A u = b.

use super::balance::{balance, without_means};
use super::load::assemble_load;
use super::operator::assemble_operator;
use crate::error::Result;
use crate::fem::operator::Operator;
use crate::fem::space::Space;
use crate::machine::Phase;
use crate::patches::Function;
use crate::simd::{Batched, Shares};

/// The operator and the load of a problem on the finest level.
pub struct System {
    pub space: Space,
    pub operator: Operator,
    pub load: Batched<Shares>,
    /// Says that the load had to be balanced.
    pub warning: Option<String>,
}

impl System {
    pub fn assemble(space: &Space) -> Result<Self> {
        Self::with_operator(space, assemble_operator(space)?)
    }

    /// Assembles the load alone. The operator must be that of the space's coefficients.
    pub fn with_operator(space: &Space, operator: Operator) -> Result<Self> {
        space.patches.clock.enter(Phase::Assemble);
        let _span = space.patches.profile.time("assemble load", operator.lattice().level);
        let mut load = assemble_load(space)?;
        let warning = balance(space, &operator.floating, &mut load)?;
        Ok(Self { space: space.clone(), operator, load, warning })
    }

    /// Where the solution is defined up to a constant, picks the one whose mean is zero.
    pub fn without_means(&self, u: Function) -> Function {
        without_means(&self.space, &self.operator.floating, u)
    }
}
