//! The decisions of an adaptive run: which cells to bisect, and when to stop.

use super::input::footprint::Footprint;
use super::input::layout::Layout;
use super::input::{Input, Originals};
use super::model::Model;
use super::resources::Resources;
use super::steady::Solved;
use super::watcher::Watcher;
use crate::adapt::bisected::{Bisected, Origin};
use crate::adapt::marking::estimate_and_mark;
use crate::case::AdaptSettings;
use crate::error::{Error, Result};
use crate::fem::Space;
use crate::fem::measure::{error_norms, integral};
use crate::machine::{Phase, Workers};
use crate::mesh::bisection::Generation;
use crate::output::SavedCycle;
use crate::report::Cycle;
use crate::text::count;

/// An estimate below this share of the solution's own norm is that of the solver's rounding.
const NOISE: f64 = 1e-6;
/// A mesh with fewer may have its nodes just where the Dirichlet values look linear.
const FEW_UNKNOWNS: u64 = 25;
/// The estimate must fall within this many cycles, divided by theta.
const PATIENCE: f64 = 10.0;

pub struct Adaptation<'a> {
    settings: AdaptSettings,
    resources: &'a Resources,
    /// The root alone holds the whole mesh, and bisects it.
    mesh: Option<Bisected>,
    originals: Originals,
    /// The cycles that have led to this mesh, and the one on it once that is finished.
    pub cycles: Vec<Cycle>,
}

/// The cells to bisect, which the root has, and the cycle that has found them.
pub struct Marked {
    cells: Vec<u32>,
    cycle: Cycle,
}

/// The next mesh.
pub struct Refinement {
    pub input: Input,
    /// On the root, where each of its cells lies in the mesh before.
    pub origins: Vec<Origin>,
}

/// The mesh that a case ends on.
pub struct LastMesh {
    pub input: Input,
    pub originals: Originals,
    /// On the root, how often each cell has been bisected, if the case has `[adapt]`.
    pub levels: Option<Vec<Generation>>,
}

impl<'a> Adaptation<'a> {
    /// Starts from the case's mesh, and repeats the `history` of a saved state as far as it fits.
    /// A state that does not is refused once its mesh is compared. Also returns the input on that mesh.
    pub fn start(
        settings: AdaptSettings,
        input: &Input,
        mut originals: Originals,
        history: &[SavedCycle],
        resources: &'a Resources,
    ) -> (Self, Input) {
        let communicator = resources.communicator;
        let mut cell_counts = Vec::new();
        let mesh = communicator.is_root().then(|| {
            let mut mesh = Bisected::new(
                input.take_whole(&mut originals),
                input.layout.split,
                settings.grading,
            );
            for SavedCycle { marked, .. } in history {
                if marked.iter().any(|&cell| cell as usize >= mesh.levels().len()) {
                    break;
                }
                cell_counts.push(mesh.levels().len());
                mesh.refine(marked.iter().map(|&cell| cell as usize));
            }
            mesh
        });
        let repeated = |(saved, cells): (&SavedCycle, usize)| {
            let SavedCycle { unknowns, estimate, iterations, integral, .. } = *saved;
            let cells = (cells << (input.layout.dim * input.layout.levels())) as u64;
            Cycle {
                unknowns,
                cells,
                estimate,
                iterations: iterations as usize,
                integral,
                error: None,
            }
        };
        let cycles =
            history.iter().zip(communicator.broadcast(0, cell_counts)).map(repeated).collect();
        let input = input.moved_to(communicator, mesh.as_ref().map(Bisected::domain));
        (Self { settings, resources, mesh, originals, cycles }, input)
    }

    /// Partitions the present mesh anew.
    pub fn model(&mut self, input: Input, workers: Workers) -> Result<Model> {
        self.originals.mesh = self.mesh.as_ref().map(|mesh| mesh.domain().clone());
        Model::new(input, &mut self.originals, workers)
    }

    pub fn into_last_mesh(self, input: Input) -> LastMesh {
        let (mesh, levels) =
            self.mesh.map(|mesh| (mesh.domain().clone(), mesh.levels().to_vec())).unzip();
        LastMesh { input, originals: Originals { mesh, ..self.originals }, levels }
    }

    /// Estimates the error, and marks the cells that hold most of it, unless the run is to end.
    pub fn mark(&mut self, solved: &Solved, watcher: &mut dyn Watcher) -> Result<Option<Marked>> {
        if !solved.has_converged() {
            return Ok(None);
        }
        self.resources.clock.enter(Phase::Adapt);
        let space = &solved.model.space;
        let (estimate, mut cells) =
            estimate_and_mark(space, &solved.answer.u, self.settings.theta)?;
        if !estimate.is_finite() {
            let cause = "the error estimate leaves the range of doubles; choose units nearer to 1";
            return Err(Error::Input(cause.into()));
        }
        let cycle = describe_cycle(solved, estimate)?;
        self.cycles.push(cycle);
        watcher.estimated(self.cycles.len(), cycle);

        if self.resources.communicator.all(cells.is_empty()) || self.is_accurate(estimate, solved) {
            if cycle.unknowns >= FEW_UNKNOWNS || !space.has_dirichlet_data() {
                return Ok(None);
            }
            cells = self.mesh.iter().flat_map(|mesh| 0..mesh.levels().len() as u32).collect();
        }
        if self.settings.max_cycles.is_some_and(|most| self.cycles.len() >= most) {
            self.warn_of_limit(estimate, "adapt.max_cycles", watcher);
            return Ok(None);
        }
        Ok(Some(Marked { cells, cycle }))
    }

    /// Bisects the marked cells, unless the finer mesh would be too large or lead nowhere.
    pub fn bisect(
        &mut self,
        marked: Marked,
        solved: &Solved,
        watcher: &mut dyn Watcher,
    ) -> Result<Option<Refinement>> {
        let Marked { cells, cycle } = marked;
        let mut finer = self.mesh.clone();
        let origins = finer
            .iter_mut()
            .flat_map(|mesh| mesh.refine(cells.iter().map(|&cell| cell as usize)))
            .collect();
        let old = &solved.model.input;
        let input = old.moved_to(self.resources.communicator, finer.as_ref().map(Bisected::domain));
        if self.exceeds_limit(finer.as_ref(), &input, &cycle) {
            self.warn_of_limit(cycle.estimate, "adapt.max_unknowns", watcher);
            return Ok(None);
        }
        let lack_of_memory = self.lack_of_memory(input.footprint());
        if let Some(obstacle) =
            self.dead_end(old.layout, input.layout).or(lack_of_memory.as_deref())
        {
            watcher.warn(&format!("adaptation stops, since {obstacle}"));
            return Ok(None);
        }

        let Cycle { unknowns, estimate, iterations, integral, .. } = cycle;
        watcher.refining(SavedCycle {
            marked: cells,
            unknowns,
            estimate,
            iterations: iterations as u64,
            integral,
        })?;
        self.mesh = finer;
        Ok(Some(Refinement { input, origins }))
    }

    fn is_accurate(&self, estimate: f64, solved: &Solved) -> bool {
        let Solved { model, system, answer } = solved;
        // Only given values and row sums let a solution lie in the space, or be nearly constant.
        let may_be_exact = model.space.has_dirichlet_data() || system.operator.pattern.row_sums;
        let is_noise = may_be_exact && {
            let energy = system.operator.energy_of_differences(&answer.u);
            energy.is_finite() && estimate <= NOISE * energy.sqrt()
        };
        is_noise || self.settings.tolerance.is_some_and(|tolerance| estimate <= tolerance)
    }

    fn lack_of_memory(&self, footprint: Footprint) -> Option<String> {
        let Resources { communicator, host, .. } = self.resources;
        let error = communicator.agree(footprint.check(*communicator, host)).err()?;
        Some(format!("in the next cycle {error}"))
    }

    /// Why going on to the finer mesh would lead nowhere, if it would.
    fn dead_end(&self, old: Layout, finer: Layout) -> Option<&'static str> {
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
        } else if finer.coarse_cells == old.coarse_cells {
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

    fn warn_of_limit(&self, estimate: f64, limit: &str, watcher: &mut dyn Watcher) {
        if let Some(tolerance) = self.settings.tolerance {
            watcher.warn(&format!(
                "the error estimate is still {estimate:.2e}, against adapt.tolerance = \
                 {tolerance:e}; raise {limit}"
            ));
        }
    }

    fn exceeds_limit(&self, finer: Option<&Bisected>, input: &Input, cycle: &Cycle) -> bool {
        let layout = input.layout;
        let Some(most) = self.settings.max_unknowns else { return false };
        // No mesh has more new nodes than new cells.
        if (cycle.unknowns as f64 + layout.fine_cells() - cycle.cells as f64) < most as f64 {
            return false;
        }
        let unknowns = |mesh: &Bisected| {
            Space::alone(&input.problem, mesh.domain(), 0, 0).patches.unknowns(layout.levels())
        };
        self.resources.communicator.value_from_root(|| finer.map_or(0, unknowns)) > most as u64
    }
}

fn describe_cycle(solved: &Solved, estimate: f64) -> Result<Cycle> {
    let Solved { model, answer, .. } = solved;
    let layout = model.input.layout;
    let error =
        model.space.problem.exact.as_ref().map(|exact| error_norms(&model.space, exact, &answer.u));
    Ok(Cycle {
        unknowns: model.space.patches.unknowns(layout.lattice_levels),
        cells: layout.fine_cells() as u64,
        estimate,
        iterations: answer.outcome.iterations,
        integral: integral(&model.space, &answer.u),
        error: error.transpose()?,
    })
}
