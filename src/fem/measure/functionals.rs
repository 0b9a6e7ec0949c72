//! Numbers that sum up a solution.

use crate::error::Result;
use crate::fem::assembly::System;
use crate::fem::space::coefficients::Coefficients;
use crate::fem::space::geometry::dot;
use crate::fem::space::quadrature::quadratic;
use crate::fem::space::sampling::BLOCK;
use crate::fem::space::{Batch, Space};
use crate::patches::Patches;
use crate::simd::{Batched, Lanes, Values, inlined, sum_over_nodes};

/// The integral of `u` over the domain.
pub fn integral(space: &Space, u: &Batched<Values>) -> f64 {
    space.patches.total(&space.patches.map(|batch| space.batch(batch).integral(u.batch(batch))))
}

/// The least and the greatest value of `u`.
pub fn extremes(patches: &Patches, u: &Batched<Values>) -> [f64; 2] {
    let greatest = |sign: f64| {
        let start = Lanes::splat(f64::NEG_INFINITY);
        let of_batch = |batch| u.batch(batch).iter().fold(start, |high, &u| high.max(u * sign));
        patches.greatest(&patches.map(of_batch))
    };
    // Adding zero drops the sign of a zero, which could depend on the partition.
    [0.0 - greatest(-1.0), greatest(1.0) + 0.0]
}

/// The integral of diffusion grad u . grad u + reaction u^2.
pub fn energy(system: &System, u: &Batched<Values>) -> Result<f64> {
    let operator = &system.operator;
    let energies = system.space.try_map(0.., |batch, index| {
        let u = u.batch(index);
        let of_stencil = operator.on_batch(index, |stencil| stencil.energy(u));
        // The stencil may hold Robin terms, and taking large ones out again would cancel.
        let has_robin = Lanes::from_fn(|lane| batch.has_robin_side(lane).into());
        match has_robin == Lanes::ZERO {
            true => Ok(of_stencil),
            false => Ok(has_robin.select(energy_by_cells(batch, u)?, of_stencil)),
        }
    })?;
    Ok(system.space.patches.total(&energies))
}

fn energy_by_cells(batch: Batch, u: &[Lanes]) -> Result<Lanes> {
    let lattice = batch.space.patches.finest();
    let coefficients = Coefficients::new(batch);
    let geometry = &coefficients.geometry;
    let rule = Vec::from_iter(quadratic(lattice.dim + 1));
    let mut energy = Lanes::ZERO;
    for kind in lattice.cell_kinds() {
        for cells in kind.cells.chunks(BLOCK) {
            let values = coefficients.sample(cells)?;
            energy += sum_over_nodes(
                0..cells.len(),
                inlined!(|index| {
                    let gradient = geometry.gradient(kind.path, &cells[index], u);
                    let mut density = dot(&values.conduct(index, &gradient), &gradient);
                    for at in &rule {
                        let value = at.value(&cells[index], u);
                        density += values.reaction(index) * value * value * at.weight;
                    }
                    density
                }),
            );
        }
    }
    Ok(energy * geometry.volume)
}
