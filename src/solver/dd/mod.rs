//! Domain decomposition, glued by the extension operator E.
//!
//! Haase, Langer, Meyer and Nepomnyaschikh, "Hierarchical extension operators and local multigrid
//! methods in domain decomposition preconditioners". With G the interface between the subdomains and I their insides,
//!
//! ```text
//! z_G = C (r_G + E^T r_I)        z_I = B_I r_I + E z_G
//! ```
//!
//! B_I is a V-cycle in each subdomain, which sends no message. C is BPX on the interface.
//!
//! E takes z_G apart into steps on all levels, by local averages. Where a good conductor comes near
//! the interface, those force it out of its constant at a huge cost in energy. But C has put z_G
//! together from steps that know that cost, and these can be extended in their place.

mod scaling;
mod subdomain_solver;

use super::extension::{Extension, Harmonic, Interface};
use super::hierarchy::{Contrast, Hierarchy};
use super::multigrid::{Rounds, StoredCycle};
use super::options::{Options, Steps};
use super::preconditioner::{
    BatchDirection, Direction, NoUpdate, Preconditioner, Update, add_products,
};
use crate::error::Result;
use crate::fem::{Operator, Space};
use crate::patches::Subdomains;
use crate::simd::{Batched, EvenShares, LanesOf, Real, ScratchOf, inlined};
use scaling::InterfaceScaling;
pub use subdomain_solver::SubdomainSolver;

/// Up to this ratio of diagonal entries, local averages cost few iterations.
const MILD_CONTRAST: f64 = 30.0;

pub struct Decomposition<T: Real> {
    /// If it smooths, its own cycle is B_I.
    extension: Extension<T>,
    /// B_I, if the extension does not smooth.
    separate: Option<StoredCycle<T>>,
    coarse: Harmonic<T, SubdomainSolver>,
    scaling: InterfaceScaling,
    steps: Steps,
}

impl<T: Real> Decomposition<T> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(
        operator: &Operator,
        space: &Space,
        subdomains: &Subdomains,
        hierarchy: Hierarchy<T>,
        options: Options,
    ) -> Result<Self> {
        let patches = &operator.patches;
        let shared = subdomains.interface(patches);
        let inside = subdomains.inside(patches);
        let is_shared = |entity| subdomains.share(patches, entity);
        let interface = Interface::new(space, &shared, is_shared, &hierarchy.prolongations())?;
        let Hierarchy { levels, coarse, coarse_stencil, contrast, .. } = hierarchy;
        let solver = SubdomainSolver::new(operator, subdomains, &inside, &coarse_stencil)?;
        let cycle = |rounds| StoredCycle::new(patches, &inside, &levels, rounds);
        let sweeps = options.extension_sweeps();
        Ok(Self {
            steps: options.extension_steps.unwrap_or(steps_for(contrast)),
            scaling: InterfaceScaling::new(&interface, &shared, &levels, coarse),
            extension: Extension::new(interface, cycle(Rounds::everywhere(sweeps))),
            separate: (sweeps == 0).then(|| cycle(Rounds::USUAL)),
            coarse: Harmonic::new(patches, coarse_stencil, solver),
        })
    }
}

/// The paper's averages where the contrast allows them.
fn steps_for(contrast: Contrast) -> Steps {
    if contrast.is_within(MILD_CONTRAST) { Steps::Averages } else { Steps::Scaled }
}

impl<T: Real> Preconditioner<T> for Decomposition<T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: &dyn Update<T>) -> f64 {
        let Self { extension, separate, coarse, scaling, steps } = self;
        let mut products = extension.descend(coarse, r, update);
        if let Some(cycle) = separate {
            extension.cycle.forget();
            products = cycle.descend(r, &NoUpdate);
            let (coarse_r, coarse_z) = cycle.coarse_vectors();
            add_products(
                &mut products,
                coarse.solve(&extension.interface.patches, coarse_r, coarse_z),
            );
        }
        let Extension { interface, skins, .. } = extension;
        if *steps == Steps::Averages {
            interface.split_transposed(skins);
            interface.restrict(skins);
        }
        scaling.descend(interface, skins, &mut products) + interface.patches.total(&products)
    }

    fn ascend(&mut self, r: &Batched<EvenShares, T>, _: &mut Direction<T>) {
        let Extension { interface, skins, .. } = &mut self.extension;
        self.scaling.ascend(interface, skins);
        if self.steps == Steps::Averages {
            interface.add_up(skins);
            interface.split(skins);
        }
        self.extension.ascend(&mut self.coarse, r);
        if let Some(cycle) = &mut self.separate {
            cycle.ascend(r);
        }
    }

    fn finish(&self, batch: usize, r: &[LanesOf<T>], direction: &mut BatchDirection<T>) {
        let mut update = direction.node_updater();
        let Some(cycle) = &self.separate else {
            return self.extension.cycle.correction(batch, update);
        };
        let mut extended = ScratchOf::new(r.len());
        self.extension.cycle.correction(batch, inlined!(|node, value| extended[node] = value));
        cycle.correction(batch, inlined!(|node, z| update(node, z + extended[node])));
    }

    fn finish_traffic(&self, direction: &Direction<T>) -> usize {
        direction.traffic() + direction.p.bytes() * (1 + usize::from(self.separate.is_some()))
    }
}
