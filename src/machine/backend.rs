//! The calls into MPI, on the world communicator. All data travels as plain words.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::{Universe, is_finalized, is_initialized};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use super::Route;
use crate::error::{Error, Result};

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

/// MPI counts in C ints, so longer broadcasts go in pieces.
const LONGEST_MESSAGE: usize = 1 << 30;

/// Finalises MPI when dropped, if it was started here.
pub struct Session {
    _universe: Option<Universe>,
}

/// The session, this rank, and the number of ranks.
pub fn start() -> Result<(Session, usize, usize)> {
    if is_finalized() {
        return Err(Error::Failure("MPI cannot start twice; keep the first World".into()));
    }
    let is_launched = LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
    let started =
        is_launched.then(|| mpi::initialize_with_threading(mpi::Threading::Funneled)).flatten();
    if started.as_ref().is_some_and(|&(_, threading)| threading < mpi::Threading::Funneled) {
        return Err(Error::Failure("this MPI was built without MPI_THREAD_FUNNELED".into()));
    }
    let (rank, size) = if is_initialized() { (world().rank(), world().size()) } else { (0, 1) };
    Ok((Session { _universe: started.map(|(universe, _)| universe) }, rank as usize, size as usize))
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

/// What takes more than one rank. A value of this type shows that there are several.
#[derive(Clone, Copy, Debug)]
pub struct Peers;

impl Peers {
    pub fn among(ranks: usize) -> Option<Self> {
        (ranks > 1).then_some(Self)
    }

    pub fn abort(self, status: i32) {
        world().abort(status);
    }

    pub fn sum(self, values: &mut [i64]) {
        world().all_reduce_into(&Vec::from(&*values)[..], values, SystemOperation::sum());
    }

    pub fn max(self, values: &mut [f64]) {
        world().all_reduce_into(&Vec::from(&*values)[..], values, SystemOperation::max());
    }

    pub fn broadcast(self, sender: usize, bytes: &mut [u8]) {
        for piece in bytes.chunks_mut(LONGEST_MESSAGE) {
            world().process_at_rank(sender as i32).broadcast_into(piece);
        }
    }

    pub fn all_gather(self, value: u64, only_this_host: bool) -> Vec<u64> {
        let group = if only_this_host { world().split_shared(0) } else { world() };
        let mut values = vec![0; group.size() as usize];
        group.all_gather_into(&value, &mut values[..]);
        values
    }

    /// `root` has, on the root alone, room for the words of all ranks and how many each has.
    pub fn gather(self, own: &[u32], root: Option<(&mut [u32], Vec<usize>)>) {
        let Some((all, counts)) = root else {
            return world().process_at_rank(0).gather_varcount_into(own);
        };
        let (counts, starts) = layout(&counts);
        world()
            .process_at_rank(0)
            .gather_varcount_into_root(own, &mut PartitionMut::new(all, counts, starts));
    }

    /// The reverse of [`Self::gather`].
    pub fn scatter(self, own: &mut [f64], root: Option<(&[f64], &[usize])>) {
        let Some((all, counts)) = root else {
            return world().process_at_rank(0).scatter_varcount_into(own);
        };
        let (counts, starts) = layout(counts);
        world()
            .process_at_rank(0)
            .scatter_varcount_into_root(&Partition::new(all, counts, starts), own);
    }

    pub fn trade<T: Pod>(
        self,
        routes: &[Route],
        mut out: &[T],
        mut into: &mut [T],
        meanwhile: impl FnOnce(),
    ) {
        let world = world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for route in routes {
                let (outgoing, incoming);
                (outgoing, out) = out.split_at(route.outgoing);
                (incoming, into) = std::mem::take(&mut into).split_at_mut(route.incoming);
                let neighbour = world.process_at_rank(route.rank as i32);
                requests.push(
                    neighbour.immediate_receive_into(scope, cast_slice_mut::<T, u32>(incoming)),
                );
                requests.push(neighbour.immediate_send(scope, cast_slice::<T, u32>(outgoing)));
            }
            meanwhile();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

/// The counts as C ints, and where each starts when they lie in a row.
fn layout(counts: &[usize]) -> (Vec<i32>, Vec<i32>) {
    let to_int = |count| i32::try_from(count).expect("a message is too long for MPI");
    let starts = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count)));
    (counts.iter().copied().map(to_int).collect(), starts.map(to_int).collect())
}
