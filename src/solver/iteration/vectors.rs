//! The vectors of CG on patches, with few passes through memory.
//!
//! A p is computed where it is used and never stored, and x moves when p is next read. x and the
//! true residual are computed in double precision. r and p may be single: the iteration then works
//! on the operator and the residual times powers of two, so that units play no part.

use std::ops::RangeInclusive;

use super::residual::TrueResidual;
use crate::fem::System;
use crate::krylov::{Iterate, Start};
use crate::lattice::Nodes;
use crate::patches::Exchange;
use crate::simd::{
    Batched, EvenShares, LanesOf, Real, Values, fetch, for_each_node, inlined, next_batch, scale,
};
use crate::solver::precision::{Scaled, power_of_two};
use crate::solver::setup::AnyPreconditioner;
use crate::solver::{Direction, Update};

/// With the scaled r . B r in here, none of its terms that matter has left the range of `f32`.
const SAFE_PRODUCTS: RangeInclusive<f64> = 1e-20..=1e20;
/// In single precision the updated residual drifts by about 1e-7 of the last true one. While it is
/// a few thousand times larger than that, the true one can take its place unnoticed.
const SINGLE_REACH: f64 = 1e-7;

/// A function with the Dirichlet values that may be near the solution.
pub struct Guess {
    pub values: Batched<Values>,
    /// Whether it comes from an iteration that was [settled](crate::krylov::Outcome::is_settled).
    pub is_settled: bool,
}

impl From<Batched<Values>> for Guess {
    fn from(values: Batched<Values>) -> Self {
        Self { values, is_settled: false }
    }
}

pub trait Restartable: Iterate {
    /// Says that x is zero but for its Dirichlet values, which may save work.
    fn start_afresh(&mut self) -> Start;

    /// Replaces x with a guess, if that is nearer to the solution in energy. The tolerance stays
    /// relative to the residual of the first.
    fn start_from(&mut self, guess: Guess) -> Start;
}

pub struct Vectors<'a, T: Real> {
    residual: TrueResidual<'a>,
    scaled: Scaled<T>,
    preconditioner: AnyPreconditioner<'a, T>,
    r: Batched<EvenShares, T>,
    p: Batched<Values, T>,
    /// r is this many times the residual.
    r_factor: f64,
    /// What that factor was when p was made.
    p_factor: f64,
    /// The last r . B r, from which the next factor is guessed.
    product: f64,
    /// x still has to move this far along p.
    pending_step: f64,
    /// Holds the skin of A p.
    exchange: Exchange<'a, T>,
}

impl<'a, T: Real> Vectors<'a, T> {
    /// `x` must have the Dirichlet values. It is up to date whenever a residual was computed last.
    pub fn new(
        system: &'a System<'a>,
        scaled: Scaled<T>,
        preconditioner: AnyPreconditioner<'a, T>,
        x: &'a mut Batched<Values>,
    ) -> Self {
        let patches = &system.space.patches;
        let lattice = &system.operator.lattice;
        Self {
            residual: TrueResidual::new(system, x),
            r: patches.zeros_of(lattice.len()),
            p: patches.zeros_of(lattice.len()),
            r_factor: scaled.factor,
            p_factor: scaled.factor,
            product: 1.0,
            pending_step: 0.0,
            exchange: Exchange::new(patches, lattice.level),
            scaled,
            preconditioner,
        }
    }

    /// Sets r to the true residual times its factor, and takes it down.
    fn descend_from_x(&mut self) {
        let Self { residual, preconditioner, r, r_factor, .. } = self;
        let system = residual.system;
        let factor = *r_factor;
        let balanced = (system.floating.count() > 0).then(|| residual.balanced());
        let apply = |batch, r: &mut [LanesOf<T>]| match &balanced {
            Some(balanced) => scale(balanced.batch(batch), factor, r),
            None => residual.write(batch, factor, r),
        };
        let traffic = 2 * residual.x.bytes() + system.operator.bytes();
        self.product = preconditioner.descend(r, Update { apply: &apply, traffic });
    }

    /// An inner product of the scaled vectors, in the units of the problem.
    fn unscaled(&self, product: f64) -> f64 {
        product / self.r_factor * self.scaled.factor / self.r_factor
    }
}

impl<T: Real> Restartable for Vectors<'_, T> {
    fn start_afresh(&mut self) -> Start {
        self.residual.is_load = !self.residual.system.space.has_dirichlet_data();
        Start::Fresh
    }

    fn start_from(&mut self, Guess { values, is_settled }: Guess) -> Start {
        let system = self.residual.system;
        let start = match system.potential(&values) < system.potential(self.residual.x) {
            true => Start::resumed(self.compute_residual(), is_settled),
            false => Start::Fresh,
        };
        if start != Start::Fresh {
            *self.residual.x = values;
        }
        start
    }
}

impl<T: Real> Iterate for Vectors<'_, T> {
    fn compute_residual(&mut self) -> f64 {
        self.residual.advance(std::mem::take(&mut self.pending_step), &self.p);
        if T::IS_SINGLE && self.product.is_normal() {
            self.r_factor /= power_of_two(self.product.abs().sqrt());
        }
        self.descend_from_x();
        if T::IS_SINGLE && !SAFE_PRODUCTS.contains(&self.product) {
            self.r_factor = 1.0 / power_of_two(self.residual.largest().max(f64::MIN_POSITIVE));
            self.descend_from_x();
        }
        self.unscaled(self.product)
    }

    fn residual_is_zero(&self) -> bool {
        let communicator = self.residual.system.space.patches.communicator;
        communicator.all(self.r.all().iter().all(|&r| r == LanesOf::ZERO))
    }

    fn reach(&self) -> f64 {
        if T::IS_SINGLE { SINGLE_REACH } else { 0.0 }
    }

    fn scale(&self) -> f64 {
        self.residual.system.scale(self.residual.x)
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
        let beta = beta * self.r_factor / std::mem::replace(&mut self.p_factor, self.r_factor);
        let step = std::mem::take(&mut self.pending_step);
        let Self { residual: TrueResidual { system, x, .. }, preconditioner, r, p, .. } = self;
        let patches = &system.space.patches;
        let operator = &self.scaled.operator;
        let mut direction = Direction { x, p, step, beta };
        preconditioner.ascend(r, &mut direction);
        let traffic = preconditioner.turn_traffic(&direction) + operator.bytes();
        let _span = patches.profile.time_traffic("new direction", operator.lattice.level, traffic);
        let energies = self.exchange.average(direction.batches_mut(), |batch, skin, mut turn| {
            preconditioner.turn(batch, r.batch(batch), &mut turn);
            let energy = operator.batch(batch).energy(turn.p);
            operator.batch(batch).multiply(Nodes::Skin, turn.p, skin);
            energy.convert()
        });
        let energy = patches.total(&energies);
        self.unscaled(energy)
    }

    fn advance(&mut self, alpha: f64) {
        self.residual.is_load = false;
        // Rounded as it is for r, which would otherwise drift further.
        self.pending_step = T::near(alpha).into() * (self.scaled.factor / self.p_factor);
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        let Self { scaled: Scaled { operator, .. }, p, exchange, .. } = self;
        let alpha = LanesOf::splat(T::near(alpha));
        let apply = |batch, r: &mut [LanesOf<T>]| {
            let ap = exchange.means(batch);
            let p = p.batch(batch);
            let skin = &mut *r;
            fetch(&[next_batch(ap), next_batch(p), next_batch(skin)]);
            for_each_node(0..ap.len(), inlined!(move |node| skin[node] -= ap[node] * alpha));
            operator.batch(batch).apply(
                Nodes::Interior,
                p,
                inlined!(move |node, ap| r[node] -= ap * alpha),
            );
        };
        let update = Update { apply: &apply, traffic: p.bytes() };
        self.product = self.preconditioner.descend(&mut self.r, update);
        self.unscaled(self.product)
    }
}
