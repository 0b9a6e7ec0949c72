//! The preconditioner that a case asks for.

use super::bpx::Bpx;
use super::hierarchy::Hierarchy;
use super::multigrid::Multigrid;
use super::one_level::{Direct, Jacobi};
use super::precision::{power_of_two, single_suffices};
use super::smoother::Smoother;
use super::{Choice, Method, Options, Preconditioner, Update};
use crate::Result;
use crate::fem::System;
use crate::lattice::{Batched, EvenShares, Lanes};

/// An enum rather than a trait object, so that CG's own work is compiled into each one's loops.
pub enum AnyPreconditioner<'a> {
    Bpx(Box<Bpx<'a>>),
    SingleMultigrid(Box<Multigrid<'a, f32>>),
    DoubleMultigrid(Box<Multigrid<'a, f64>>),
    Direct(Box<Direct<'a>>),
    Jacobi(Jacobi<'a>),
}

impl<'a> AnyPreconditioner<'a> {
    /// The preconditioner, and the hierarchy's choices if it has one. Levels count from the patches.
    pub fn new(
        system: &'a System,
        options: Options,
        warn: &mut dyn FnMut(String),
    ) -> Result<(Self, Option<Choice>)> {
        if options.method == Method::Jacobi {
            return Ok((Self::Jacobi(Jacobi::new(system)), None));
        }
        let choice = Choice::new(system, &options)?;
        let hierarchy = Hierarchy::new(system, choice, warn)?;
        let preconditioner = match options.method {
            _ if hierarchy.levels.is_empty() => Self::Direct(Box::new(Direct(hierarchy.coarse))),
            Method::Multigrid => Self::multigrid(hierarchy, true),
            _ => Self::Bpx(Box::new(Bpx::new(system.space, hierarchy, options.weights)?)),
        };
        Ok((preconditioner, Some(choice)))
    }

    /// In single precision if that is allowed and suffices.
    pub(super) fn multigrid(
        Hierarchy { levels, mut coarse }: Hierarchy<'a>,
        allows_single: bool,
    ) -> Self {
        let patches = coarse.patches;
        let smoothers: Vec<_> =
            levels.into_iter().map(|level| Smoother::new(patches, level)).collect();
        let diagonal = smoothers[0].diagonal.range(patches);
        if allows_single && single_suffices(diagonal, coarse.condition(), smoothers.len()) {
            let scale = 1.0 / power_of_two(diagonal[0].sqrt() * diagonal[1].sqrt());
            let narrowed = smoothers.into_iter().map(|smoother| smoother.narrowed(patches, scale));
            Self::SingleMultigrid(Box::new(Multigrid::new(narrowed, coarse, scale)))
        } else {
            Self::DoubleMultigrid(Box::new(Multigrid::new(smoothers.into_iter(), coarse, 1.0)))
        }
    }
}

macro_rules! whichever {
    ($any:expr, |$inner:ident| $call:expr) => {
        match $any {
            AnyPreconditioner::Bpx($inner) => $call,
            AnyPreconditioner::SingleMultigrid($inner) => $call,
            AnyPreconditioner::DoubleMultigrid($inner) => $call,
            AnyPreconditioner::Direct($inner) => $call,
            AnyPreconditioner::Jacobi($inner) => $call,
        }
    };
}

impl Preconditioner for AnyPreconditioner<'_> {
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        whichever!(self, |inner| inner.descend(r, update))
    }

    fn ascend(&mut self) {
        whichever!(self, |inner| inner.ascend());
    }

    fn correction(&self, batch: usize, r: &[Lanes], take: impl FnMut(usize, Lanes)) {
        whichever!(self, |inner| inner.correction(batch, r, take));
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        whichever!(self, |inner| inner.correction_traffic(vector))
    }
}
