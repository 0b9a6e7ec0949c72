//! What happens between the solves of an adaptive run: estimate, mark, bisect.

use super::input::Input;
use super::input::footprint::Footprint;
use super::input::layout::Layout;
use super::{Event, Solver};
use crate::adapt::Carried;
use crate::adapt::bisected::Bisected;
use crate::adapt::marking::estimate_and_mark;
use crate::case::AdaptSettings;
use crate::error::{Error, Result};
use crate::fem::{Domain, Space, System};
use crate::machine::{Communicator, Host, Team};
use crate::output::SavedCycle;
use crate::report::{Cycle, ErrorNorms};
use crate::simd::{Batched, Values};
use crate::text::count;

/// An estimate below this share of the solution's own norm is that of the solver's rounding.
const NOISE: f64 = 1e-6;
/// A mesh with fewer may have its nodes just where the Dirichlet values look linear.
const FEW_UNKNOWNS: u64 = 25;
/// The estimate must fall within this many cycles, divided by theta.
const PATIENCE: f64 = 10.0;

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
    /// A state that does not is refused once its mesh is compared.
    pub fn start(input: &Input, history: &[SavedCycle]) -> Option<Self> {
        let settings = input.settings.adapt?;
        let levels = input.layout.levels();
        let mut mesh = Bisected::new(&input.problem, input.settings.mesh.split, settings.grading);
        let mut cycles = Vec::new();
        for &SavedCycle { ref marked, unknowns, estimate, iterations, integral } in history {
            let coarse = &mesh.problem().mesh;
            if marked.iter().any(|&cell| cell as usize >= coarse.cells.len()) {
                break;
            }
            let cells = (coarse.cells.len() << (coarse.dim * levels)) as u64;
            let iterations = iterations as usize;
            cycles.push(Cycle { unknowns, cells, estimate, iterations, integral, error: None });
            mesh.refine(marked.iter().map(|&cell| cell as usize));
        }
        Some(Self { settings, mesh, history: history.to_vec(), cycles, carried: None })
    }

    /// Ends the cycle that has found `u`. Returns whether there is a finer mesh to go on with.
    pub fn refine(&mut self, solver: &mut Solver, input: &Input, solved: &Solved) -> Result<bool> {
        let space = solved.system.space;
        let communicator = solver.world.communicator();
        let (estimate, mut marked) = estimate_and_mark(space, solved.u, self.settings.theta)?;
        if !estimate.is_finite() {
            let cause = "the error estimate leaves the range of doubles; choose units nearer to 1";
            return Err(Error::Input(cause.into()));
        }
        let cycle = solved.cycle(input, estimate)?;
        self.cycles.push(cycle);
        solver.tell(Event::Cycle { number: self.cycles.len(), cycle });
        if marked.is_empty() || self.is_accurate(estimate, solved.system.scale(solved.u)) {
            if cycle.unknowns >= FEW_UNKNOWNS || !space.has_dirichlet_data() {
                return Ok(false);
            }
            marked = (0..space.problem.mesh.cells.len() as u32).collect();
        }
        if self.settings.max_cycles.is_some_and(|most| self.cycles.len() >= most) {
            solver.warn(self.missed_tolerance(estimate, "adapt.max_cycles"));
            return Ok(false);
        }

        let mut finer = self.mesh.clone();
        let origins = finer.refine(marked.iter().map(|&cell| cell as usize));
        let layout = Layout::of_adapted(&finer.problem().mesh, &input.settings);
        if self.exceeds_limit(&finer, layout, &cycle)? {
            solver.warn(self.missed_tolerance(estimate, "adapt.max_unknowns"));
            return Ok(false);
        }
        let footprint = Footprint::new(layout, &input.settings, Some(finer.problem()));
        let too_large = communicator.agree(footprint.check(communicator.size(), solved.host)).err();
        let obstacle = self
            .dead_end(&finer)
            .map(String::from)
            .or(too_large.map(|error| format!("in the next cycle {error}")));
        if let Some(obstacle) = obstacle {
            solver.warn([format!("adaptation stops, since {obstacle}")]);
            return Ok(false);
        }

        let Cycle { unknowns, iterations, integral, .. } = cycle;
        self.history.push(SavedCycle {
            marked,
            unknowns,
            estimate,
            iterations: iterations as u64,
            integral,
        });
        (self.mesh, self.carried) = (finer, Some(Carried::new(space, solved.u, origins)));
        Ok(true)
    }

    /// `energy` is that of the solution, or infinite.
    fn is_accurate(&self, estimate: f64, energy: f64) -> bool {
        let is_noise = energy.is_finite() && estimate <= NOISE * energy.sqrt();
        is_noise || self.settings.tolerance.is_some_and(|tolerance| estimate <= tolerance)
    }

    /// Why going on to this mesh would lead nowhere, if it would.
    fn dead_end(&self, finer: &Bisected) -> Option<&'static str> {
        let solved: Vec<_> = self.cycles.iter().filter(|cycle| cycle.unknowns > 0).collect();
        let patience = (PATIENCE / self.settings.theta) as usize;
        let (earlier, recent) = solved.split_at(solved.len().saturating_sub(patience));
        let least =
            |cycles: &[&Cycle]| cycles.iter().map(|cycle| cycle.estimate).fold(f64::MAX, f64::min);
        // While coarse meshes still discover the data, the estimate may rise.
        let earlier = &earlier[earlier.len().saturating_sub(patience)..];
        if earlier.len() == patience && least(recent) > 0.99 * least(earlier) {
            Some(
                "the estimate no longer falls; Dirichlet values that jump, for one, have infinite energy",
            )
        } else if finer.levels().len() == self.mesh.levels().len() {
            Some("the marked cells are too small to bisect in floating point")
        } else {
            None
        }
    }

    /// A warning if even the first mesh has too many unknowns.
    pub fn excess_warning(&self) -> Option<String> {
        let unknowns = self.cycles.first()?.unknowns;
        let most = self.settings.max_unknowns? as u64;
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
        let problem = finer.problem();
        let alone = (Communicator::ALONE, Team::new(1)?);
        let space =
            Space::new(problem, Domain::new(problem), vec![0; problem.mesh.cells.len()], 0, alone);
        Ok(space.patches.unknowns(layout.levels()) > most as u64)
    }
}

/// The result of one solve.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    pub system: &'a System<'a>,
    pub u: &'a Batched<Values>,
    pub iterations: usize,
    pub host: &'a Host,
}

impl Solved<'_> {
    fn cycle(&self, Input { problem, layout, .. }: &Input, estimate: f64) -> Result<Cycle> {
        let errors =
            problem.exact.as_ref().map(|exact| self.system.space.error_norms(exact, self.u));
        Ok(Cycle {
            unknowns: self.system.space.patches.unknowns(layout.lattice_levels),
            cells: layout.fine_cells() as u64,
            estimate,
            iterations: self.iterations,
            integral: self.system.space.integral(self.u),
            error: errors.transpose()?.map(|[l2, energy]| ErrorNorms { l2, energy }),
        })
    }
}
