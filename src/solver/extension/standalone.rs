//! The extension operator by itself, outside any preconditioner.

use super::{Bottom, Extension, Harmonic, Interface, Mean};
use crate::error::Result;
use crate::fem::System;
use crate::simd::{Batched, EvenShares, Values, inlined};
use crate::solver::dd::Blocks;
use crate::solver::hierarchy::Hierarchy;
use crate::solver::multigrid::v_cycle::VCycle;
use crate::solver::{Options, Update};

pub struct StandaloneExtension<'a> {
    extension: Extension<'a, f64>,
    bottom: Box<dyn Bottom<f64> + 'a>,
}

impl<'a> StandaloneExtension<'a> {
    /// From the interface of the subdomains if the patches have any, and else from the Dirichlet
    /// boundary. There must be a level above the coarse one.
    pub fn new(
        system: &'a System,
        options: Options,
        is_harmonic: bool,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let space = system.space;
        let patches = &system.space.patches;
        let Hierarchy { levels, coarse, coarse_operator: operator, .. } =
            Hierarchy::new(system, &options, warn)?;
        let subdomains = patches.subdomains.as_ref();
        let inside = subdomains.map(|subdomains| subdomains.inside(patches));
        let inside = inside.as_ref().unwrap_or(&patches.free);
        let interface = match subdomains {
            Some(all) => Interface::new(
                space,
                &all.interface(patches),
                |entity| all.share(patches, entity),
                &levels,
            ),
            None => {
                Interface::new(space, &patches.fixed(), |entity| patches.is_fixed(entity), &levels)
            }
        }?;
        let bottom: Box<dyn Bottom<f64>> = match subdomains {
            _ if !is_harmonic => Box::new(Mean::new(&interface, inside, coarse.level)),
            Some(all) => {
                let blocks = Blocks::new(system, all, inside, &operator)?;
                Box::new(Harmonic::new(patches, operator, blocks))
            }
            None => Box::new(Harmonic::new(patches, operator, coarse)),
        };
        let cycle = VCycle::new(patches, inside, &levels, [options.extension_sweeps(); 2]);
        Ok(Self { extension: Extension::new(interface, cycle), bottom })
    }

    /// It starts with the finest skin, on which it is 1 on the interface.
    pub fn mask(&self) -> &Batched {
        &self.extension.interface.mask
    }

    /// E `values`, which must be zero off the interface.
    pub fn extend(&mut self, values: &Batched<Values>) -> Batched<Values> {
        let Self { extension, bottom } = self;
        let patches = extension.interface.patches;
        extension.cycle.forget();
        extension.extend(&mut **bottom, &patches.zeros(values.batch_len()), values);
        let mut extended = patches.zeros(values.batch_len());
        patches.team.for_each(extended.batches_mut(), |batch, extended| {
            extension.cycle.correction(batch, inlined!(|node, value| extended[node] = value));
        });
        extended
    }

    /// It starts with the shares of E^T `r` on the finest skin.
    pub fn transpose(&mut self, r: &mut Batched<EvenShares>) -> &Batched {
        let Self { extension, bottom } = self;
        extension.descend(&mut **bottom, r, Update::NONE);
        extension.interface.split_transposed(&mut extension.skins);
        &extension.skins
    }
}
