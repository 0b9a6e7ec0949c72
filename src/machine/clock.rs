//! The time that a run spends in each of its phases.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::Communicator;
use crate::report::Seconds;

/// The phases that [`Seconds`] describes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Read,
    Partition,
    Assemble,
    Setup,
    Solve,
    Adapt,
    Output,
}

/// A stopwatch for each phase. Each step of a run says which phase it belongs to, and the time
/// counts for that until another is entered. All ranks must make the same calls.
pub struct Clock {
    communicator: Communicator,
    laps: Mutex<Laps>,
}

#[derive(Default)]
struct Laps {
    seconds: Seconds,
    /// The present phase, and when it began.
    running: Option<(Phase, Instant)>,
}

impl Clock {
    pub fn new(communicator: Communicator) -> Self {
        Self { communicator, laps: Mutex::default() }
    }

    /// Books the slowest rank's time to the present phase, and starts the next on all together.
    pub fn enter(&self, phase: Phase) {
        self.pause();
        self.laps().running = Some((phase, Instant::now()));
    }

    /// Ends the present phase without starting another.
    pub fn pause(&self) {
        let Laps { seconds, running } = &mut *self.laps();
        let Some((phase, start)) = running.take() else { return };
        let mut lap = [start.elapsed().as_secs_f64()];
        self.communicator.max(&mut lap);
        seconds.total += lap[0];
        *match phase {
            Phase::Read => &mut seconds.read,
            Phase::Partition => &mut seconds.partition,
            Phase::Assemble => &mut seconds.assemble,
            Phase::Setup => &mut seconds.setup,
            Phase::Solve => &mut seconds.solve,
            Phase::Adapt => &mut seconds.adapt,
            Phase::Output => &mut seconds.output,
        } += lap[0];
    }

    /// Stops, and returns the times since the last reading.
    pub fn take(&self) -> Seconds {
        self.pause();
        std::mem::take(&mut self.laps().seconds)
    }

    fn laps(&self) -> MutexGuard<'_, Laps> {
        self.laps.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
