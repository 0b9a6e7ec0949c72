//! Where the time goes, by operation and level.

use std::sync::Mutex;
use std::time::Instant;

use super::Communicator;
use crate::report::Operation;

/// A stopwatch for each operation. All ranks must time the same ones.
pub struct Profile(Mutex<Stopwatches>);

struct Stopwatches {
    operations: Vec<Operation>,
    /// The operations under way, innermost last.
    running: Vec<usize>,
    last_switch: Instant,
}

/// Times an operation until it is dropped.
#[must_use]
pub struct Span<'a>(&'a Profile);

impl Profile {
    pub fn new() -> Self {
        let last_switch = Instant::now();
        Self(Mutex::new(Stopwatches { operations: Vec::new(), running: Vec::new(), last_switch }))
    }

    pub fn time(&self, name: &'static str, level: usize) -> Span<'_> {
        self.time_traffic(name, level, 0)
    }

    /// Like [`Self::time`], for an operation that moves this many bytes on this rank.
    pub fn time_traffic(&self, name: &'static str, level: usize, bytes: usize) -> Span<'_> {
        self.switch(|Stopwatches { operations, running, .. }| {
            let known = operations.iter().position(|op| op.level == level && op.name == name);
            let index = known.unwrap_or_else(|| {
                operations.push(Operation { name, level, calls: 0, seconds: 0.0, bytes: 0 });
                operations.len() - 1
            });
            operations[index].calls += 1;
            operations[index].bytes += bytes as u64;
            running.push(index);
        });
        Span(self)
    }

    /// The operations in the order in which they first ran, over all ranks, since the last reading.
    pub fn take(&self, communicator: Communicator) -> Vec<Operation> {
        let mut operations = self.switch(|watches| std::mem::take(&mut watches.operations));
        let mut seconds: Vec<_> = operations.iter().map(|op| op.seconds).collect();
        let mut bytes: Vec<_> = operations.iter().map(|op| op.bytes as i64).collect();
        communicator.max(&mut seconds);
        communicator.sum(&mut bytes);
        for (index, operation) in operations.iter_mut().enumerate() {
            (operation.seconds, operation.bytes) = (seconds[index], bytes[index] as u64);
        }
        operations
    }

    /// Books the time since the last switch to the innermost operation, and then calls `change`.
    fn switch<T>(&self, change: impl FnOnce(&mut Stopwatches) -> T) -> T {
        let watches = &mut *self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let now = Instant::now();
        if let Some(&innermost) = watches.running.last() {
            watches.operations[innermost].seconds += (now - watches.last_switch).as_secs_f64();
        }
        watches.last_switch = now;
        change(watches)
    }
}

impl Drop for Span<'_> {
    fn drop(&mut self) {
        self.0.switch(|watches| watches.running.pop());
    }
}
