//! The matrices of the cells of a mesh that is not refined, computed whenever they are needed.

use super::mass::add_mass;
use super::shape::pattern;
use crate::error::Result;
use crate::fem::operator::CellMatrices;
use crate::fem::space::coefficients::{CellValues, Coefficients};
use crate::fem::space::geometry::{Geometry, dot};
use crate::fem::space::{Batch, Space};
use crate::lattice::{Pattern, StencilMut};
use crate::simd::{Lanes, Scratch, vectorised};

/// The cells of a space whose coefficients are known to be valid.
pub struct UnrefinedCells {
    space: Space,
    pattern: Pattern,
    has_reaction: bool,
}

impl UnrefinedCells {
    /// Refuses coefficients that are not valid in some cell or on some facet.
    pub fn check(space: &Space) -> Result<Self> {
        let materials = &space.problem.materials;
        let are_valid = materials.iter().all(|material| material.is_surely_valid(space.dim()));
        let pattern = pattern(space);
        let lattice = space.patches.finest();
        space.try_map(0.., |batch, _| {
            if are_valid && !batch.touches_boundary() {
                return Ok(());
            }
            let mut numbers = Scratch::new(lattice.len() * pattern.numbers_per_node());
            numbers.fill(Lanes::ZERO);
            add_matrices(batch, &mut StencilMut::new(lattice, pattern, &mut numbers))
        })?;
        let has_reaction = !materials.iter().all(|material| material.reaction.is_zero());
        Ok(Self { space: space.clone(), pattern, has_reaction })
    }
}

impl CellMatrices for UnrefinedCells {
    fn pattern(&self) -> Pattern {
        self.pattern
    }

    fn add(&self, cells: &[u32], stencil: &mut StencilMut) {
        add_matrices(self.space.any_batch(cells), stencil).expect("the coefficients were checked");
    }

    fn may_have_row_sums(&self, cells: &[u32]) -> bool {
        self.has_reaction || self.space.any_batch(cells).touches_boundary()
    }
}

fn add_matrices(batch: Batch, stencil: &mut StencilMut) -> Result<()> {
    let coefficients = Coefficients::new(batch);
    add_cell_terms(&coefficients.geometry, &coefficients.sample_once()?, stencil);
    batch.add_robin_terms(&coefficients.geometry, stencil)
}

vectorised! {
    fn add_cell_terms(geometry: &Geometry, values: &CellValues, stencil: &mut StencilMut) {
        let lattice = stencil.lattice;
        let kind = &lattice.cell_kinds()[0];
        let nodes = &kind.cells[0][..=lattice.dim];
        let hats = geometry.hat_gradients(kind.path);
        for start in 0..lattice.dim {
            let flux = values.conduct(0, &hats[start]);
            let mut axes = 0;
            for (end, hat) in hats.iter().enumerate().take(lattice.dim + 1).skip(start + 1) {
                axes |= 1 << kind.path[end - 1];
                let direction = lattice.direction_of(axes);
                if stencil.has_direction(direction) {
                    let weight = -dot(&flux, hat) * geometry.volume;
                    stencil.add_ahead(nodes[start] as usize, direction, weight);
                }
            }
        }
        if stencil.has_row_sums() && values.reaction(0) != Lanes::ZERO {
            add_mass(nodes, values.reaction(0) * geometry.volume, stencil);
        }
    }
}
