//! CG on diagonal systems, whose eigenvalues and solutions are known.

use std::ops::ControlFlow;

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
    scale: f64,
}

impl Diagonal {
    fn new(a: impl IntoIterator<Item = i32>) -> Self {
        let a: Vec<f64> = a.into_iter().map(f64::from).collect();
        let zeros = || vec![0.0; a.len()];
        let scale = f64::INFINITY;
        Self { x: zeros(), r: zeros(), p: zeros(), a, grain: 1e-18, step_scale: 1.0, scale }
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

    fn solution_energy(&self) -> f64 {
        self.scale
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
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

fn resume(system: &mut Diagonal, earlier: Outcome) -> Outcome {
    let start = Start::resumed(system.a.len() as f64, earlier.is_settled);
    let stop = Stop { tolerance: 1e-10, max_iterations: 1000 };
    conjugate_gradients_from(system, start, stop, &mut |_, _| ControlFlow::Continue(()))
}

#[test]
fn an_interrupted_iteration_resumes_to_the_tolerance_of_a_fresh_one() {
    let mut system = Diagonal::new(1..200);
    let stop = Stop::default();
    let mut observe = |number, _| match number {
        40 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let interrupted = conjugate_gradients_from(&mut system, Start::Fresh, stop, &mut observe);
    assert_eq!((interrupted.shortfall, interrupted.iterations), (Some(Shortfall::Interrupted), 40));
    let finished = resume(&mut system, interrupted);
    let residual = (system.compute_residual() / 199.0).sqrt();
    assert!(finished.shortfall.is_none() && finished.residual == residual);
    assert!((1e-11..=1e-10).contains(&residual));
    assert_eq!(resume(&mut system, finished).iterations, 0);
}

#[test]
fn a_resumed_iteration_is_still_checked_against_the_scale_of_its_solution() {
    let mut system = Diagonal::new(1..200);
    let unchecked = Outcome { is_settled: false, ..system.solve(1000) };
    system.scale = 1e-30;
    let checked = resume(&mut system, unchecked);
    assert!(checked.iterations > 0 && checked.remaining_error.is_some() && checked.is_settled);
    let again = resume(&mut system, checked);
    assert_eq!(
        (again.iterations, again.shortfall, again.remaining_error),
        (0, None, checked.remaining_error)
    );
}
