//! Preconditioned conjugate gradients.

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
    /// Sets p = B r + beta p, and returns p . A p.
    fn turn(&mut self, beta: f64) -> f64;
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
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub shortfall: Option<Shortfall>,
    pub iterations: usize,
    /// sqrt(r . B r), relative to the start, with r computed from the last x.
    pub residual: f64,
    /// An estimate, from below, of the condition number of B A.
    pub condition: f64,
}

/// Solves from the iterate's x. `observe` gets the number of each iteration and its residual.
///
/// Rounding lets the updated residual drift from the true one. So convergence is checked on the
/// true one, and the iteration starts again from there for as long as that helps.
pub fn conjugate_gradients(
    iterate: &mut impl Iterate,
    stop: Stop,
    observe: impl FnMut(usize, f64),
) -> Outcome {
    let mut rho = iterate.compute_residual();
    let mut run = Run { initial: rho, iterations: 0, condition: 1.0, stop, observe };
    if rho.abs() < SMALLEST_START {
        let shortfall = (!iterate.residual_is_zero()).then_some(Shortfall::OutOfRange);
        return Outcome {
            shortfall,
            iterations: 0,
            residual: f64::from(shortfall.is_some()),
            condition: 1.0,
        };
    }
    let shortfall = loop {
        let stopped = run.descend(iterate, rho).err();
        let before = std::mem::replace(&mut rho, iterate.compute_residual());
        let is_stuck = rho.is_nan() || rho > before / 4.0;
        if run.relative(rho) <= stop.tolerance {
            break None;
        } else if stopped.is_some() || is_stuck {
            break stopped.or(Some(Shortfall::Rounding));
        }
    };
    let residual = run.relative(rho);
    Outcome { shortfall, iterations: run.iterations, residual, condition: run.condition }
}

/// From less than this, r . B r would underflow before it has fallen as far as rounding allows.
const SMALLEST_START: f64 = f64::MIN_POSITIVE / (f64::EPSILON * f64::EPSILON);

/// Where r . B r falls by this factor per iteration, the next value is foreseeable, and the update
/// that would meet the tolerance can be left to the check of the true residual.
const FAST: f64 = 0.1;

/// CG may gain nothing for many iterations on a hard problem, and then converge. It counts as
/// stagnating when its best residual is this old, and older than half of all its iterations.
const PATIENCE: usize = 500;

struct Run<Observer> {
    initial: f64,
    iterations: usize,
    condition: f64,
    stop: Stop,
    observe: Observer,
}

impl<Observer: FnMut(usize, f64)> Run<Observer> {
    fn relative(&self, rho: f64) -> f64 {
        (rho / self.initial).sqrt()
    }

    /// Iterates until the updated residual meets the tolerance, or is about to.
    fn descend(&mut self, iterate: &mut impl Iterate, rho: f64) -> Result<(), Shortfall> {
        let mut lanczos = Lanczos::default();
        let result = self.iterate(iterate, rho, &mut lanczos);
        self.condition = self.condition.max(lanczos.condition());
        result
    }

    fn iterate(
        &mut self,
        iterate: &mut impl Iterate,
        rho: f64,
        lanczos: &mut Lanczos,
    ) -> Result<(), Shortfall> {
        let (mut rho, mut beta) = (positive(rho)?, 0.0);
        let (mut best, mut best_iteration) = (rho, self.iterations);
        while self.iterations < self.stop.max_iterations {
            let alpha = rho / positive(iterate.turn(beta))?;
            iterate.advance(alpha);
            lanczos.push(alpha, beta);
            self.iterations += 1;
            if beta > 0.0 && beta < FAST && self.relative(beta * rho) <= self.stop.tolerance {
                return Ok(());
            }
            let next = iterate.update_residual(alpha);
            let residual = self.relative(next.abs());
            (self.observe)(self.iterations, residual);
            if residual <= self.stop.tolerance {
                return Ok(());
            }
            (beta, rho) = (next / rho, positive(next)?);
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

#[cfg(test)]
mod tests {
    use super::*;

    /// A diagonal system without a preconditioner, whose x is rounded to multiples of `grain`.
    struct Diagonal {
        a: Vec<f64>,
        x: Vec<f64>,
        r: Vec<f64>,
        p: Vec<f64>,
        grain: f64,
        /// Scales each step, which spoils the iteration unless it is 1.
        step_scale: f64,
    }

    impl Diagonal {
        fn new(a: impl IntoIterator<Item = i32>) -> Self {
            let a: Vec<f64> = a.into_iter().map(f64::from).collect();
            let zeros = || vec![0.0; a.len()];
            Self { x: zeros(), r: zeros(), p: zeros(), a, grain: 1e-18, step_scale: 1.0 }
        }

        fn solve(&mut self, max_iterations: usize) -> Outcome {
            conjugate_gradients(self, Stop { tolerance: 1e-10, max_iterations }, |_, _| {})
        }
    }

    impl Iterate for Diagonal {
        fn compute_residual(&mut self) -> f64 {
            self.r = self.a.iter().zip(&self.x).map(|(a, x)| 1.0 - a * x).collect();
            self.r.iter().map(|r| r * r).sum()
        }

        fn residual_is_zero(&self) -> bool {
            self.r.iter().all(|&r| r == 0.0)
        }

        fn turn(&mut self, beta: f64) -> f64 {
            self.p = self.r.iter().zip(&self.p).map(|(r, p)| r + beta * p).collect();
            self.a.iter().zip(&self.p).map(|(a, p)| a * p * p).sum()
        }

        fn advance(&mut self, alpha: f64) {
            for (x, p) in self.x.iter_mut().zip(&self.p) {
                *x = ((*x + self.step_scale * alpha * p) / self.grain).round() * self.grain;
            }
        }

        fn update_residual(&mut self, alpha: f64) -> f64 {
            for ((r, a), p) in self.r.iter_mut().zip(&self.a).zip(&self.p) {
                *r -= self.step_scale * alpha * a * p;
            }
            self.r.iter().map(|r| r * r).sum()
        }
    }

    #[test]
    fn takes_one_iteration_per_eigenvalue_and_finds_their_ratio() {
        let mut system = Diagonal::new([2, 3, 3, 7, 50]);
        let outcome = system.solve(100);
        assert_eq!((outcome.shortfall, outcome.iterations), (None, 4));
        assert!((outcome.condition - 25.0).abs() < 1e-8);
        assert!(system.a.iter().zip(&system.x).all(|(a, x)| (a * x - 1.0).abs() < 1e-10));
    }

    #[test]
    fn tells_its_shortfalls_apart() {
        let shortfall = |mut system: Diagonal, limit| system.solve(limit).shortfall;
        assert_eq!(shortfall(Diagonal::new(1..50), 5), Some(Shortfall::IterationLimit));
        assert_eq!(shortfall(Diagonal::new([1, 2, -2]), 100), Some(Shortfall::Indefinite));
        let idle = Diagonal { step_scale: 0.0, ..Diagonal::new(1..50) };
        assert_eq!(shortfall(idle, 10_000), Some(Shortfall::Stagnation));
        let wild = Diagonal { step_scale: 1e200, ..Diagonal::new(1..50) };
        assert_eq!(shortfall(wild, 100), Some(Shortfall::OutOfRange));
    }

    #[test]
    fn reports_the_residual_of_the_solution_when_rounding_holds_it_up() {
        let outcome = Diagonal { grain: 1e-7, ..Diagonal::new(1..50) }.solve(1000);
        assert_eq!(outcome.shortfall, Some(Shortfall::Rounding));
        assert!(outcome.residual > 1e-8 && outcome.residual < 1e-4);
    }
}
