//! The extension operator by itself, outside any preconditioner.

use super::dd::SubdomainSolver;
use super::extension::{CoarseExtension, Extension, Harmonic, Interface, Mean};
use super::hierarchy::{Blueprint, Hierarchy};
use super::multigrid::{Rounds, StoredCycle};
use super::observer::Observer;
use super::options::Options;
use super::preconditioner::NoUpdate;
use crate::error::Result;
use crate::fem::{Operator, Space};
use crate::simd::{Batched, EvenShares, Values, inlined};

pub struct StandaloneExtension {
    extension: Extension<f64>,
    coarse: Box<dyn CoarseExtension<f64>>,
}

impl StandaloneExtension {
    /// From the interface of the subdomains if the patches have any, and else from the Dirichlet
    /// boundary. There must be a level above the coarse one.
    pub fn new(
        operator: &Operator,
        space: &Space,
        options: Options,
        is_harmonic: bool,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let patches = &operator.patches;
        let hierarchy =
            Hierarchy::new(operator, Blueprint::new(operator, &options, observer), observer)?;
        let prolongations = hierarchy.prolongations();
        let Hierarchy { levels, coarse, coarse_stencil, .. } = hierarchy;
        let subdomains = patches.subdomains.as_ref();
        let inside = subdomains.map(|subdomains| subdomains.inside(patches));
        let inside = inside.as_ref().unwrap_or(&patches.free);
        let interface = match subdomains {
            Some(all) => Interface::new(
                space,
                &all.interface(patches),
                |entity| all.share(patches, entity),
                &prolongations,
            ),
            None => Interface::new(
                space,
                &patches.fixed(),
                |entity| patches.is_fixed(entity),
                &prolongations,
            ),
        }?;
        let coarse: Box<dyn CoarseExtension<f64>> = match subdomains {
            _ if !is_harmonic => Box::new(Mean::new(&interface, inside, coarse.number)),
            Some(all) => {
                let solver = SubdomainSolver::new(operator, all, inside, &coarse_stencil)?;
                Box::new(Harmonic::new(patches, coarse_stencil, solver))
            }
            None => Box::new(Harmonic::new(patches, coarse_stencil, coarse)),
        };
        let cycle = StoredCycle::new(
            patches,
            inside,
            &levels,
            Rounds::everywhere(options.extension_sweeps()),
        );
        Ok(Self { extension: Extension::new(interface, cycle), coarse })
    }

    /// A vector that starts with the finest skin, on which it is 1 on the interface.
    pub fn mask(&self) -> &Batched {
        &self.extension.interface.mask
    }

    /// E `values`, which must be zero off the interface.
    pub fn extend(&mut self, values: &Batched<Values>) -> Batched<Values> {
        let Self { extension, coarse } = self;
        let patches = extension.interface.patches.clone();
        extension.cycle.forget();
        extension.interface.split_values(values, &mut extension.skins);
        extension.ascend(&mut **coarse, &patches.zeros(values.batch_len()));
        let mut extended = patches.zeros(values.batch_len());
        patches.team.for_each(extended.batches_mut(), |batch, extended| {
            extension.cycle.correction(batch, inlined!(|node, value| extended[node] = value));
        });
        extended
    }

    /// A vector that starts with the shares of E^T `r` on the finest skin.
    pub fn transpose(&mut self, r: &mut Batched<EvenShares>) -> &Batched {
        let Self { extension, coarse } = self;
        extension.descend(&mut **coarse, r, &NoUpdate);
        extension.interface.split_transposed(&mut extension.skins);
        &extension.skins
    }
}
