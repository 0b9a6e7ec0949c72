//! Numbers that sum up a solution.

use super::space::Batch;
use super::system::System;
use crate::Result;
use crate::lattice::{Batched, Lanes, Values, inlined};

impl Batch<'_> {
    pub(super) fn integral(self, u: &[Lanes]) -> Lanes {
        let (lattice, mut sum) = (self.space.patches.finest(), Lanes::ZERO);
        self.geometry(lattice.level)
            .hat_integrals(lattice, inlined!(|node, hat| sum += hat * u[node]));
        sum
    }
}

impl System<'_> {
    pub fn integral(&self, u: &Batched<Values>) -> f64 {
        let patches = &self.space.patches;
        patches.total(&patches.map(|batch| self.space.batch(batch).integral(u.batch(batch))))
    }

    /// The integral of diffusion grad u . grad u + reaction u^2.
    pub fn energy(&self, u: &Batched<Values>) -> Result<f64> {
        let energies = self.space.try_map(0.., |batch, index| {
            let u = u.batch(index);
            let mut energy = self.operator.batch(index).energy(u);
            // The operator holds the Robin terms too.
            batch.inflows(&batch.geometry(self.operator.lattice.level), |inflow| {
                let value = inflow.at.value(inflow.facet, u);
                energy -= inflow.loss * value * value * inflow.at.weight;
            })?;
            Ok(energy)
        })?;
        Ok(self.space.patches.total(&energies).max(0.0))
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
