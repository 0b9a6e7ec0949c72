//! The direct solve on the coarse level inside each subdomain, by the rank that holds it.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::Result;
use crate::fem::Operator;
use crate::lattice::Stencil;
use crate::machine::SigtermDeferred;
use crate::order::SharedSort;
use crate::patches::{Numbering, Patches, Scope, Subdomains};
use crate::simd::{Batched, Lanes, LanesOf, Real, Shares, Values};
use crate::solver::coarse::{Factor, Placement, spell_out};
use crate::solver::extension::InsideSolver;
use crate::solver::observer::Unobserved;

pub struct SubdomainSolver {
    patches: Arc<Patches>,
    level: usize,
    factors: Vec<Factor>,
}

impl SubdomainSolver {
    pub fn new<T: Real>(
        operator: &Operator,
        subdomains: &Subdomains,
        inside: &Scope,
        stencil: &Stencil<T>,
    ) -> Result<Self> {
        let patches = &operator.patches;
        let level = stencil.lattice.level;
        let _span = patches.profile.time("factorise subdomains", level);
        // This order does not depend on the rank's other subdomains.
        let mut members: Vec<_> = patches.own().iter().map(|&patch| patch as usize).collect();
        let subdomain = |&patch: &usize| subdomains.of_patch.at(patch);
        members.order_by_key(|patch| (subdomain(patch), *patch));
        let numbering =
            Numbering::new(patches, &stencil.lattice, members.iter().copied(), &inside.holds);

        // The interface holds every part that it cuts.
        let entities = patches.own_entities().filter(|&entity| !inside.holds[entity]);
        let part_of =
            |entity| operator.floating.part_of(patches.topology.first_incidence(entity).cell);
        let held: BTreeSet<_> = entities.filter_map(part_of).collect();
        let floating_part =
            |&patch: &usize| operator.floating.part_of(patch).filter(|part| !held.contains(part));

        let mut next_unknown = 0;
        let placements = members.chunk_by(|a, b| subdomain(a) == subdomain(b)).map(|members| {
            let placement = place(patches, &numbering, members, next_unknown);
            next_unknown += placement.unknowns;
            (placement, Vec::from_iter(members.iter().map(floating_part)))
        });

        let rows = spell_out(patches, stencil);
        // Any of the threads may be in METIS.
        let _deferred = SigtermDeferred::new();
        let factors = patches.team.map(placements, |_, (placement, floating_parts)| {
            let matrix = placement.assemble(stencil, Lanes::flatten(rows.all()));
            // A warning could come from this rank alone, and so would not reach the user.
            Factor::new(placement, matrix, &floating_parts, &mut Unobserved)
        });
        let factors = patches.communicator.agree(factors.into_iter().collect())?;
        Ok(Self { patches: patches.clone(), level, factors })
    }
}

/// The placement of one subdomain, whose unknowns have the numbers from `first` on.
fn place(patches: &Patches, numbering: &Numbering, members: &[usize], first: usize) -> Placement {
    let numbers: Vec<_> = members.iter().flat_map(|&patch| numbering.of_patch(patch)).collect();
    let free = numbers.iter().filter(|&&number| number != Numbering::NONE);
    let count = free.max().map_or(0, |last| last + 1 - first);
    let places =
        members.iter().filter_map(|&patch| patches.position(patch)).map(|place| place as u32);
    let unknowns = numbers.iter().map(|number| (number - first).min(count) as u32);
    Placement::new(numbering.lattice.len(), count, places.collect(), unknowns.collect())
}

impl<T: Real> InsideSolver<T> for SubdomainSolver {
    fn solve(&mut self, r: &Batched<Shares, T>, z: &mut Batched<Values, T>) {
        let _span = self.patches.profile.time("solve subdomains", self.level);
        self.patches
            .team
            .map(self.factors.iter_mut(), |_, factor| factor.solve(LanesOf::flatten(r.all()), 1.0));
        self.factors.iter().for_each(|factor| factor.spread(LanesOf::flatten_mut(z.all_mut())));
    }
}
