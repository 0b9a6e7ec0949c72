//! A few V-cycles in a row, with the weights of Chebyshev's iteration.
//!
//! Unlike an inner CG this is a linear and symmetric map, as a preconditioner must be.

use super::coarsening::Coarsening;
use super::cycle::AlgebraicCycle;
use super::hierarchy::CyclePlan;
use super::level::{TileVectors, TiledLevel};
use crate::krylov::{Chebyshev, Step};
use crate::sparse::rows::{Context, TiledMatrix, dot};

pub struct Polynomial {
    pub cycle: AlgebraicCycle<f64>,
    steps: Vec<Step>,
    tiles: Vec<StepVectors>,
    /// The mail of the finest halo, for x.
    mail: Vec<f64>,
}

struct StepVectors {
    load: Vec<f64>,
    x: Vec<f64>,
    p: Vec<f64>,
    /// A x
    product: Vec<f64>,
}

impl Polynomial {
    pub fn new(context: &Context, matrix: TiledMatrix, cycles: usize) -> Self {
        let plan = CyclePlan { coarsening: Coarsening::Standard, factor: 1.0, keeps_double: false };
        let cycle = AlgebraicCycle::new(context, matrix, plan);
        let finest = &cycle.levels[0];
        let vectors = |TileVectors { r: zeros, .. }: &TileVectors<f64>| StepVectors {
            load: zeros.clone(),
            x: zeros.clone(),
            p: zeros.clone(),
            product: zeros.clone(),
        };
        let cycles = if cycle.is_direct() { 1 } else { cycles };
        // The eigenvalues of B A for a V-cycle B are at most 1. Each further cycle can damp well
        // down to a lower one, and those below that are still damped a little.
        let low = if cycles == 1 { 1.0 } else { 0.6 / cycles as f64 };
        Self {
            steps: Chebyshev { low, high: 1.0 }.steps().take(cycles).collect(),
            tiles: finest.vectors.iter().map(vectors).collect(),
            mail: finest.halo.forward.new_mail(),
            cycle,
        }
    }

    /// Overwrites a load on the rows of this rank with an approximate solution. Returns their inner
    /// product over all ranks.
    pub fn solve_in_place(&mut self, vector: &mut [f64]) -> f64 {
        let team = self.cycle.context.team.clone();
        let tile_rows = self.cycle.levels[0].tile_rows;
        team.for_each(self.tiles.iter_mut(), |index, vectors| {
            self.cycle.levels[0].tiles[index].pack(
                &vector[index * tile_rows..],
                1.0,
                &mut vectors.load,
            );
            for zeros in [&mut vectors.x, &mut vectors.p, &mut vectors.product] {
                zeros.fill(0.0);
            }
        });
        for number in 0..self.steps.len() {
            if number > 0 {
                self.multiply();
            }
            self.step(self.steps[number]);
        }
        let products = team.map(
            self.tiles.iter().zip(vector.chunks_mut(tile_rows)),
            |index, (vectors, values)| {
                self.cycle.levels[0].tiles[index].unpack(&vectors.x, 1.0, values);
                dot(&vectors.load, &vectors.x)
            },
        );
        self.cycle.context.total(&products)
    }

    fn step(&mut self, Step { momentum, gain }: Step) {
        self.cycle.descend(&|index, _, r| {
            let StepVectors { load, product, .. } = &self.tiles[index];
            r.iter_mut()
                .zip(load)
                .zip(product)
                .for_each(|((r, load), product)| *r = load - product);
        });
        self.cycle.ascend(self.tiles.iter_mut(), |tile, vectors| {
            for ((x, p), z) in vectors.x.iter_mut().zip(&mut vectors.p).zip(tile.z) {
                *p = momentum * *p + gain * z;
                *x += *p;
            }
        });
    }

    fn multiply(&mut self) {
        let context = &self.cycle.context;
        let _span = context.profile.time("algebraic: multiply", 0);
        let TiledLevel { tiles, halo, .. } = &self.cycle.levels[0];
        let outboxes = halo.forward.outboxes(&mut self.mail);
        context.team.for_each(self.tiles.iter().zip(outboxes), |index, (vectors, outbox)| {
            halo.export(index, &vectors.x, outbox);
        });
        halo.forward.deliver(
            context,
            &mut self.mail,
            self.tiles.iter_mut(),
            |index, vectors, mail| {
                let rows = tiles[index].matrix.rows();
                rows.multiply_inner(&vectors.x, &mut vectors.product);
                rows.multiply_outer(&vectors.x, mail, &mut vectors.product)
            },
        );
    }
}
