//! The vectors of conjugate gradients where the finest level is algebraic.
//!
//! x and the true residual are in double precision. The updated residual r, the direction p and
//! everything in the cycle are in the precision `T`, and scaled by powers of two.

use super::coarsening::Coarsening;
use super::cycle::AlgebraicCycle;
use super::floating::FloatingRows;
use super::hierarchy::CyclePlan;
use super::level::TiledLevel;
use super::precision::{Spread, greatest_magnitude, scale_for};
use crate::krylov::Iterate;
use crate::report::AlgebraicLevel;
use crate::simd::{Real, vectorised};
use crate::sparse::rows::{Context, TiledMatrix};

/// In single precision the updated residual drifts by about 1e-7 of the last true one. While it is
/// a few thousand times larger than that, the true one can take its place unnoticed.
const REPLACEMENT_FACTOR: f64 = 1e-7;

/// Solves with one matrix for any number of loads.
pub struct RowVectors<T> {
    /// Whether r . B r must also be small against the energy in the differences of x. That is for
    /// loads whose first residual is inflated, such as by a stiff Robin term.
    pub is_judged_by_energy: bool,
    cycle: AlgebraicCycle<T>,
    floating: Option<FloatingRows>,
    tiles: Vec<TileState<T>>,
    /// The mail of the finest halo, for p.
    direction_mail: Vec<T>,
    /// r is this many times the residual.
    residual_scale: f64,
    /// The scale that r had when p was made from it.
    direction_scale: f64,
    /// This many times p have yet to be added to x, by the next pass that reads p anyway.
    pending_step: f64,
    /// Whether x is still zero on all ranks, so that the load is the residual.
    is_at_zero: bool,
    /// The sum of w_ij (x_i - x_j)^2 over the edges, as of the last true residual.
    energy: f64,
}

struct TileState<T> {
    load: Vec<f64>,
    x: Vec<f64>,
    p: Vec<T>,
    /// The scaled matrix times p.
    product: Vec<T>,
    /// The share of p . A p that does not leave the tile.
    inner_energy: f64,
}

impl<T: Real> RowVectors<T> {
    /// Sets up the hierarchy. The load and x start as zero.
    pub fn new(
        context: &Context,
        matrix: TiledMatrix,
        spread: Spread,
        floating: Option<FloatingRows>,
    ) -> Self {
        let factor = spread.factor();
        let plan = CyclePlan { coarsening: Coarsening::Aggressive, factor, keeps_double: true };
        let cycle = AlgebraicCycle::new(context, matrix, plan);
        let finest = &cycle.levels[0];
        let tiles = context.team.map(finest.vectors.iter(), |_, vectors| TileState {
            load: vec![0.0; vectors.r.len()],
            x: vec![0.0; vectors.r.len()],
            p: vec![T::ZERO; vectors.r.len()],
            product: vec![T::ZERO; vectors.r.len()],
            inner_energy: 0.0,
        });
        Self {
            is_judged_by_energy: false,
            direction_mail: finest.halo.forward.new_mail(),
            cycle,
            floating,
            tiles,
            residual_scale: 1.0,
            direction_scale: 1.0,
            pending_step: 0.0,
            is_at_zero: true,
            energy: 0.0,
        }
    }

    /// The size of each level, from the finest on.
    pub fn sizes(&self) -> Vec<AlgebraicLevel> {
        self.cycle.sizes()
    }

    /// Takes a load on the rows of this rank, and starts from zero.
    pub fn start(&mut self, load: &[f64]) {
        let finest = &self.cycle.levels[0];
        self.cycle.context.team.for_each(self.tiles.iter_mut(), |index, state| {
            finest.tiles[index].pack(&load[index * finest.tile_rows..], 1.0, &mut state.load);
            state.x.fill(0.0);
            state.p.fill(T::ZERO);
        });
        self.pending_step = 0.0;
        self.is_at_zero = true;
        self.energy = 0.0;
    }

    /// Moves x to these values on the rows of this rank, before the first step.
    pub fn move_to(&mut self, values: &[f64]) {
        let finest = &self.cycle.levels[0];
        self.cycle.context.team.for_each(self.tiles.iter_mut(), |index, state| {
            finest.tiles[index].pack(&values[index * finest.tile_rows..], 1.0, &mut state.x);
        });
        self.is_at_zero = false;
    }

    /// Writes x on the rows of this rank.
    pub fn solution(&mut self, values: &mut [f64]) {
        let step = std::mem::take(&mut self.pending_step);
        let finest = &self.cycle.levels[0];
        let items = self.tiles.iter_mut().zip(values.chunks_mut(finest.tile_rows));
        self.cycle.context.team.for_each(items, |index, (state, values)| {
            add_multiple(step, &state.p, &mut state.x);
            finest.tiles[index].unpack(&state.x, 1.0, values);
        });
    }

    /// Computes b - A x. Returns its greatest magnitude on each tile, which stores it in r with the
    /// scale for that.
    fn store_true_residual(&mut self) -> Vec<f64> {
        let AlgebraicCycle { context, levels, factor, .. } = &mut self.cycle;
        let _span = context.profile.time("algebraic: true residual", 0);
        let TiledLevel { tiles, vectors, halo, .. } = &mut levels[0];
        let mut greatest = vec![0.0; tiles.len()];
        let items = vectors.iter_mut().zip(&mut greatest);
        let store = |residual: &[f64], r: &mut [T], greatest: &mut f64| {
            *greatest = greatest_magnitude(residual);
            let scale = scale_for(*greatest);
            r.iter_mut().zip(residual).for_each(|(r, residual)| *r = T::near(scale * residual));
        };
        if self.is_at_zero {
            context.team.for_each(items, |index, (vectors, greatest)| {
                store(&self.tiles[index].load, &mut vectors.r, greatest);
            });
            return greatest;
        }

        let step = std::mem::take(&mut self.pending_step);
        let mut mail = halo.forward.new_mail();
        let states = self.tiles.iter_mut().zip(halo.forward.outboxes(&mut mail));
        context.team.for_each(states, |index, (state, outbox)| {
            add_multiple(step, &state.p, &mut state.x);
            halo.export(index, &state.x, outbox);
        });
        let inverse_factor = 1.0 / *factor;
        let energies = halo.forward.deliver(context, &mut mail, items, |index, item, mail| {
            let TileState { load, x, .. } = &self.tiles[index];
            let rows = tiles[index].matrix.rows_in_double();
            let mut residual = vec![0.0; load.len()];
            let mut energy = rows.multiply_inner(x, &mut residual).of_edges;
            energy += rows.multiply_outer(x, mail, &mut residual);
            let terms = residual.iter_mut().zip(load);
            terms.for_each(|(residual, load)| *residual = load - *residual * inverse_factor);
            store(&residual, &mut item.0.r, item.1);
            // A strong reaction makes weights negative.
            energy.abs()
        });
        self.energy = context.total(&energies) / *factor;
        greatest
    }

    /// Takes from r the part that rounding has put outside the range of a singular matrix.
    fn remove_imbalance(&mut self, scales: &[f64]) {
        let Some(floating) = &self.floating else { return };
        let TiledLevel { tile_rows, tiles, vectors, .. } = &mut self.cycle.levels[0];
        let mut r = vec![0.0; tiles.iter().map(|tile| tile.places.len()).sum()];
        for (index, r) in r.chunks_mut(*tile_rows).enumerate() {
            tiles[index].unpack(&vectors[index].r, 1.0 / scales[index], r);
        }
        floating.remove_means(&mut r);
        for (index, r) in r.chunks(*tile_rows).enumerate() {
            tiles[index].pack(r, scales[index], &mut vectors[index].r);
        }
    }

    /// An inner product of the scaled vectors, in the units of the problem.
    fn unscaled(&self, product: f64) -> f64 {
        product / self.residual_scale * self.cycle.factor / self.residual_scale
    }
}

impl<T: Real> Iterate for RowVectors<T> {
    fn compute_residual(&mut self) -> f64 {
        let of_tiles = self.store_true_residual();
        let mut greatest = [greatest_magnitude(&of_tiles)];
        self.cycle.context.communicator.max(&mut greatest);
        let scale = scale_for(greatest[0]);
        self.residual_scale = scale;
        let scales: Vec<_> = of_tiles.into_iter().map(scale_for).collect();
        self.remove_imbalance(&scales);
        let product = self.cycle.descend_and_sum(&|index, _, r| {
            // A tile of zeros may have any scale, which must not make the change infinite.
            let change = T::near((scale / scales[index]).min(f32::MAX.into()));
            r.iter_mut().for_each(|r| *r = change * *r);
        });
        self.unscaled(product)
    }

    fn residual_is_zero(&self) -> bool {
        let mut r = self.cycle.levels[0].vectors.iter().flat_map(|vectors| &vectors.r);
        self.cycle.context.communicator.all(r.all(|&r| r == T::ZERO))
    }

    fn replacement_factor(&self) -> Option<f64> {
        T::IS_SINGLE.then_some(REPLACEMENT_FACTOR)
    }

    fn solution_energy(&self) -> f64 {
        if self.is_judged_by_energy { self.energy } else { f64::INFINITY }
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
        let old_scale = std::mem::replace(&mut self.direction_scale, self.residual_scale);
        let beta = T::near(if beta == 0.0 { 0.0 } else { beta * self.residual_scale / old_scale });
        let step = std::mem::take(&mut self.pending_step);
        let channel = &self.cycle.levels[0].halo.forward;
        let outboxes: Vec<_> = channel.outboxes(&mut self.direction_mail).collect();
        self.cycle.ascend(self.tiles.iter_mut().zip(outboxes), |tile, (state, outbox)| {
            add_multiple(step, &state.p, &mut state.x);
            state.p.iter_mut().zip(tile.z).for_each(|(p, &z)| *p = z + beta * *p);
            tile.halo.export(tile.index, &state.p, outbox);
            let energy = tile.tile.matrix.rows().multiply_inner(&state.p, &mut state.product);
            state.inner_energy = energy.of_edges + energy.of_row_sums;
        });

        let context = &self.cycle.context;
        let _span = context.profile.time("algebraic: multiply", 0);
        let TiledLevel { tiles, halo, .. } = &self.cycle.levels[0];
        let multiply = |index: usize, state: &mut TileState<T>, mail: &[T]| {
            let rows = tiles[index].matrix.rows();
            state.inner_energy + rows.multiply_outer(&state.p, mail, &mut state.product)
        };
        let mail = &mut self.direction_mail;
        let energies = halo.forward.deliver(context, mail, self.tiles.iter_mut(), multiply);
        self.unscaled(context.total(&energies))
    }

    fn advance(&mut self, alpha: f64) {
        // Rounded as it is for r, which would otherwise drift further.
        self.pending_step += T::near(alpha).into() * self.cycle.factor / self.direction_scale;
        self.is_at_zero = false;
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        let alpha = T::near(alpha);
        let product = self.cycle.descend_and_sum(&|index, _, r| {
            let terms = r.iter_mut().zip(&self.tiles[index].product);
            terms.for_each(|(r, &product)| *r = *r - alpha * product);
        });
        self.unscaled(product)
    }
}

vectorised! {
    /// Adds `factor` times the terms to the sums.
    fn add_multiple<T: Real>(factor: f64, terms: &[T], sums: &mut [f64]) {
        if factor != 0.0 {
            sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += factor * term.into());
        }
    }
}
