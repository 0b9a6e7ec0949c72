//! What happens between the solves of an adaptive run: estimate, mark, bisect.

mod marking;

use super::footprint::Footprint;
use super::input::Input;
use super::layout::Layout;
use super::{Cycle, ErrorNorms, Event, Solver};
use crate::case::AdaptSettings;
use crate::fem::bisected::Bisected;
use crate::fem::{Carried, Domain, Space};
use crate::lattice::{Batched, Values};
use crate::output::SavedCycle;
use crate::parallel::{Communicator, Host, Team};
use crate::text::count;
use crate::{Error, Result};
use marking::estimate_and_mark;

pub struct Adaptation {
    settings: AdaptSettings,
    pub mesh: Bisected,
    /// The cycles that have led to this mesh.
    pub history: Vec<SavedCycle>,
    /// Those, and the one on this mesh once it is finished.
    pub cycles: Vec<Cycle>,
    /// The solution on the mesh before.
    pub carried: Option<Carried>,
}

impl Adaptation {
    /// Starts from the case's mesh, and repeats the `history` of a saved state as far as it fits.
    pub fn start(input: &Input, history: &[SavedCycle]) -> Option<Self> {
        let (settings, levels) = (input.settings.adapt?, input.layout.levels());
        let mut mesh = Bisected::new(&input.problem, input.settings.mesh.split, settings.grading);
        let mut cycles = Vec::new();
        for &SavedCycle { ref marked, unknowns, estimate, iterations, integral } in history {
            let coarse = &mesh.problem().mesh;
            if marked.iter().any(|&cell| cell as usize >= coarse.cells.len()) {
                break;
            }
            let (cells, iterations) =
                ((coarse.cells.len() << (coarse.dim * levels)) as u64, iterations as usize);
            cycles.push(Cycle { unknowns, cells, estimate, iterations, integral, error: None });
            mesh.refine(marked.iter().map(|&cell| cell as usize));
        }
        Some(Self { settings, mesh, history: history.to_vec(), cycles, carried: None })
    }

    /// Ends the cycle that has found `u`. Returns whether there is a finer mesh to go on with.
    pub fn refine(&mut self, solver: &mut Solver, input: &Input, solved: &Solved) -> Result<bool> {
        let Solved { space, u, host, .. } = *solved;
        let (estimate, marked) = estimate_and_mark(space, u, self.settings.theta)?;
        if !estimate.is_finite() {
            let cause = "the error estimate leaves the range of doubles; choose units nearer to 1";
            return Err(Error::Input(cause.into()));
        }
        let cycle = solved.cycle(input, estimate)?;
        self.cycles.push(cycle);
        solver.tell(Event::Cycle { number: self.cycles.len(), cycle });
        if marked.is_empty()
            || self.settings.tolerance.is_some_and(|tolerance| estimate <= tolerance)
        {
            return Ok(false);
        }
        if self.settings.max_cycles.is_some_and(|most| self.cycles.len() >= most) {
            solver.warn(self.missed_tolerance(estimate, "adapt.max_cycles"));
            return Ok(false);
        }

        let mut finer = self.mesh.clone();
        let origins = finer.refine(marked.iter().map(|&cell| cell as usize));
        let layout = Layout::of_adapted(&finer.problem().mesh, &input.settings);
        let communicator = space.patches.communicator;
        let footprint = Footprint::new(layout, &input.settings, Some(finer.problem()));
        if origins.len() == space.problem.mesh.cells.len() {
            solver.warn(["adaptation stops, since the marked cells are too small to bisect in floating point; move the singular point to the origin".to_owned()]);
        } else if self.exceeds_limit(&finer, layout, &cycle)? {
            solver.warn(self.missed_tolerance(estimate, "adapt.max_unknowns"));
        } else if let Err(error) = communicator.agree(footprint.check(communicator.size(), host)) {
            solver.warn([format!("adaptation stops, since in the next cycle {error}")]);
        } else {
            let Cycle { unknowns, iterations, integral, .. } = cycle;
            self.history.push(SavedCycle {
                marked,
                unknowns,
                estimate,
                iterations: iterations as u64,
                integral,
            });
            (self.mesh, self.carried) = (finer, Some(Carried::new(space, u, origins)));
            return Ok(true);
        }
        Ok(false)
    }

    /// A warning if even the first mesh has too many unknowns.
    pub fn excess_warning(&self) -> Option<String> {
        let (unknowns, most) = (self.cycles.first()?.unknowns, self.settings.max_unknowns? as u64);
        (unknowns > most).then(|| {
            let unknowns = count(unknowns, "unknown");
            format!("the first mesh already has {unknowns}; raise adapt.max_unknowns, or lower mesh.levels")
        })
    }

    fn missed_tolerance(&self, estimate: f64, limit: &str) -> Option<String> {
        self.settings.tolerance.map(|tolerance| {
            format!("the error estimate is still {estimate:.2e}, against adapt.tolerance = {tolerance:e}; raise {limit}")
        })
    }

    fn exceeds_limit(&self, finer: &Bisected, layout: Layout, cycle: &Cycle) -> Result<bool> {
        let Some(most) = self.settings.max_unknowns else { return Ok(false) };
        // No mesh has more new nodes than new cells.
        if (cycle.unknowns as f64 + layout.fine_cells() - cycle.cells as f64) < most as f64 {
            return Ok(false);
        }
        let (problem, alone) = (finer.problem(), (Communicator::ALONE, Team::new(1)?));
        let space =
            Space::new(problem, Domain::new(problem), vec![0; problem.mesh.cells.len()], 0, alone);
        Ok(space.patches.unknowns(layout.levels()) > most as u64)
    }
}

/// The result of one solve.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    pub space: &'a Space<'a>,
    pub u: &'a Batched<Values>,
    pub iterations: usize,
    pub host: &'a Host,
}

impl Solved<'_> {
    fn cycle(&self, Input { problem, layout, .. }: &Input, estimate: f64) -> Result<Cycle> {
        let errors = problem.exact.as_ref().map(|exact| self.space.error_norms(exact, self.u));
        Ok(Cycle {
            unknowns: self.space.patches.unknowns(layout.lattice_levels),
            cells: layout.fine_cells() as u64,
            estimate,
            iterations: self.iterations,
            integral: self.space.integral(self.u),
            error: errors.transpose()?.map(|[l2, energy]| ErrorNorms { l2, energy }),
        })
    }
}
