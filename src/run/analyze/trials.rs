//! Solves with the case's settings and with their neighbours, in search of the least work.
//!
//! Work is counted, not timed, so that the advice is the same on any machine and any ranks.

use serde::Serialize;

use crate::case::Settings;
use crate::error::Result;
use crate::fem::{DirichletValues, System};
use crate::krylov::{Outcome, Shortfall, Stop};
use crate::run::input::layout::Layout;
use crate::run::solver::Solver;
use crate::simd::{Batched, Values};
use crate::solver::{
    Answer, CoarseMethod, Interpolation, LARGEST_FACTOR, LinearSolver, Method, Options, Precision,
    Smoothing, Start, Unobserved,
};

/// A change must bring the work down to this share, since the count is rough.
const WORTH_IT: f64 = 0.8;
/// The work of setting algebraic levels up, and of a cycle on them, if they had all unknowns.
const ALGEBRAIC_SETUP_WORK: f64 = 60.0;
const ALGEBRAIC_CYCLE_WORK: f64 = 4.0;

/// One solve.
#[derive(Clone, Serialize)]
pub struct Trial {
    pub preconditioner: &'static str,
    pub interpolation: Option<&'static str>,
    pub smoother: Option<&'static str>,
    pub coarse_level: Option<usize>,
    pub algebraic_level: Option<usize>,
    pub iterations: usize,
    pub converged: bool,
    /// To reach the tolerance, in iterations of BPX with linear interpolation.
    pub work: f64,
    /// With nothing left open that the preconditioner uses. Levels count from the patches.
    #[serde(skip)]
    pub(super) options: Options,
    #[serde(skip)]
    pub(super) outcome: Outcome,
}

pub struct Trials {
    pub all: Vec<Trial>,
    best: usize,
    /// As the case has them.
    asked: Options,
    stop: Stop,
    layout: Layout,
}

impl Trials {
    /// Solves with the settings of the case.
    pub fn start(
        system: &System,
        settings: &Settings,
        layout: Layout,
        solver: &mut Solver,
    ) -> Result<(Self, Batched<Values>)> {
        let asked = Options { precision: Precision::Double, ..layout.on_patches(settings.solver) };
        let mut trials = Self { all: Vec::new(), best: 0, asked, stop: settings.stop, layout };
        let u = trials.solve(system, asked, solver)?;
        Ok((trials, u))
    }

    pub fn own(&self) -> &Trial {
        &self.all[0]
    }

    pub fn best(&self) -> &Trial {
        &self.all[self.best]
    }

    /// For the settings of the case. The system's load must be random.
    pub fn spectrum(&self, system: &System) -> Result<Option<[f64; 2]>> {
        let solver = LinearSolver::new(
            &system.operator,
            &system.space,
            self.own().options,
            &mut Unobserved,
        )?;
        Ok(solver
            .spectrum(&system.load, self.stop.max_iterations.max(Stop::default().max_iterations)))
    }

    /// Changes one setting at a time, and keeps what pays. Until a trial has converged, each that
    /// gets further replaces `solution`.
    pub fn search(
        &mut self,
        system: &System,
        mut solution: Option<&mut Batched<Values>>,
        solver: &mut Solver,
    ) {
        let mut consider = |trials: &mut Self, options: Options| {
            let has_converged = trials.all.iter().any(|trial| trial.converged);
            let residuals = trials.all.iter().map(|trial| trial.outcome.residual);
            let nearest = residuals.fold(f64::INFINITY, f64::min);
            if trials.all.iter().any(|trial| trial.options == options) {
                return;
            }
            // Settings that fail, as for want of memory, are no candidates.
            let Ok(u) = trials.solve(system, options, solver) else { return };
            let last = trials.all.len() - 1;
            // What the options left open may have come to the same as in an earlier trial.
            if trials.all[..last].iter().any(|trial| trial.options == trials.all[last].options) {
                trials.all.pop();
                return;
            }
            if trials.all[last].work < WORTH_IT * trials.best().work {
                trials.best = last;
            }
            if !has_converged && trials.all[last].outcome.residual < nearest {
                solution.iter_mut().zip([u]).for_each(|(solution, u)| **solution = u);
            }
        };
        if self.asked.coarse_level.is_some() {
            let coarse_method = self.asked.coarse_method.filter(|_| !is_algebraic(self.asked));
            consider(
                self,
                Options {
                    coarse_level: None,
                    coarse_method,
                    smoothing: self.asked.smoothing,
                    ..self.best().options
                },
            );
        }
        if self.has_no_lattices(self.best()) {
            return;
        }
        consider(self, Options { method: Method::Multigrid, ..self.best().options });
        let Some(first_level) = self.best().options.coarse_level else { return };
        consider(self, self.other_interpolation());
        for level in first_level + 1..self.layout.lattice_levels {
            let options = Options { coarse_level: Some(level), ..self.best().options };
            let unknowns = system.space.patches.unknowns(level) as f64;
            let is_too_large =
                !is_algebraic(options) && unknowns > LARGEST_FACTOR[self.layout.dim - 2];
            if is_too_large || self.setup_work(system, options) > 0.5 * self.best().work {
                break;
            }
            consider(self, options);
        }
        consider(self, self.other_interpolation());
    }

    pub fn has_no_lattices(&self, trial: &Trial) -> bool {
        trial.options.coarse_level == Some(self.layout.lattice_levels)
    }

    /// The best settings with the interpolation that they do not have.
    pub fn other_interpolation(&self) -> Options {
        let options = self.best().options;
        let other = match options.interpolation {
            Some(Interpolation::Linear) => Interpolation::Operator,
            _ => Interpolation::Linear,
        };
        Options { interpolation: Some(other), ..options }
    }

    /// A warning if no solution meets the tolerance.
    pub fn warning(&self) -> Option<&'static str> {
        let warning =
            "no trial has converged, so the energy and the norms are of the nearest iterate";
        self.all.iter().all(|trial| !trial.converged).then_some(warning)
    }

    fn solve(
        &mut self,
        system: &System,
        mut options: Options,
        solver: &mut Solver,
    ) -> Result<Batched<Values>> {
        let dirichlet = DirichletValues::of(&system.space)?;
        let mut linear_solver =
            LinearSolver::new(&system.operator, &system.space, options, solver)?;
        // Without the lifting, the work is that of the preconditioner alone.
        let start = Start::plain(dirichlet);
        let Answer { u, outcome, choice, .. } =
            linear_solver.solve(&system.load, start, self.stop, solver)?;
        let u = system.without_means(u).into_copies();

        options.interpolation = choice.map(|choice| choice.interpolation);
        options.coarse_level = choice.map(|choice| choice.coarse_level);
        options.smoothing = choice.map(|choice| choice.smoothing);
        options.coarse_method = choice.map(|choice| choice.coarse_method());
        let coarse_level = options.coarse_level.map(|level| self.layout.patch_level + level);
        self.all.push(Trial {
            preconditioner: options.method.into(),
            interpolation: options.interpolation.map(Into::into),
            smoother: options.smoothing.map(Into::into),
            coarse_level,
            algebraic_level: coarse_level.filter(|_| is_algebraic(options)),
            iterations: outcome.iterations,
            converged: outcome.shortfall.is_none(),
            work: self.setup_work(system, options)
                + self.iteration_work(system, options) * self.iterations_needed(&outcome),
            options,
            outcome,
        });
        Ok(u)
    }

    /// The iterations that it took, or would have taken at the same rate.
    fn iterations_needed(&self, outcome: &Outcome) -> f64 {
        let iterations = outcome.iterations as f64;
        match outcome.shortfall {
            None | Some(Shortfall::Rounding) => iterations,
            Some(Shortfall::IterationLimit) if outcome.residual < 1.0 => {
                iterations * libm::log(self.stop.tolerance) / libm::log(outcome.residual)
            }
            _ => f64::INFINITY,
        }
    }

    /// The work of setting the coarse solver up. A factor's grows like its size to the power 3/2 in
    /// 2D, and 2 in 3D.
    fn setup_work(&self, system: &System, options: Options) -> f64 {
        let coarse =
            options.coarse_level.map_or(0, |level| system.space.patches.unknowns(level)) as f64;
        let per_unknown = match self.layout.dim {
            _ if is_algebraic(options) => ALGEBRAIC_SETUP_WORK,
            2 => coarse.sqrt(),
            _ => coarse / 10.0,
        };
        self.coarse_share(system, options) * per_unknown
    }

    fn iteration_work(&self, system: &System, options: Options) -> f64 {
        let smooths = ![Method::Bpx, Method::Jacobi].contains(&options.method);
        let reads_weights = options.interpolation == Some(Interpolation::Operator);
        let on_lines = options.smoothing == Some(Smoothing::Lines);
        let factor = |applies: bool, factor: f64| if applies { factor } else { 1.0 };
        let on_lattices =
            factor(smooths, 2.0) * factor(reads_weights, 1.25) * factor(on_lines, 3.0);
        match is_algebraic(options) {
            true => on_lattices + ALGEBRAIC_CYCLE_WORK * self.coarse_share(system, options),
            false => on_lattices,
        }
    }

    /// The unknowns of the coarse level over those of the finest.
    fn coarse_share(&self, system: &System, options: Options) -> f64 {
        let unknowns = |level| system.space.patches.unknowns(level) as f64;
        options.coarse_level.map_or(0.0, unknowns) / unknowns(self.layout.lattice_levels).max(1.0)
    }
}

fn is_algebraic(options: Options) -> bool {
    options.coarse_method == Some(CoarseMethod::Algebraic)
}
