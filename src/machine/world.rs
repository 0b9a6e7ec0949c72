//! The start and the end of MPI.

use std::marker::PhantomData;

use super::{Communicator, backend};
use crate::error::Result;

/// All the ranks that were launched together, or this process alone.
///
/// Make one, on the main thread, and keep it for as long as there is anything to solve.
pub struct World {
    communicator: Communicator,
    _session: backend::Session,
    /// Only the thread that started MPI may call it.
    stays_on_its_thread: PhantomData<*const ()>,
}

impl World {
    /// Joins the other ranks under `mpirun` or `srun`, or those of a program that has started MPI
    /// itself. Otherwise this process is the only rank, and MPI is not started.
    ///
    /// # Errors
    /// MPI has been finalised already or does not allow threads, or a build without the `mpi`
    /// feature was launched as several ranks.
    pub fn start() -> Result<Self> {
        let (_session, rank, size) = backend::start()?;
        Ok(Self {
            communicator: Communicator::new(rank, size),
            _session,
            stays_on_its_thread: PhantomData,
        })
    }

    /// The number of this rank, from 0.
    pub fn rank(&self) -> usize {
        self.communicator.rank()
    }

    /// The number of ranks.
    pub fn ranks(&self) -> usize {
        self.communicator.size()
    }

    pub(crate) fn communicator(&self) -> Communicator {
        self.communicator
    }
}

impl Drop for World {
    fn drop(&mut self) {
        // Finalising waits for the other ranks, which in turn wait for this one's next message.
        if std::thread::panicking() && self.ranks() > 1 {
            self.communicator.abort(1);
        }
    }
}
