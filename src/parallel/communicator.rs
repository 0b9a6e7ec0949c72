//! Messages between ranks. Every rank must make the same calls in the same order.

use std::ops::Range;

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{
    Communicator as _, CommunicatorCollectives, Destination, Equivalence, Root, Source,
};

use crate::{Error, Result};

/// MPI counts in C ints, so longer broadcasts go in pieces.
const LONGEST_MESSAGE: usize = 1 << 30;

/// This rank's place among all. A rank that is alone never calls MPI.
#[derive(Clone, Copy, Debug)]
pub struct Communicator {
    rank: usize,
    size: usize,
}

/// A rank to trade with, and where its message lies in the buffers.
#[derive(Clone, Debug, Default)]
pub struct Route {
    pub rank: usize,
    pub outgoing: Range<usize>,
    pub incoming: Range<usize>,
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

impl Communicator {
    pub const ALONE: Self = Self { rank: 0, size: 1 };

    pub(super) fn world() -> Self {
        Self { rank: world().rank() as usize, size: world().size() as usize }
    }

    pub fn rank(self) -> usize {
        self.rank
    }

    pub fn size(self) -> usize {
        self.size
    }

    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// Ends every rank at once. Unlike all else here, one rank calls this by itself.
    pub fn abort(self, status: i32) -> ! {
        if self.size > 1 {
            world().abort(status);
        }
        std::process::exit(status)
    }

    /// Fails on every rank if any has failed, with the error of the lowest such rank.
    pub fn agree<T>(self, result: Result<T>) -> Result<T> {
        let mut first = [if result.is_err() { self.rank } else { self.size } as u64];
        self.reduce(&mut first, SystemOperation::min());
        let culprit = first[0] as usize;
        if culprit == self.size {
            return result;
        }
        let mut bytes = Vec::new();
        if let Err(error) = &result {
            bytes.push(u8::from(matches!(error, Error::Input(_))));
            bytes.extend(error.to_string().bytes());
        }
        let bytes = self.broadcast(culprit, bytes);
        let kind = if bytes[0] == 1 { Error::Input } else { Error::Failure };
        Err(kind(String::from_utf8_lossy(&bytes[1..]).into_owned()))
    }

    /// Runs `work` on the root alone, and gives every rank its result.
    pub fn receive_from_root<T: Pod>(
        self,
        work: impl FnOnce() -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let result = if self.is_root() { work() } else { Ok(Vec::new()) };
        Ok(self.broadcast(0, self.agree(result)?))
    }

    pub fn barrier(self) {
        if self.size > 1 {
            world().barrier();
        }
    }

    pub fn sum(self, values: &mut [i64]) {
        self.reduce(values, SystemOperation::sum());
    }

    pub fn max(self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    pub fn all(self, condition: bool) -> bool {
        let mut exceptions = [i64::from(!condition)];
        self.sum(&mut exceptions);
        exceptions == [0]
    }

    /// One value from each rank.
    pub fn all_gather<T: Equivalence + Copy>(self, value: T) -> Vec<T> {
        let mut values = vec![value; self.size];
        if self.size > 1 {
            world().all_gather_into(&value, &mut values[..]);
        }
        values
    }

    /// Like [`Self::all_gather`], among the ranks that share this one's memory.
    pub fn all_gather_on_host(self, value: u64) -> Vec<u64> {
        if self.size == 1 {
            return vec![value];
        }
        let host = world().split_shared(0);
        let mut values = vec![0; host.size() as usize];
        host.all_gather_into(&value, &mut values[..]);
        values
    }

    /// Puts each rank's values in a row on the root. `counts` says how many each has.
    pub fn gather_into<T: Equivalence + Copy>(self, own: &[T], counts: &[usize], all: &mut [T]) {
        if self.size == 1 {
            all.copy_from_slice(own);
        } else if self.is_root() {
            let (counts, starts) = layout(counts);
            let mut all = PartitionMut::new(all, counts, starts);
            world().process_at_rank(0).gather_varcount_into_root(own, &mut all);
        } else {
            world().process_at_rank(0).gather_varcount_into(own);
        }
    }

    /// Each rank's values in a row on the root, and nothing elsewhere.
    pub fn gather<T: Equivalence + Copy + Default>(self, own: &[T]) -> Vec<T> {
        let counts = self.all_gather(own.len());
        let mut all = vec![T::default(); if self.is_root() { counts.iter().sum() } else { 0 }];
        self.gather_into(own, &counts, &mut all);
        all
    }

    /// The reverse of [`Self::gather_into`].
    pub fn scatter_into(self, all: &[f64], counts: &[usize], own: &mut [f64]) {
        if self.size == 1 {
            own.copy_from_slice(all);
        } else if self.is_root() {
            let (counts, starts) = layout(counts);
            let all = Partition::new(all, counts, starts);
            world().process_at_rank(0).scatter_varcount_into_root(&all, own);
        } else {
            world().process_at_rank(0).scatter_varcount_into(own);
        }
    }

    /// Trades one message along each route, and runs `meanwhile` while they travel.
    pub fn trade(
        self,
        routes: &[Route],
        out: &[f64],
        mut into: &mut [f64],
        meanwhile: impl FnOnce(),
    ) {
        if routes.is_empty() {
            return meanwhile();
        }
        let world = world();
        mpi::request::scope(|scope| {
            let (mut receipts, mut dispatches) = (Vec::new(), Vec::new());
            for route in routes {
                let neighbour = world.process_at_rank(route.rank as i32);
                let incoming;
                (incoming, into) = std::mem::take(&mut into).split_at_mut(route.incoming.len());
                receipts.push(neighbour.immediate_receive_into(scope, incoming));
                dispatches.push(neighbour.immediate_send(scope, &out[route.outgoing.clone()]));
            }
            meanwhile();
            for request in receipts.into_iter().chain(dispatches) {
                request.wait_without_status();
            }
        });
    }

    /// Overwrites the values with those of the sender.
    pub fn broadcast_into<T: Pod>(self, sender: usize, values: &mut [T]) {
        if self.size > 1 {
            for piece in bytemuck::cast_slice_mut::<T, u8>(values).chunks_mut(LONGEST_MESSAGE) {
                world().process_at_rank(sender as i32).broadcast_into(piece);
            }
        }
    }

    fn broadcast<T: Pod>(self, sender: usize, mut values: Vec<T>) -> Vec<T> {
        let mut len = [values.len()];
        self.broadcast_into(sender, &mut len);
        values.resize(len[0], T::zeroed());
        self.broadcast_into(sender, &mut values);
        values
    }

    fn reduce<T: Equivalence + Copy>(self, values: &mut [T], operation: SystemOperation) {
        if self.size > 1 {
            let own = values.to_vec();
            world().all_reduce_into(&own[..], values, operation);
        }
    }
}

/// The counts as C ints, and where each starts when they lie in a row.
fn layout(counts: &[usize]) -> (Vec<i32>, Vec<i32>) {
    let to_int = |count| i32::try_from(count).expect("a message is too long for MPI");
    let starts = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count)));
    (counts.iter().copied().map(to_int).collect(), starts.map(to_int).collect())
}
