//! The solve, from a case to its report.

use super::execution::{Execution, Meter};
use super::input::Input;
use super::report::{Clock, ErrorNorms, Report, Seconds};
use super::restart::Restart;
use super::shortfall::{doubt, verdict};
use super::{Event, Solver};
use crate::fem::{Probe, System};
use crate::krylov::{Outcome, conjugate_gradients_from};
use crate::lattice::{Batched, Values};
use crate::output::Outputs;
use crate::parallel::Host;
use crate::precond::{Choice, Setup};
use crate::{Case, Result};

pub fn solve(solver: &mut Solver, case: &Case) -> Result<Report> {
    let communicator = solver.world.communicator();
    let (ranks, host) = (communicator.size(), Host::survey(communicator));
    let (mut clock, mut seconds) = (Clock::start(communicator), Seconds::default());
    let mut meter = Meter::start();

    let input = Input::read(communicator, &host, case, true)?;
    let Input { settings, problem, layout, warnings, .. } = &input;
    let outputs = Outputs::prepare(communicator, settings, &problem.mesh, case.path())?;
    let restart = Restart::prepare(communicator, &input, case.path(), solver.resume.as_deref())?;
    solver.warn(warnings.iter().chain(&input.balance_warning(ranks)));
    seconds.read = clock.lap();

    let space = input.distribute(communicator, solver.start_team(&host)?)?;
    restart.check(&space)?;
    let probes = space.locate(&settings.output.probes)?;
    seconds.partition = clock.lap();

    let system = System::assemble(&space)?;
    let mut u = system.starting_guess()?;
    solver.warn(system.floating.warning());
    seconds.assemble = clock.lap();

    outputs.write_system(&system, &u, |path| solver.tell(Event::Written(path)))?;
    seconds.output = clock.lap();

    let (options, to_lift) =
        (layout.on_patches(settings.solver), restart.from.is_none().then_some(&u));
    let Setup { prepared, choice, lifted } =
        Setup::new(&system, options, to_lift, &mut |warning| solver.warn([warning]))?;
    seconds.setup = clock.lap();

    let mut vectors = prepared.vectors(&system, &mut u);
    let start = match lifted {
        Some(guess) => vectors.start_from(guess),
        None => restart.resume(&space, &mut *vectors, settings.stop)?,
    };
    let outcome =
        conjugate_gradients_from(&mut *vectors, start, settings.stop, |number, residual| {
            meter.read(number);
            solver.after_iteration(number, residual)
        });
    drop(vectors);
    seconds.solve = clock.lap();

    let state = restart.save(&space, &u, (&outcome, settings.stop), &[])?;
    state.into_iter().for_each(|path| solver.tell(Event::Written(path)));
    system.floating.remove_means(&space, &mut u);
    let mut report = describe(&input, &system, &u, &probes, choice, outcome)?;
    solver.warn(doubt(&outcome, settings.stop, [report.min, report.max]));
    if report.converged {
        outputs.write_solution(&system, &u, |path| solver.tell(Event::Written(path)))?;
    }
    seconds.output += clock.lap();

    report.seconds = Seconds { total: clock.total(), ..seconds };
    (report.execution, report.peak_memory) =
        meter.finish(&host, &space.patches, restart.from.is_some());
    if solver.profile {
        report.operations = space.patches.profile.operations(communicator);
        report.operations.iter_mut().for_each(|operation| operation.level += layout.patch_level);
    }
    verdict(report, (&outcome, settings.stop), options, state)
}

/// The report without its costs.
fn describe(
    Input { settings, problem, layout, .. }: &Input,
    system: &System,
    u: &Batched<Values>,
    probes: &[Probe],
    choice: Option<Choice>,
    outcome: Outcome,
) -> Result<Report> {
    let (space, patches) = (system.space, &system.space.patches);
    let names = problem.boundaries.iter().map(|boundary| boundary.name.clone());
    let errors = problem.exact.as_ref().map(|exact| space.error_norms(exact, u)).transpose()?;
    let [min, max] = system.extremes(u);
    Ok(Report {
        unknowns: patches.unknowns(layout.lattice_levels),
        cells: layout.fine_cells() as u64,
        ranks: patches.communicator.size(),
        threads: patches
            .communicator
            .all_gather(patches.team.threads())
            .into_iter()
            .fold(1, usize::max),
        preconditioner: settings.solver.method.name(),
        interpolation: choice.map(|choice| choice.interpolation.name()),
        coarse_level: choice.map(|choice| layout.patch_level + choice.coarse_level),
        subdomains: patches.subdomains.as_ref().map(|subdomains| subdomains.count),
        interface_unknowns: patches
            .subdomains
            .as_ref()
            .map(|all| all.interface(patches).node_count(patches)),
        converged: outcome.shortfall.is_none(),
        iterations: outcome.iterations,
        residual: outcome.residual,
        condition: outcome.condition,
        integral: system.integral(u),
        energy: system.energy(u)?,
        min,
        max,
        probes: space.probe(probes, u),
        flux: names.zip(system.fluxes(u)?).collect(),
        error: errors.map(|[l2, energy]| ErrorNorms { l2, energy }),
        seconds: Seconds::default(),
        peak_memory: 0,
        execution: Execution::default(),
        operations: Vec::new(),
    })
}
