//! The start and the end of MPI.

use std::marker::PhantomData;

use mpi::Threading;
use mpi::environment::{Universe, is_finalized, is_initialized};

use super::Communicator;
use crate::{Error, Result};

/// Variables that launchers set in each rank. The last is for launchers that are not known here.
const LAUNCHER_VARIABLES: [&str; 8] = [
    "OMPI_COMM_WORLD_SIZE",
    "PMIX_RANK",
    "PMI_RANK",
    "PMI_ID",
    "MV2_COMM_WORLD_RANK",
    "PALS_RANKID",
    "ALPS_APP_PE",
    "TERRACE_MPI",
];

/// All the ranks that were launched together, or this process alone.
///
/// Make one, on the main thread, and keep it for as long as there is anything to solve.
pub struct World {
    communicator: Communicator,
    /// Finalises MPI when dropped. Absent unless this started it.
    universe: Option<Universe>,
    /// Only the thread that started MPI may call it.
    stays_on_its_thread: PhantomData<*const ()>,
}

impl World {
    /// Joins the other ranks under `mpirun` or `srun`, or those of a program that has started MPI
    /// itself. Otherwise this process is the only rank, and MPI is not started.
    ///
    /// # Errors
    /// MPI has been finalised already, or does not allow threads.
    pub fn start() -> Result<Self> {
        if is_finalized() {
            return Err(Error::Failure("MPI cannot start twice; keep the first World".into()));
        }
        let mut universe = None;
        if LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some())
            && let Some((started, threading)) = mpi::initialize_with_threading(Threading::Funneled)
        {
            if threading < Threading::Funneled {
                return Err(Error::Failure(
                    "this MPI was built without MPI_THREAD_FUNNELED".into(),
                ));
            }
            universe = Some(started);
        }
        let communicator =
            if is_initialized() { Communicator::world() } else { Communicator::ALONE };
        Ok(Self { communicator, universe, stays_on_its_thread: PhantomData })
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
        if std::thread::panicking() && self.universe.is_some() {
            self.communicator.abort(1);
        }
    }
}
