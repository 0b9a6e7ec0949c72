//! One cheap V-cycle in single precision, for a coarse level that has a large share of the unknowns.

use super::coarsening::Coarsening;
use super::cycle::AlgebraicCycle;
use super::hierarchy::CyclePlan;
use super::precision::{Spread, greatest_magnitude, scale_for};
use crate::sparse::rows::{Context, TiledMatrix};

pub struct SingleCycle {
    pub cycle: AlgebraicCycle<f32>,
}

impl SingleCycle {
    pub fn new(context: &Context, matrix: TiledMatrix, spread: Spread) -> Self {
        let plan = CyclePlan {
            coarsening: Coarsening::Aggressive,
            factor: spread.factor(),
            keeps_double: false,
        };
        Self { cycle: AlgebraicCycle::new(context, matrix, plan) }
    }

    /// Overwrites a load on the rows of this rank with an approximate solution. Returns their inner
    /// product over all ranks.
    pub fn solve_in_place(&mut self, vector: &mut [f64]) -> f64 {
        let mut greatest = [greatest_magnitude(vector)];
        self.cycle.context.communicator.max(&mut greatest);
        let scale = scale_for(greatest[0]);
        let tile_rows = self.cycle.levels[0].tile_rows;
        let product = self.cycle.descend_and_sum(&|index, tile, r| {
            tile.pack(&vector[index * tile_rows..], scale, r);
        });
        let factor = self.cycle.factor / scale;
        self.cycle
            .ascend(vector.chunks_mut(tile_rows), |done, z| done.tile.unpack(done.z, factor, z));
        product * factor / scale
    }
}
