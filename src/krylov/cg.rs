//! Preconditioned conjugate gradients.

use std::ops::{ControlFlow, Range};

use super::{Lanczos, Stop};

/// The vectors x, r and p of an iteration for A x = b, with a preconditioner B.
///
/// Each method is one step of CG together with the inner product that follows it, so that an
/// implementation can do both in one pass through memory.
pub trait Iterate {
    /// Sets r = b - A x, and returns r . B r.
    fn compute_residual(&mut self) -> f64;
    /// Whether r is zero. Its square may be zero too soon.
    fn residual_is_zero(&self) -> bool;
    /// The factor by which r . B r may fall before r has to be computed from x again.
    fn reach(&self) -> f64 {
        0.0
    }
    /// An energy of x against which r . B r must be small too, because the first residual may be
    /// many times larger for reasons that have nothing to do with the solution.
    fn scale(&self) -> f64 {
        f64::INFINITY
    }
    /// Sets p = B r + beta p, and returns p . A p.
    fn update_direction(&mut self, beta: f64) -> f64;
    /// Sets x = x + alpha p.
    fn advance(&mut self, alpha: f64);
    /// Sets r = r - alpha A p, and returns r . B r.
    fn update_residual(&mut self, alpha: f64) -> f64;
}

/// Why the iteration stopped short of the tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    /// The limit was reached while the residual still fell.
    IterationLimit,
    /// The residual has not fallen for a long time.
    Stagnation,
    /// The updated residual meets the tolerance, but the one of the solution no longer follows.
    Rounding,
    /// The operator or the preconditioner is not positive definite.
    Indefinite,
    /// A number left the range of `f64`.
    OutOfRange,
    /// An iterate of limited [reach](Iterate::reach) has drifted, or is slow. Go on with an exact one.
    Imprecise,
    /// The observer has asked for it.
    Interrupted,
}

/// Where the iterate's x comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// The tolerance is relative to its own residual.
    Fresh,
    /// From an earlier iteration.
    Resumed {
        /// r . B r of a fresh start, which the tolerance stays relative to.
        first_residual: f64,
        /// Whether that iteration was [settled](Outcome::is_settled) at this tolerance.
        is_settled: bool,
    },
}

impl Start {
    /// A fresh start after all if that is the solution already, or out of range.
    pub fn resumed(first_residual: f64, is_settled: bool) -> Self {
        match WORKABLE_STARTS.contains(&first_residual) {
            true => Self::Resumed { first_residual, is_settled },
            false => Self::Fresh,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub shortfall: Option<Shortfall>,
    pub iterations: usize,
    /// sqrt(r . B r), relative to a fresh start, with r computed from the last x.
    pub residual: f64,
    /// The same relative to the solution's own scale, if that is still large despite convergence.
    pub doubt: Option<f64>,
    /// Whether it has converged, and more iterations would not remove any doubt.
    pub is_settled: bool,
    /// An estimate, from below, of the condition number of B A.
    pub condition: f64,
}

/// From less than these, r . B r would underflow before it has fallen as far as rounding allows.
const WORKABLE_STARTS: Range<f64> =
    f64::MIN_POSITIVE / (f64::EPSILON * f64::EPSILON)..f64::INFINITY;
/// Against the solution's own scale, the residual may exceed the tolerance by this factor.
const SLACK: f64 = 100.0;
/// One run lowers r . B r by at most this factor. Beyond it, it would only chase rounding errors,
/// and diverge if the operator is singular.
const DEEPEST: f64 = 1e-28;
/// Rounding alone gives r . B r up to this share of the solution's own scale.
const NOISE: f64 = 1e-26;
/// Where r . B r has never risen and falls by this factor per iteration, the last one is
/// foreseeable, and can compute the true residual in place of an update.
const FAST: f64 = 0.1;
/// A true r . B r this many times above what the last iteration lets expect has drifted.
const JUMP: f64 = 10.0;
/// An iterate that needs more iterations than this for its reach is on a hard problem. There CG
/// gains from directions that stay conjugate, and rounding costs many iterations.
const REACH_ITERATIONS: usize = 40;
/// CG may gain nothing for many iterations on a hard problem, and then converge. It counts as
/// stagnating when its best residual is this old, and older than half of all its iterations.
const PATIENCE: usize = 500;

/// Solves from the iterate's x. `observe` gets the number of each iteration and its residual.
pub fn conjugate_gradients(
    iterate: &mut dyn Iterate,
    stop: Stop,
    mut observe: impl FnMut(usize, f64),
) -> Outcome {
    conjugate_gradients_from(iterate, Start::Fresh, stop, |number, residual| {
        if number > 0 {
            observe(number, residual);
        }
        ControlFlow::Continue(())
    })
}

/// Like [`conjugate_gradients`]. `observe` also gets the start, as number 0, and may interrupt.
///
/// Rounding lets the updated residual drift from the true one. So convergence is checked on the
/// true one, and CG starts again from there for as long as that helps.
pub fn conjugate_gradients_from(
    iterate: &mut dyn Iterate,
    start: Start,
    stop: Stop,
    observe: impl FnMut(usize, f64) -> ControlFlow<()>,
) -> Outcome {
    let mut rho = iterate.compute_residual();
    let (initial, was_settled) = match start {
        Start::Fresh => (rho, false),
        Start::Resumed { first_residual, is_settled } => (first_residual, is_settled),
    };
    if !WORKABLE_STARTS.contains(&initial.abs()) {
        let shortfall = (!iterate.residual_is_zero()).then_some(Shortfall::OutOfRange);
        let residual = f64::from(shortfall.is_some());
        let is_settled = shortfall.is_none();
        return Outcome {
            shortfall,
            iterations: 0,
            residual,
            doubt: None,
            is_settled,
            condition: 1.0,
        };
    }
    let mut cg = Cg { initial, iterations: 0, condition: 1.0, limit: stop.max_iterations, observe };
    let asked = stop.tolerance.powi(2) * initial;
    let against_scale = (SLACK * stop.tolerance).powi(2).min(stop.tolerance);
    let mut goal = asked;
    let mut scale = f64::INFINITY;
    let mut stopped = cg.report(rho).err();
    let mut has_nothing_to_gain = was_settled && rho.abs() <= asked;
    loop {
        if rho.abs() <= asked {
            scale = iterate.scale();
            goal = asked.min(against_scale * scale);
        }
        if rho.abs() <= goal || stopped.is_some() || has_nothing_to_gain {
            break;
        }
        let before = if cg.iterations == 0 { initial } else { rho };
        (rho, stopped) = cg.run(iterate, rho, goal.max(DEEPEST * rho));
        has_nothing_to_gain = rho.is_nan() || rho > before / 4.0;
    }

    let shortfall = match stopped {
        _ if rho.abs() <= goal => return cg.outcome(rho, None),
        Some(Shortfall::Interrupted) => return cg.outcome(rho, stopped),
        Some(Shortfall::IterationLimit) => Shortfall::IterationLimit,
        _ if iterate.reach() > 0.0 && cg.iterations > 0 => {
            return cg.outcome(rho, Some(Shortfall::Imprecise));
        }
        _ => stopped.unwrap_or(Shortfall::Rounding),
    };
    if rho.abs() <= asked {
        let doubt = Some((rho.abs() / scale).sqrt());
        let is_settled = shortfall != Shortfall::IterationLimit;
        return Outcome { doubt, is_settled, ..cg.outcome(rho, None) };
    }
    let scale = iterate.scale();
    if scale.is_finite() && initial <= NOISE * scale && rho.abs() <= stop.tolerance.powi(2) * scale
    {
        // The start was the solution, and its residual nothing but rounding.
        return Cg { initial: scale, ..cg }.outcome(rho, None);
    }
    cg.outcome(rho, Some(shortfall))
}

struct Cg<Observer> {
    initial: f64,
    iterations: usize,
    limit: usize,
    condition: f64,
    observe: Observer,
}

impl<Observer: FnMut(usize, f64) -> ControlFlow<()>> Cg<Observer> {
    fn relative(&self, rho: f64) -> f64 {
        (rho / self.initial).abs().sqrt()
    }

    fn outcome(&self, rho: f64, shortfall: Option<Shortfall>) -> Outcome {
        let Self { iterations, condition, .. } = *self;
        let residual = self.relative(rho);
        let is_settled = shortfall.is_none();
        Outcome { shortfall, iterations, residual, doubt: None, is_settled, condition }
    }

    fn report(&mut self, rho: f64) -> Result<(), Shortfall> {
        let residual = self.relative(rho);
        match (self.observe)(self.iterations, residual) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Shortfall::Interrupted),
        }
    }

    /// Returns r . B r of the true residual, and what else than `aim` has ended the run.
    fn run(&mut self, iterate: &mut dyn Iterate, rho: f64, aim: f64) -> (f64, Option<Shortfall>) {
        let mut lanczos = Lanczos::default();
        let result = self.iterate(iterate, rho, aim, &mut lanczos);
        self.condition = self.condition.max(lanczos.condition());
        (result.ok().flatten().unwrap_or_else(|| iterate.compute_residual()), result.err())
    }

    /// Iterates until rho = r . B r has fallen to `aim`. Returns it if it is of the true residual.
    fn iterate(
        &mut self,
        iterate: &mut dyn Iterate,
        rho: f64,
        aim: f64,
        lanczos: &mut Lanczos,
    ) -> Result<Option<f64>, Shortfall> {
        let mut rho = positive(rho)?;
        let mut beta = 0.0;
        let mut best = rho;
        let mut best_iteration = self.iterations;
        let mut last_true = rho;
        let mut last_true_iteration = self.iterations;
        let mut is_steady = true;
        while self.iterations < self.limit {
            let alpha = rho / positive(iterate.update_direction(beta))?;
            iterate.advance(alpha);
            let seems_last = is_steady && beta > 0.0 && beta < FAST && beta * rho <= aim;
            let is_true = seems_last || rho < iterate.reach() * last_true;
            let next =
                if is_true { iterate.compute_residual() } else { iterate.update_residual(alpha) };

            lanczos.push(alpha, beta);
            self.iterations += 1;
            self.report(next)?;
            if next.abs() <= aim {
                return Ok(is_true.then_some(next));
            }
            let has_drifted = is_true && next > JUMP * beta * rho;
            let is_slow = !is_true && self.iterations - last_true_iteration >= REACH_ITERATIONS;
            if iterate.reach() > 0.0 && (has_drifted || is_slow) {
                return Err(Shortfall::Imprecise);
            } else if is_true {
                (last_true, last_true_iteration) = (next, self.iterations);
            }
            // A true residual that has risen may be rounding, which would spoil the directions.
            let starts_again = seems_last && next >= rho;
            is_steady &= next < rho;
            (beta, rho) = (if starts_again { 0.0 } else { next / rho }, positive(next)?);
            if rho < best {
                (best, best_iteration) = (rho, self.iterations);
            } else if self.iterations - best_iteration >= PATIENCE.max(best_iteration) {
                return Err(Shortfall::Stagnation);
            }
        }
        Err(Shortfall::IterationLimit)
    }
}

fn positive(product: f64) -> Result<f64, Shortfall> {
    match product {
        _ if !product.is_finite() => Err(Shortfall::OutOfRange),
        ..=0.0 => Err(Shortfall::Indefinite),
        _ => Ok(product),
    }
}
