//! How a program asks for a solve.

use std::num::NonZeroUsize;
use std::path::Path;

use super::Report;
use crate::{Case, Result, World};

/// Something that happens during a solve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that the user should know, but that does not stop the run.
    Warning(&'a str),
    /// CG has finished an iteration.
    #[non_exhaustive]
    Iteration {
        /// The number of iterations so far.
        number: usize,
        /// The residual, relative to the first.
        residual: f64,
    },
    /// A file that the case asks for is complete.
    Written(&'a Path),
}

/// Solves cases on all ranks of a [`World`].
pub struct Solver<'a> {
    pub(super) world: &'a World,
    pub(super) threads: Option<NonZeroUsize>,
    pub(super) profile: bool,
    observer: Box<dyn FnMut(Event) + 'a>,
}

impl<'a> Solver<'a> {
    /// A solver that prints nothing, with one thread for each core that this rank has to itself.
    pub fn new(world: &'a World) -> Self {
        Self { world, threads: None, profile: false, observer: Box::new(|_| {}) }
    }

    /// Sets the number of threads in each rank; 0 restores the default.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZeroUsize::new(threads), ..self }
    }

    /// Whether to fill in [`Report::operations`].
    #[must_use]
    pub fn profile(self, profile: bool) -> Self {
        Self { profile, ..self }
    }

    /// Calls `observer` with each warning, iteration and written file, on rank 0 only.
    #[must_use]
    pub fn observe(self, observer: impl FnMut(Event) + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Solves the case and writes the files that it asks for.
    ///
    /// Every rank must call this with the same case. All get the same report, or the same error.
    ///
    /// # Errors
    /// [`Input`](crate::Error::Input) for a fault in the case or its files,
    /// [`NotConverged`](crate::Error::NotConverged) if the tolerance was not met, and
    /// [`Failure`](crate::Error::Failure) for anything else.
    pub fn solve(&mut self, case: &Case) -> Result<Report> {
        super::solve::solve(self, case)
    }

    pub(super) fn tell(&mut self, event: Event) {
        if self.world.rank() == 0 {
            (self.observer)(event);
        }
    }

    pub(super) fn warn(&mut self, warnings: impl IntoIterator<Item = impl AsRef<str>>) {
        warnings.into_iter().for_each(|warning| self.tell(Event::Warning(warning.as_ref())));
    }
}
