//! The preconditioner that a case asks for.

use super::bpx::Bpx;
use super::dd::Decomposition;
use super::extension::lift;
use super::hierarchy::Hierarchy;
use super::iterate::{Restartable, Vectors};
use super::multigrid::Multigrid;
use super::one_level::{Direct, Jacobi};
use super::precision::{Scaled, factor_for_single};
use super::{Choice, Method, Options, Preconditioner, Update};
use crate::Result;
use crate::fem::System;
use crate::lattice::{Batched, EvenShares, LanesOf, Real, Values};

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
            let jacobi = AnyPreconditioner::Jacobi(Jacobi::new(system));
            return Ok(Self {
                prepared: Prepared::double(system, jacobi),
                choice: None,
                lifted: None,
            });
        }
        let choice = Choice::new(system, &options)?;
        let mut hierarchy = Hierarchy::new(system, choice, warn)?;
        let lifted = to_lift.map(|u| lift(system, &mut hierarchy, u)).transpose()?.flatten();
        let prepared = match factor_for_single(&mut hierarchy, options) {
            Some(factor) => {
                let hierarchy = hierarchy.narrowed(factor);
                let scaled = Scaled { operator: hierarchy.levels[0].operator.clone(), factor };
                Prepared::Single(scaled, AnyPreconditioner::new(system, hierarchy, options)?)
            }
            None => {
                Prepared::double(system, AnyPreconditioner::double(system, hierarchy, options)?)
            }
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

/// An enum rather than a trait object, so that CG's own work is compiled into each one's loops.
pub enum AnyPreconditioner<'a, T: Real> {
    Bpx(Box<Bpx<'a, T>>),
    Multigrid(Box<Multigrid<'a, T>>),
    Dd(Box<Decomposition<'a, T>>),
    Direct(Box<Direct<'a, T>>),
    Jacobi(Jacobi<'a, T>),
}

impl<'a, T: Real> AnyPreconditioner<'a, T> {
    fn new(system: &'a System, hierarchy: Hierarchy<'a, T>, options: Options) -> Result<Self> {
        Ok(match (options.method, &system.space.patches.subdomains) {
            _ if hierarchy.levels.is_empty() => {
                Self::Direct(Box::new(Direct::new(hierarchy.coarse)))
            }
            (Method::Bpx, _) => Self::Bpx(Box::new(Bpx::new(hierarchy))),
            (Method::Dd, Some(subdomains)) => {
                Self::Dd(Box::new(Decomposition::new(system, subdomains, hierarchy, options)?))
            }
            _ => Self::Multigrid(Box::new(Multigrid::new(hierarchy))),
        })
    }
}

impl<'a> AnyPreconditioner<'a, f64> {
    /// BPX has all its weights only in double precision.
    fn double(system: &'a System, hierarchy: Hierarchy<'a>, options: Options) -> Result<Self> {
        if options.method != Method::Bpx || hierarchy.levels.is_empty() {
            return Self::new(system, hierarchy, options);
        }
        Ok(Self::Bpx(Box::new(Bpx::weighted(system.space, hierarchy, options.weights)?)))
    }
}

macro_rules! whichever {
    ($any:expr, |$inner:ident| $call:expr) => {
        match $any {
            AnyPreconditioner::Bpx($inner) => $call,
            AnyPreconditioner::Multigrid($inner) => $call,
            AnyPreconditioner::Dd($inner) => $call,
            AnyPreconditioner::Direct($inner) => $call,
            AnyPreconditioner::Jacobi($inner) => $call,
        }
    };
}

impl<T: Real> Preconditioner<T> for AnyPreconditioner<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        whichever!(self, |inner| inner.descend(r, update))
    }

    fn ascend(&mut self, r: &Batched<EvenShares, T>) {
        whichever!(self, |inner| inner.ascend(r));
    }

    fn correction(&self, batch: usize, r: &[LanesOf<T>], take: impl FnMut(usize, LanesOf<T>)) {
        whichever!(self, |inner| inner.correction(batch, r, take));
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        whichever!(self, |inner| inner.correction_traffic(vector))
    }
}
