//! The preconditioner that a case asks for.

use super::bpx::Bpx;
use super::dd::Decomposition;
use super::extension::lift;
use super::hierarchy::Hierarchy;
use super::iteration::vectors::{Restartable, Vectors};
use super::jacobi::{Direct, Jacobi};
use super::multigrid::Multigrid;
use super::precision::{Scaled, factor_for_single};
use super::{Choice, Method, Options, Preconditioner};
use crate::error::Result;
use crate::fem::System;
use crate::simd::{Batched, Real, Values};

/// A preconditioner, with what else its set-up has found.
pub struct Setup<'a> {
    pub prepared: Prepared<'a>,
    /// Those of the hierarchy, if it has one.
    pub choice: Option<Choice>,
    /// A better starting guess.
    pub lifted: Option<Batched<Values>>,
}

impl<'a> Setup<'a> {
    /// Levels count from the patches. `to_lift` has Dirichlet values and is zero elsewhere.
    pub fn new(
        system: &'a System,
        options: Options,
        to_lift: Option<&Batched<Values>>,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        if options.method == Method::Jacobi {
            let jacobi = Box::new(Jacobi::new(system));
            return Ok(Self {
                prepared: Prepared::double(system, jacobi),
                choice: None,
                lifted: None,
            });
        }
        let mut hierarchy = Hierarchy::new(system, &options, warn)?;
        let choice = hierarchy.choice;
        let lifted = to_lift.map(|u| lift(system, &mut hierarchy, u)).transpose()?.flatten();
        let prepared = match factor_for_single(&mut hierarchy, options) {
            Some(factor) => {
                let hierarchy = hierarchy.narrowed(factor);
                let scaled = Scaled { operator: hierarchy.levels[0].operator.clone(), factor };
                Prepared::Single(scaled, multilevel(system, hierarchy, options)?)
            }
            None => Prepared::double(system, multilevel_in_double(system, hierarchy, options)?),
        };
        Ok(Self { prepared, choice: Some(choice), lifted })
    }
}

/// A preconditioner in the precision that suffices, with the operator that it approximates.
pub enum Prepared<'a> {
    Single(Scaled<f32>, AnyPreconditioner<'a, f32>),
    Double(Scaled<f64>, AnyPreconditioner<'a, f64>),
}

impl<'a> Prepared<'a> {
    fn double(system: &System, preconditioner: AnyPreconditioner<'a, f64>) -> Self {
        Self::Double(Scaled { operator: system.operator.clone(), factor: 1.0 }, preconditioner)
    }

    /// The vectors of CG around `x`, which must have the Dirichlet values.
    pub fn vectors(
        self,
        system: &'a System,
        x: &'a mut Batched<Values>,
    ) -> Box<dyn Restartable + 'a> {
        match self {
            Self::Single(scaled, any) => Box::new(Vectors::new(system, scaled, any, x)),
            Self::Double(scaled, any) => Box::new(Vectors::new(system, scaled, any, x)),
        }
    }
}

pub type AnyPreconditioner<'a, T> = Box<dyn Preconditioner<T> + 'a>;

fn multilevel<'a, T: Real>(
    system: &'a System,
    hierarchy: Hierarchy<'a, T>,
    options: Options,
) -> Result<AnyPreconditioner<'a, T>> {
    Ok(match (options.method, &system.space.patches.subdomains) {
        _ if hierarchy.levels.is_empty() => Box::new(Direct::new(hierarchy.coarse)),
        (Method::Bpx, _) => Box::new(Bpx::new(hierarchy)),
        (Method::Dd, Some(subdomains)) => {
            Box::new(Decomposition::new(system, subdomains, hierarchy, options)?)
        }
        _ => Box::new(Multigrid::new(hierarchy)),
    })
}

/// BPX has all its weights only in double precision.
fn multilevel_in_double<'a>(
    system: &'a System,
    hierarchy: Hierarchy<'a>,
    options: Options,
) -> Result<AnyPreconditioner<'a, f64>> {
    if options.method != Method::Bpx || hierarchy.levels.is_empty() {
        return multilevel(system, hierarchy, options);
    }
    Ok(Box::new(Bpx::weighted(system.space, hierarchy, options.weights)?))
}
