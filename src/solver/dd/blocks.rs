//! The direct solve on the coarse level inside each subdomain, by the rank that holds it.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::fem::System;
use crate::lattice::Stencil;
use crate::patches::{Numbering, Patches, Scope, Subdomains};
use crate::simd::{Batched, LANES, Lanes, LanesOf, Real, Shares, Values};
use crate::solver::coarse::factor::{Block, Placement, spell_out};
use crate::solver::extension::Solve;

pub struct Blocks<'a> {
    patches: &'a Patches,
    level: usize,
    blocks: Vec<Block>,
}

impl<'a> Blocks<'a> {
    pub fn new<T: Real>(
        system: &'a System,
        subdomains: &Subdomains,
        inside: &Scope,
        operator: &Stencil<T>,
    ) -> Result<Self> {
        let patches = &system.space.patches;
        let level = operator.lattice.level;
        let _span = patches.profile.time("factorise subdomains", level);
        // This order does not depend on the rank's other subdomains.
        let mut members: Vec<_> = patches.own().iter().map(|&patch| patch as usize).collect();
        members.sort_unstable_by_key(|&patch| (subdomains.of_patch[patch], patch));
        let numbering =
            Numbering::new(patches, &operator.lattice, members.iter().copied(), |entity| {
                inside.holds[entity]
            });
        let mut numbers = 0..0;
        let placements = members
            .chunk_by(|&a, &b| subdomains.of_patch[a] == subdomains.of_patch[b])
            .map(|members| {
                numbers = numbers.end..numbering.count_after(members[members.len() - 1]);
                let place = |&patch| {
                    patches.place(patch).map(|(batch, lane)| (patch, (batch * LANES + lane) as u32))
                };
                Placement::new(members.iter().filter_map(place), &numbering, numbers.clone())
            });

        // The interface holds every part that it cuts.
        let entities = (0..inside.holds.len()).filter(|&entity| !inside.holds[entity]);
        let part_of =
            |entity| system.floating.part_of(patches.topology.first_incidence(entity).cell);
        let held: BTreeSet<_> = entities.filter_map(part_of).collect();
        let floating_part =
            |patch| system.floating.part_of(patch).filter(|part| !held.contains(part));

        let rows = spell_out(patches, operator);
        let blocks = patches.team.map(placements, |_, placement| {
            let matrix = placement.assemble(operator, Lanes::flatten(rows.all()));
            // The factor of the whole coarse level is larger, and has given any warning.
            Block::new(placement, matrix, floating_part, &mut drop)
        });
        let blocks = patches.communicator.agree(blocks.into_iter().collect())?;
        Ok(Self { patches, level, blocks })
    }
}

impl<T: Real> Solve<T> for Blocks<'_> {
    fn solve(&mut self, r: &Batched<Shares, T>, z: &mut Batched<Values, T>) {
        let _span = self.patches.profile.time("solve subdomains", self.level);
        self.patches
            .team
            .map(self.blocks.iter_mut(), |_, block| block.solve(LanesOf::flatten(r.all()), 1.0));
        self.blocks.iter().for_each(|block| block.spread(LanesOf::flatten_mut(z.all_mut())));
    }
}
