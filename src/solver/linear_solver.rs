//! A solver that is set up once for an operator, and then solves for any number of loads.

use super::extension::Lifting;
use super::hierarchy::Choice;
use super::iteration::{Equation, Guess};
use super::observer::Observer;
use super::options::{Options, Precision};
use super::setup::Setup;
use crate::error::Result;
use crate::fem::{DirichletValues, Operator, Space};
use crate::krylov::{Outcome, Shortfall, Stop, conjugate_gradients_from, extreme_eigenvalues};
use crate::machine::Phase;
use crate::simd::{Batched, Shares, Values};

/// Beyond this fall of r . B r, CG on a singular operator would diverge.
const LANCZOS_DEPTH: f64 = 1e-26;

/// Conjugate gradients with a preconditioner for one operator.
///
/// A solve does not depend on those before it, unless one has found single precision too coarse:
/// from then on the solver works in double.
pub struct LinearSolver {
    operator: Operator,
    space: Space,
    options: Options,
    /// Absent after a solve that has broken down, which may leave any numbers in its vectors.
    setup: Option<Setup>,
}

/// Where a solve starts.
pub struct Start {
    dirichlet: DirichletValues,
    guess: Option<Guess>,
}

impl Start {
    /// From the Dirichlet values, with zero on all other nodes.
    pub fn plain(dirichlet: DirichletValues) -> Self {
        Self { dirichlet, guess: None }
    }
}

/// What a solve has found.
pub struct Answer {
    /// The last iterate, whether or not it has converged.
    pub u: Batched<Values>,
    pub outcome: Outcome,
    /// The hierarchy that it was found on, unless the method has none.
    pub choice: Option<Choice>,
}

impl LinearSolver {
    /// The hierarchy depends on the operator alone. The space only lends its diffusion to the
    /// averages that the papers weigh with it: those on interfaces, and BPX's other weights.
    pub fn new(
        operator: &Operator,
        space: &Space,
        options: Options,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let setup = Some(Setup::new(operator, space, options, observer)?);
        Ok(Self { operator: operator.clone(), space: space.clone(), options, setup })
    }

    /// A start from the guess, or without one from the Dirichlet values carried into the domain.
    pub fn start(&self, dirichlet: DirichletValues, guess: Option<Guess>) -> Result<Start> {
        self.operator.patches.clock.enter(Phase::Solve);
        let lifting = self.setup.as_ref().and_then(|setup| setup.lifting.as_ref());
        let lift =
            |lifting: &Lifting| lifting.lift(&self.space, &dirichlet.values).map(Guess::from);
        let guess = match guess {
            None if !dirichlet.are_zero => lifting.map(lift).transpose()?,
            guess => guess,
        };
        Ok(Start { dirichlet, guess })
    }

    /// Solves A u = b. Where single precision turns out not to suffice, it goes on in double.
    pub fn solve(
        &mut self,
        b: &Batched<Shares>,
        start: Start,
        stop: Stop,
        observer: &mut dyn Observer,
    ) -> Result<Answer> {
        let are_zero = start.dirichlet.are_zero;
        let first = self.iterate(b, start, stop, 0, observer)?;
        if first.outcome.shortfall != Some(Shortfall::Imprecise) {
            return Ok(first);
        }
        self.options.precision = Precision::Double;
        self.setup = None;
        let values = self.operator.patches.fixed_values(&first.u);
        let start =
            Start { dirichlet: DirichletValues { values, are_zero }, guess: Some(first.u.into()) };
        self.iterate(b, start, stop, first.outcome.iterations, observer)
    }

    /// The least and the greatest eigenvalue of the preconditioned operator, from a load that holds
    /// a part of every eigenvector. They may not settle within so many `steps`.
    pub fn spectrum(mut self, load: &Batched<Shares>, steps: usize) -> Option<[f64; 2]> {
        let mut x = self.operator.patches.zeros(load.batch_len());
        let equation = Equation { operator: &self.operator, b: load, has_dirichlet_data: false };
        let mut iterate = self.setup.as_mut()?.iteration.begin(equation, &mut x);
        extreme_eigenvalues(&mut *iterate, steps, LANCZOS_DEPTH)
    }

    /// Runs CG in the present precision, after so many iterations that are `done`.
    fn iterate(
        &mut self,
        b: &Batched<Shares>,
        start: Start,
        stop: Stop,
        done: usize,
        observer: &mut dyn Observer,
    ) -> Result<Answer> {
        let Self { operator, space, options, .. } = self;
        let mut setup = match self.setup.take() {
            Some(setup) => setup,
            None => Setup::new(operator, space, *options, observer)?,
        };
        operator.patches.clock.enter(Phase::Solve);
        let mut u = start.dirichlet.values;
        let equation = Equation { operator, b, has_dirichlet_data: !start.dirichlet.are_zero };
        let mut iterate = setup.iteration.begin(equation, &mut u);
        let from = iterate.start_from(start.guess);
        let stop = Stop { max_iterations: stop.max_iterations - done, ..stop };
        let mut observe = |number, residual| {
            observer.iteration(if number > 0 { done + number } else { 0 }, residual)
        };
        let mut outcome = conjugate_gradients_from(&mut *iterate, from, stop, &mut observe);
        drop(iterate);

        outcome.iterations += done;
        let choice = setup.choice;
        self.setup = (!outcome.has_broken_down()).then_some(setup);
        Ok(Answer { u, outcome, choice })
    }
}
