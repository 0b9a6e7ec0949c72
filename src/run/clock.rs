//! The time of the phases of a run.

use std::time::Instant;

use crate::machine::Communicator;

/// Times the phases of a run, one after the other.
pub struct Clock {
    communicator: Communicator,
    start: Instant,
    last_lap: Instant,
}

impl Clock {
    pub fn start(communicator: Communicator) -> Self {
        let start = Instant::now();
        Self { communicator, start, last_lap: start }
    }

    /// The slowest rank's time since the last lap. The next starts when all ranks have arrived.
    pub fn lap(&mut self) -> f64 {
        let seconds = self.slowest_since(self.last_lap);
        self.last_lap = Instant::now();
        seconds
    }

    pub fn total(&self) -> f64 {
        self.slowest_since(self.start)
    }

    fn slowest_since(&self, moment: Instant) -> f64 {
        let mut seconds = [moment.elapsed().as_secs_f64()];
        self.communicator.max(&mut seconds);
        seconds[0]
    }
}
