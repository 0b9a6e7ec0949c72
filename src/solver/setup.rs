//! From the options of a case to its preconditioner, in the precision that suffices.

use super::bpx::Bpx;
use super::dd::Decomposition;
use super::extension::Lifting;
use super::hierarchy::{Choice, Hierarchy};
use super::iteration::{Iteration, PatchIteration};
use super::jacobi::{CoarseOnly, Jacobi};
use super::multigrid::Multigrid;
use super::observer::Observer;
use super::options::{Method, Options};
use super::precision::factor_for_single;
use super::preconditioner::Preconditioner;
use crate::error::Result;
use crate::fem::{Operator, Space};
use crate::machine::Phase;
use crate::simd::Real;

/// All that a solver keeps from one solve to the next.
pub struct Setup {
    pub iteration: Box<dyn Iteration>,
    /// What defines the hierarchy, unless the method has none.
    pub choice: Option<Choice>,
    pub lifting: Option<Lifting>,
}

impl Setup {
    /// The levels in `options` count from the patches.
    pub fn new(
        operator: &Operator,
        space: &Space,
        options: Options,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        operator.patches.clock.enter(Phase::Setup);
        if options.method == Method::Jacobi {
            let iteration = in_double(operator, Box::new(Jacobi::new(operator)));
            return Ok(Self { iteration, choice: None, lifting: None });
        }
        let hierarchy = Hierarchy::new(operator, &options, observer)?;
        let choice = Some(hierarchy.choice);
        let lifting = Lifting::new(&hierarchy);
        let iteration = match factor_for_single(&hierarchy, options) {
            Some(factor) => {
                let hierarchy = hierarchy.in_single(factor);
                let stencil = hierarchy.levels[0].stencil.clone();
                let preconditioner = multilevel(operator, space, hierarchy, options)?;
                Box::new(PatchIteration::new(stencil, factor, preconditioner))
            }
            None => in_double(operator, multilevel_in_double(operator, space, hierarchy, options)?),
        };
        Ok(Self { iteration, choice, lifting })
    }
}

fn in_double(
    operator: &Operator,
    preconditioner: Box<dyn Preconditioner<f64>>,
) -> Box<dyn Iteration> {
    Box::new(PatchIteration::new(operator.stencil.clone(), 1.0, preconditioner))
}

/// The preconditioner of any method but Jacobi.
pub fn multilevel<T: Real>(
    operator: &Operator,
    space: &Space,
    hierarchy: Hierarchy<T>,
    options: Options,
) -> Result<Box<dyn Preconditioner<T>>> {
    Ok(match (options.method, &operator.patches.subdomains) {
        _ if hierarchy.levels.is_empty() => Box::new(CoarseOnly::new(hierarchy.coarse)),
        (Method::Bpx, _) => Box::new(Bpx::new(hierarchy)),
        (Method::Dd, Some(subdomains)) => {
            Box::new(Decomposition::new(operator, space, subdomains, hierarchy, options)?)
        }
        _ => Box::new(Multigrid::new(hierarchy)),
    })
}

/// Like [`multilevel`], with the weights of BPX that exist only in double precision.
pub fn multilevel_in_double(
    operator: &Operator,
    space: &Space,
    hierarchy: Hierarchy,
    options: Options,
) -> Result<Box<dyn Preconditioner<f64>>> {
    if options.method != Method::Bpx || hierarchy.levels.is_empty() {
        return multilevel(operator, space, hierarchy, options);
    }
    Ok(Box::new(Bpx::weighted(space, hierarchy, options.weights)?))
}
