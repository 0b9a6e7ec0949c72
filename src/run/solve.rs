//! The solve, from a case to its report.

use std::path::{Path, PathBuf};

use super::adaptive::{Adaptation, Solved};
use super::describe::describe;
use super::input::Input;
use super::input::restart::Restart;
use super::meter::Meter;
use super::shortfall::{doubt, verdict};
use super::{Event, Solver};
use crate::case::Case;
use crate::error::Result;
use crate::fem::{Space, System};
use crate::krylov::{Outcome, Shortfall, Stop, conjugate_gradients_from};
use crate::machine::Host;
use crate::mesh::bisection::Generation;
use crate::output::Outputs;
use crate::report::{Report, Seconds};
use crate::run::clock::Clock;
use crate::simd::{Batched, Values};
use crate::solver::{Choice, Guess, Precision, Setup};

/// A solved case.
pub struct Finished {
    pub report: Report,
    /// With the adapted mesh, if the case has `[adapt]`.
    pub input: Input,
    /// How often each cell of that mesh has been bisected.
    pub levels: Option<Vec<Generation>>,
}

pub fn solve(solver: &mut Solver, case: &Case) -> Result<Finished> {
    let communicator = solver.world.communicator();
    let host = Host::survey(communicator);
    let mut clock = Clock::start(communicator);
    let meter = Meter::start();

    let mut input = Input::read(communicator, &host, case, true)?;
    let outputs =
        Outputs::prepare(communicator, &input.settings, &input.problem.mesh, case.path())?;
    let restart = Restart::prepare(communicator, &input, case.path(), solver.resume.as_deref())?;
    let adaptation = Adaptation::start(&input, restart.history());
    solver.warn(&input.warnings);
    let threads = solver.threads_on(&host);
    let seconds = Seconds { read: clock.lap(), ..Seconds::default() };

    let mut run =
        Run { solver, host, threads, outputs, restart, adaptation, clock, seconds, meter };
    loop {
        if let Some(adaptation) = &run.adaptation {
            input.move_to(adaptation.mesh.problem());
        }
        if let Some(report) = run.solve_on(&input)? {
            let levels = run.adaptation.map(|adaptation| adaptation.mesh.levels().to_vec());
            return Ok(Finished { report, input, levels });
        }
    }
}

/// The input on the mesh that `[adapt]` leads to, if the case has that, and the levels of its cells.
pub fn adapted(
    solver: &mut Solver,
    case: &Case,
    input: Input,
) -> Result<(Input, Option<Vec<Generation>>)> {
    if input.settings.adapt.is_none() {
        return Ok((input, None));
    }
    let mut without_output = case.clone();
    without_output.set("output", "{}")?;
    solve(solver, &without_output).map(|Finished { input, levels, .. }| (input, levels))
}

/// What lasts from one mesh to the next.
struct Run<'s, 'a> {
    solver: &'s mut Solver<'a>,
    host: Host,
    threads: usize,
    outputs: Outputs,
    restart: Restart,
    adaptation: Option<Adaptation>,
    clock: Clock,
    seconds: Seconds,
    meter: Meter,
}

impl Run<'_, '_> {
    /// Returns the report, unless adaptation goes on to a finer mesh.
    fn solve_on(&mut self, input: &Input) -> Result<Option<Report>> {
        let settings = &input.settings;
        let communicator = self.solver.world.communicator();
        if self.adaptation.is_none() {
            self.solver.warn(input.balance_warning(communicator.size()));
        }
        let space = input.distribute(communicator, self.solver.start_team(self.threads)?)?;
        self.restart.check(&space)?;
        let probes = space.locate(&settings.output.probes)?;
        self.seconds.partition += self.clock.lap();

        let system = System::assemble(&space)?;
        let mut u = system.starting_guess()?;
        self.seconds.assemble += self.clock.lap();

        if self.adaptation.is_none() {
            self.write_system(&system, &u)?;
        }
        let (choice, outcome) = self.iterate(input, &system, &mut u)?;

        // A disk that cannot take the state may still take the results, so its error waits.
        let saved = self.save_state(&space, &u, (&outcome, settings.stop));
        system.floating.remove_means(&space, &mut u);
        self.seconds.output += self.clock.lap();

        if let Some(adaptation) = self.adaptation.as_mut().filter(|_| outcome.shortfall.is_none()) {
            let solved =
                Solved { system: &system, u: &u, iterations: outcome.iterations, host: &self.host };
            let goes_on = adaptation.refine(self.solver, input, &solved)?;
            self.seconds.adapt += self.clock.lap();
            if goes_on {
                return saved.map(|_| None);
            }
            self.solver
                .warn(adaptation.excess_warning().or(input.balance_warning(communicator.size())));
            self.write_system(&system, &system.starting_guess()?)?;
        }

        saved.iter().flatten().for_each(|path| self.solver.tell(Event::Written(path)));
        let mut report = describe(input, &system, &u, &probes, choice, outcome)?;
        self.solver.warn(system.floating.warning());
        self.solver.warn(doubt(&outcome, settings.stop, [report.min, report.max]));
        let tell = |path: &Path| self.solver.tell(Event::Written(path));
        let written =
            if report.converged { self.outputs.write_solution(&system, &u, tell) } else { Ok(()) };
        let state = saved?;
        written?;
        self.add_costs(input, &system, &mut report);
        verdict(report, (&outcome, settings.stop), settings.solver, state.as_deref()).map(Some)
    }

    /// Sets up the preconditioner, and runs CG from the best guess that there is. Where single
    /// precision turns out not to suffice, it does so again in double.
    fn iterate(
        &mut self,
        input: &Input,
        system: &System,
        u: &mut Batched<Values>,
    ) -> Result<(Option<Choice>, Outcome)> {
        let mut options = input.layout.on_patches(input.settings.solver);
        let mut stop = input.settings.stop;
        let mut guess = self.guess(system, stop)?;
        let mut done = 0;
        let Self { solver, clock, seconds, meter, .. } = self;
        loop {
            let to_lift = guess.is_none().then_some(&*u);
            let Setup { prepared, choice, lifted } =
                Setup::new(system, options, to_lift, &mut |warning| solver.warn([warning]))?;
            seconds.setup += clock.lap();

            let mut vectors = prepared.vectors(system, u);
            let start = match guess.or(lifted.map(Guess::from)) {
                Some(guess) => vectors.start_from(guess),
                None => vectors.start_afresh(),
            };
            let outcome =
                conjugate_gradients_from(&mut *vectors, start, stop, |number, residual| {
                    meter.read(number);
                    solver.after_iteration(if number > 0 { done + number } else { 0 }, residual)
                });
            drop(vectors);
            seconds.solve += clock.lap();

            done += outcome.iterations;
            if outcome.shortfall != Some(Shortfall::Imprecise) {
                return Ok((choice, Outcome { iterations: done, ..outcome }));
            }
            (options.precision, stop.max_iterations) =
                (Precision::Double, stop.max_iterations - done);
            guess = Some(std::mem::replace(u, system.starting_guess()?).into());
        }
    }

    /// Returns where, if anywhere. After a cycle of adaptation there may always be more to do.
    fn save_state(
        &self,
        space: &Space,
        u: &Batched<Values>,
        ending: (&Outcome, Stop),
    ) -> Result<Option<PathBuf>> {
        match &self.adaptation {
            Some(adaptation) => self.restart.save(space, u, ending, &adaptation.history),
            None if ending.0.shortfall.is_none() && !self.solver.saves_finished_state => Ok(None),
            None => self.restart.save(space, u, ending, &[]),
        }
    }

    /// The solution on the mesh before, or the saved one.
    fn guess(&mut self, system: &System, stop: Stop) -> Result<Option<Guess>> {
        let Some(carried) =
            self.adaptation.as_mut().and_then(|adaptation| adaptation.carried.take())
        else {
            let saved = self.restart.take_guess(system, stop);
            self.seconds.read += self.clock.lap();
            return saved;
        };
        let mut values = system.starting_guess()?;
        carried.interpolate(system.space, &mut values);
        self.seconds.adapt += self.clock.lap();
        Ok(Some(values.into()))
    }

    fn write_system(&mut self, system: &System, lift: &Batched<Values>) -> Result<()> {
        self.outputs.write_system(system, lift, |path| self.solver.tell(Event::Written(path)))?;
        self.seconds.output += self.clock.lap();
        Ok(())
    }

    fn add_costs(&mut self, input: &Input, system: &System, report: &mut Report) {
        let patches = &system.space.patches;
        self.seconds.output += self.clock.lap();
        report.seconds = Seconds { total: self.clock.total(), ..self.seconds };
        report.cycles =
            self.adaptation.iter().flat_map(|adaptation| &adaptation.cycles).copied().collect();
        (report.execution, report.peak_memory) =
            self.meter.finish(&self.host, patches, self.solver.resume.is_some());
        if self.solver.profile {
            report.operations = patches.profile.operations(patches.communicator);
            report
                .operations
                .iter_mut()
                .for_each(|operation| operation.level += input.layout.patch_level);
        }
    }
}
