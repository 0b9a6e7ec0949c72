//! Numbers that sum up a solution.

use crate::error::Result;
use crate::fem::assembly::system::System;
use crate::fem::space::coefficients::Coefficients;
use crate::fem::space::geometry::dot;
use crate::fem::space::quadrature::quadratic;
use crate::fem::space::sampling::BLOCK;
use crate::fem::space::{Batch, Space};
use crate::simd::{Batched, Lanes, Values, inlined, sum_over_nodes};

impl Batch<'_> {
    pub fn integral(self, u: &[Lanes]) -> Lanes {
        let lattice = self.space.patches.finest();
        let mut sum = Lanes::ZERO;
        self.geometry(lattice.level)
            .hat_integrals(lattice, inlined!(|node, hat| sum += hat * u[node]));
        sum
    }

    fn energy_by_cells(self, u: &[Lanes]) -> Result<Lanes> {
        let lattice = self.space.patches.finest();
        let coefficients = Coefficients::new(self);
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
}

impl Space<'_> {
    pub fn integral(&self, u: &Batched<Values>) -> f64 {
        self.patches.total(&self.patches.map(|batch| self.batch(batch).integral(u.batch(batch))))
    }
}

impl System<'_> {
    /// The integral of diffusion grad u . grad u + reaction u^2.
    pub fn energy(&self, u: &Batched<Values>) -> Result<f64> {
        let energies =
            self.space.try_map(0.., |batch, index| match self.operator.pattern.row_sums {
                false => Ok(self.operator.batch(index).energy(u.batch(index))),
                // The stencil may hold Robin terms, and taking large ones out again would cancel.
                true => batch.energy_by_cells(u.batch(index)),
            })?;
        Ok(self.space.patches.total(&energies))
    }

    /// The energy in the differences of `u`, which is what the first residual would measure if
    /// Dirichlet values, ambients and reactions did not inflate it. Without any, it is infinite.
    pub fn scale(&self, u: &Batched<Values>) -> f64 {
        if !self.operator.pattern.row_sums && !self.space.has_dirichlet_data() {
            return f64::INFINITY;
        }
        let patches = &self.space.patches;
        let of_batch =
            |batch| self.operator.batch(batch).without_row_sums().energy(u.batch(batch)).abs();
        patches.total(&patches.map(of_batch))
    }

    /// u . A u / 2 - b . u, which is least for the solution.
    pub fn potential(&self, u: &Batched<Values>) -> f64 {
        let of_batch = |batch| {
            let b = self.load.batch(batch);
            let u = u.batch(batch);
            self.operator.batch(batch).energy(u) * 0.5
                - sum_over_nodes(0..u.len(), inlined!(|node| b[node] * u[node]))
        };
        self.space.patches.total(&self.space.patches.map(of_batch))
    }

    /// The least and the greatest value.
    pub fn extremes(&self, u: &Batched<Values>) -> [f64; 2] {
        let patches = &self.space.patches;
        let greatest = |sign: f64| {
            let start = Lanes::splat(f64::NEG_INFINITY);
            let of_batch = |batch| u.batch(batch).iter().fold(start, |high, &u| high.max(u * sign));
            let of_patches = patches.map(of_batch);
            let of_patches = &Lanes::flatten(&of_patches)[..patches.own().len()];
            of_patches.iter().copied().fold(f64::NEG_INFINITY, f64::max)
        };
        let mut extremes = [greatest(-1.0), greatest(1.0)];
        patches.communicator.max(&mut extremes);
        // Adding zero drops the sign of a zero, which could depend on the partition.
        [0.0 - extremes[0], extremes[1] + 0.0]
    }
}
