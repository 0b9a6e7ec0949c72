//! The state that a solve starts from, and the one that it leaves.

use std::path::Path;

use super::input::Input;
use crate::Result;
use crate::fem::{Space, System};
use crate::krylov::{Iterate, Outcome, Shortfall, Start, Stop};
use crate::lattice::{Batched, EvenShares, Lanes, Values};
use crate::output::{Cycle, Progress, SavedState, StateFile};
use crate::parallel::Communicator;
use crate::precond::{Preconditioner, Update, Vectors};

pub struct Restart {
    /// What `--resume` names.
    pub from: Option<SavedState>,
    /// What `output.state` names.
    pub to: Option<StateFile>,
}

impl Restart {
    /// Refuses the state of another problem, and a path that cannot take the new one.
    pub fn prepare(
        communicator: Communicator,
        input: &Input,
        case: Option<&Path>,
        resume: Option<&Path>,
    ) -> Result<Self> {
        let identity = std::cell::LazyCell::new(|| input.identity());
        let inputs: Vec<_> = input.settings.input_files().into_iter().chain(case).collect();
        let from =
            resume.map(|path| SavedState::open(communicator, path, *identity)).transpose()?;
        let to = input.settings.output.state.as_deref();
        let to = to.map(|path| StateFile::prepare(communicator, path, *identity, &inputs));
        Ok(Self { from, to: to.transpose()? })
    }

    /// Refuses a state that does not fit the space, before any time is spent on it.
    pub fn check(&self, space: &Space) -> Result<()> {
        self.from.iter().try_for_each(|state| state.extra_levels(space).map(drop))
    }

    /// Turns `u` from the system's own starting guess into the saved solution, if there is one.
    pub fn resume(
        &self,
        system: &System,
        preconditioner: impl Preconditioner,
        u: &mut Batched<Values>,
        stop: Stop,
    ) -> Result<Start> {
        let Some(state) = &self.from else { return Ok(Start::Fresh) };
        let first_residual = Vectors::new(system, preconditioner, u).compute_residual();
        let is_settled = state.extra_levels(system.space)? == 0
            && state.progress().settled_at.is_some_and(|tolerance| tolerance <= stop.tolerance);
        let start = Start::resumed(first_residual, is_settled);
        if start != Start::Fresh {
            state.load(system.space, u)?;
        }
        Ok(start)
    }

    /// Saves `u` if the case asks for that, and returns where. An iteration that has broken down
    /// leaves nothing to go on from, and the earlier state stays.
    pub fn save(
        &self,
        space: &Space,
        u: &Batched<Values>,
        (outcome, stop): (&Outcome, Stop),
        history: &[Cycle],
    ) -> Result<Option<&Path>> {
        let has_broken_down =
            matches!(outcome.shortfall, Some(Shortfall::Indefinite | Shortfall::OutOfRange));
        let Some(file) = self.to.as_ref().filter(|_| !has_broken_down) else { return Ok(None) };
        let settled_at = outcome.is_settled.then_some(stop.tolerance);
        file.write(space, u, Progress { history: history.to_vec(), settled_at })?;
        Ok(Some(file.path()))
    }
}

/// Lets one preconditioner serve the first residual and then the iteration.
impl<B: Preconditioner> Preconditioner for &mut B {
    fn descend(&mut self, r: &mut Batched<EvenShares>, update: Update) -> f64 {
        B::descend(self, r, update)
    }

    fn ascend(&mut self) {
        B::ascend(self);
    }

    fn correction(&self, batch: usize, r: &[Lanes], take: impl FnMut(usize, Lanes)) {
        B::correction(self, batch, r, take);
    }

    fn correction_traffic(&self, vector: usize) -> usize {
        B::correction_traffic(self, vector)
    }
}
