//! The state that a solve starts from, and the one that it leaves.

use std::path::{Path, PathBuf};

use super::Input;
use crate::error::Result;
use crate::fem::{Space, System};
use crate::krylov::{Outcome, Shortfall, Stop};
use crate::machine::Communicator;
use crate::output::{Progress, SavedCycle, SavedState, StateFile};
use crate::simd::{Batched, Values};
use crate::solver::Guess;

pub struct Restart {
    /// What `--resume` names, until it has been taken up.
    from: Option<SavedState>,
    /// What `output.state` names.
    to: Option<StateFile>,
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

    /// The cycles of adaptation that have led to the state.
    pub fn history(&self) -> &[SavedCycle] {
        self.from.as_ref().map_or(&[], |state| &state.progress().history)
    }

    /// Refuses a state that does not fit the space, before any time is spent on it.
    pub fn check(&self, space: &Space) -> Result<()> {
        self.from.iter().try_for_each(|state| state.extra_levels(space).map(drop))
    }

    /// The saved solution, if there is one.
    pub fn take_guess(&mut self, system: &System, stop: Stop) -> Result<Option<Guess>> {
        let Some(state) = self.from.take() else { return Ok(None) };
        let is_settled = state.extra_levels(system.space)? == 0
            && state.progress().settled_at.is_some_and(|tolerance| tolerance <= stop.tolerance);
        let mut values = system.starting_guess()?;
        state.load(system.space, &mut values)?;
        Ok(Some(Guess { values, is_settled }))
    }

    /// Saves `u` if the case asks for that, and returns where. An iteration that has broken down
    /// leaves nothing to go on from, and the earlier state stays.
    pub fn save(
        &self,
        space: &Space,
        u: &Batched<Values>,
        (outcome, stop): (&Outcome, Stop),
        history: &[SavedCycle],
    ) -> Result<Option<PathBuf>> {
        let has_broken_down =
            matches!(outcome.shortfall, Some(Shortfall::Indefinite | Shortfall::OutOfRange));
        let Some(file) = self.to.as_ref().filter(|_| !has_broken_down) else { return Ok(None) };
        let settled_at = outcome.is_settled.then_some(stop.tolerance);
        file.write(space, u, Progress { history: history.to_vec(), settled_at })?;
        Ok(Some(file.path().into()))
    }
}
