//! The inflow through each boundary.
//!
//! On a Dirichlet boundary it is what the equations of the fixed nodes lack. That converges as
//! fast as the energy, and balances the source and the reaction to the solver's tolerance.

use crate::error::Result;
use crate::fem::assembly::System;
use crate::fem::space::Batch;
use crate::fem::space::coefficients::Coefficients;
use crate::fem::space::geometry::dot;
use crate::lattice::Nodes;
use crate::machine::ExactSum;
use crate::patches::NodeValues;
use crate::simd::{Lanes, Scratch};

/// Terms of the fluxes, each with the index of its boundary.
type Terms = Vec<(usize, f64)>;

/// The inflow through each of the problem's boundaries, in their order.
pub fn fluxes(system: &System, u: &dyn NodeValues) -> Result<Vec<f64>> {
    let space = &system.space;
    let terms = space.try_map(0.., |batch, index| {
        let mut terms = Terms::new();
        if batch.touches_boundary() {
            batch.natural_fluxes(&u.batch(index), &mut terms)?;
        }
        if space.patches.has_fixed_nodes(index) {
            dirichlet_fluxes(system, batch, &u.batch(index), &mut terms);
            batch.correct_junctions(&u.batch(index), &mut terms)?;
        }
        Ok(terms)
    })?;
    let mut sums = vec![ExactSum::default(); space.problem.boundaries.len()];
    terms.into_iter().flatten().for_each(|(boundary, term)| sums[boundary].add(term));
    Ok(ExactSum::totals(space.patches.communicator, &sums))
}

fn dirichlet_fluxes(system: &System, batch: Batch, u: &[Lanes], terms: &mut Terms) {
    let lattice = system.operator.lattice();
    let load = system.load.batch(batch.index);
    let mut excess = Scratch::new(lattice.skin_len());
    system
        .operator
        .on_batch(batch.index, |stencil| stencil.defect(Nodes::Skin, load, u, &mut excess));
    for (lane, patch) in batch.lanes() {
        for (part, entity) in batch.space.patches.fixed_parts(patch) {
            let inflow = excess[lattice.part(part)].iter().map(|node| -node[lane]).sum();
            share_out(inflow, batch.space.dirichlet_boundaries(entity), terms);
        }
    }
}

impl Batch<'_> {
    fn natural_fluxes(self, u: &[Lanes], terms: &mut Terms) -> Result<()> {
        let mut sides = [Lanes::ZERO; 4];
        self.inflows(&self.geometry(self.space.patches.finest().level), |inflow| {
            let value = inflow.at.value(inflow.facet, u);
            sides[inflow.corner] += (inflow.supply - inflow.loss * value) * inflow.at.weight;
        })?;
        for (lane, patch) in self.lanes() {
            let term =
                |corner: usize| Some((self.space.boundary(patch, corner)?, sides[corner][lane]));
            terms.extend((0..sides.len()).filter_map(term));
        }
        Ok(())
    }

    /// Where Dirichlet boundaries meet, they have shared the inflow of a node evenly. Each now
    /// claims what the gradient sends through its own facets, so that they share only the rest.
    fn correct_junctions(self, u: &[Lanes], terms: &mut Terms) -> Result<()> {
        let space = self.space;
        let lattice = self.space.patches.finest();
        let junctions = |patch| {
            let boundaries = |(part, entity)| (part, space.dirichlet_boundaries(entity));
            space.patches.fixed_parts(patch).map(boundaries).filter(|(_, all)| all.len() > 1)
        };
        if self.lanes().all(|(_, patch)| junctions(patch).next().is_none()) {
            return Ok(());
        }
        let coefficients = Coefficients::new(self);
        for corner in 0..=lattice.dim {
            let by_part = self.gradient_inflows(&coefficients, corner, u)?;
            for (lane, patch) in self.lanes() {
                let Some(own) = space.boundary(patch, corner) else { continue };
                for (part, meeting) in junctions(patch).filter(|(_, all)| all.contains(&own)) {
                    terms.push((own, by_part[part][lane]));
                    share_out(-by_part[part][lane], meeting, terms);
                }
            }
        }
        Ok(())
    }

    /// The inflow through one side by the gradient of `u`, shared among the nodes of each facet
    /// and summed for each part of the patch.
    fn gradient_inflows(
        self,
        coefficients: &Coefficients,
        corner: usize,
        u: &[Lanes],
    ) -> Result<[Lanes; 16]> {
        let lattice = self.space.patches.finest();
        let geometry = &coefficients.geometry;
        let side = lattice.side(corner);
        let normal = geometry.normal(corner);
        let mut by_part = [Lanes::ZERO; 16];
        for (facet, &(kind, cell)) in side.facets.iter().zip(&side.cells) {
            let gradient = geometry.gradient(lattice.cell_kinds()[kind].path, &cell, u);
            let inflow = dot(&coefficients.sample(&[cell])?.conduct(0, &gradient), &normal);
            for &node in &facet[..lattice.dim] {
                by_part[lattice.part_of(node as usize)] += inflow / lattice.dim as f64;
            }
        }
        Ok(by_part)
    }
}

fn share_out(inflow: f64, boundaries: &[usize], terms: &mut Terms) {
    terms.extend(boundaries.iter().map(|&boundary| (boundary, inflow / boundaries.len() as f64)));
}
