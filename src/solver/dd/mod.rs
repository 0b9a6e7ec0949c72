//! Domain decomposition, glued by the extension operator E.
//!
//! With G the interface between the subdomains and I their insides,
//!
//! ```text
//! z_G = C (r_G + E^T r_I)        z_I = B_I r_I + E z_G
//! ```
//!
//! B_I is a V-cycle in each subdomain, which sends no message. C is BPX on the interface.
//!
//! E takes z_G apart into steps on all levels, by local averages. Where a good conductor comes near
//! the interface, those pull it out of its constant at a huge cost in energy. But C has put z_G
//! together from steps that know that cost, and these can be extended in their place.

mod blocks;
mod scaling;

pub use blocks::Blocks;
use scaling::InterfaceScaling;

use super::extension::{Extension, Harmonic, Interface};
use super::hierarchy::Hierarchy;
use super::multigrid::LOWER_ROUNDS;
use super::multigrid::v_cycle::VCycle;
use super::precision::diagonal_range;
use super::{Direction, Options, Preconditioner, Steps, Turn, Update, add_products};
use crate::error::Result;
use crate::fem::System;
use crate::patches::Subdomains;
use crate::simd::{Batched, EvenShares, LanesOf, Real, ScratchOf, inlined};

/// Up to this ratio of diagonal entries, local averages cost few iterations.
const MILD_CONTRAST: f64 = 30.0;

pub struct Decomposition<'a, T: Real> {
    /// If it smooths, its own cycle is B_I.
    extension: Extension<'a, T>,
    /// B_I otherwise.
    separate: Option<VCycle<'a, T>>,
    bottom: Harmonic<T, Blocks<'a>>,
    scaling: InterfaceScaling<'a>,
    steps: Steps,
}

impl<'a, T: Real> Decomposition<'a, T> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(
        system: &'a System,
        subdomains: &Subdomains,
        Hierarchy { levels, coarse, coarse_operator, .. }: Hierarchy<'a, T>,
        options: Options,
    ) -> Result<Self> {
        let patches = &system.space.patches;
        let shared = subdomains.interface(patches);
        let inside = subdomains.inside(patches);
        let is_shared = |entity| subdomains.share(patches, entity);
        let interface = Interface::new(system.space, &shared, is_shared, &levels)?;
        let blocks = Blocks::new(system, subdomains, &inside, &coarse_operator)?;
        let automatic = || match diagonal_range(patches, &system.operator) {
            [least, greatest] if greatest <= MILD_CONTRAST * least => Steps::Averages,
            _ => Steps::Scaled,
        };
        let sweeps = options.extension_sweeps();
        Ok(Self {
            steps: options.extension_steps.unwrap_or_else(automatic),
            scaling: InterfaceScaling::new(&interface, &shared, &levels, coarse),
            extension: Extension::new(
                interface,
                VCycle::new(patches, &inside, &levels, [sweeps; 2]),
            ),
            separate: (sweeps == 0)
                .then(|| VCycle::new(patches, &inside, &levels, [1, LOWER_ROUNDS])),
            bottom: Harmonic::new(patches, coarse_operator, blocks),
        })
    }
}

impl<T: Real> Preconditioner<T> for Decomposition<'_, T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: Update<T>) -> f64 {
        let Self { extension, separate, bottom, scaling, steps } = self;
        let mut products = extension.descend(bottom, r, update);
        if let Some(cycle) = separate {
            extension.cycle.forget();
            products = cycle.descend(r, Update::NONE);
            let (r, z) = cycle.bottom();
            add_products(&mut products, bottom.solve(extension.interface.patches, r, z));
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
        self.extension.ascend(&mut self.bottom, r);
        self.separate.iter_mut().for_each(|cycle| cycle.ascend(r));
    }

    fn turn(&self, batch: usize, r: &[LanesOf<T>], turn: &mut Turn<T>) {
        let mut turn = turn.by_node();
        let Some(cycle) = &self.separate else {
            return self.extension.cycle.correction(batch, turn);
        };
        let mut extended = ScratchOf::new(r.len());
        self.extension.cycle.correction(batch, inlined!(|node, value| extended[node] = value));
        cycle.correction(batch, inlined!(|node, z| turn(node, z + extended[node])));
    }

    fn turn_traffic(&self, direction: &Direction<T>) -> usize {
        direction.traffic() + direction.p.bytes() * (1 + usize::from(self.separate.is_some()))
    }
}
