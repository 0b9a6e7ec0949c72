//! Keeps count of what a rank sends.

use std::cell::Cell;

use super::Communicator;
use crate::report::Traffic;

thread_local! {
    /// Only the thread that started MPI calls it.
    static SO_FAR: Cell<[f64; 4]> = const { Cell::new([0.0; 4]) };
}

impl Traffic {
    /// All that this rank has sent since it started.
    pub(crate) fn so_far() -> Self {
        Self::from_counts(SO_FAR.get())
    }

    pub(super) fn count_messages(messages: usize, bytes: usize) {
        Self::add([messages, bytes, 0, 0]);
    }

    pub(super) fn count_collective(bytes: usize) {
        Self::add([0, 0, 1, bytes]);
    }

    /// What was added since `earlier`, divided among this many steps.
    pub(crate) fn per_step_since(self, earlier: Self, steps: usize) -> Self {
        let now = self.counts();
        let earlier = earlier.counts();
        Self::from_counts(std::array::from_fn(|kind| (now[kind] - earlier[kind]) / steps as f64))
    }

    /// The most of each count on any rank.
    pub(crate) fn most(self, communicator: Communicator) -> Self {
        let mut counts = self.counts();
        communicator.max(&mut counts);
        Self::from_counts(counts)
    }

    fn add(more: [usize; 4]) {
        SO_FAR.set(std::array::from_fn(|kind| SO_FAR.get()[kind] + more[kind] as f64));
    }

    fn counts(self) -> [f64; 4] {
        [self.messages, self.bytes, self.collectives, self.collective_bytes]
    }

    fn from_counts([messages, bytes, collectives, collective_bytes]: [f64; 4]) -> Self {
        Self { messages, bytes, collectives, collective_bytes }
    }
}
