//! Ranks and threads: who holds which patch, and how they add up what they share.
//!
//! No result depends on the partition. Shared nodes are summed in the order of the patches, and
//! sums over patches are exact.

#[cfg_attr(not(feature = "mpi"), path = "backend_alone.rs")]
mod backend;
mod communicator;
mod exact_sum;
mod exchange;
mod host;
mod launch;
mod numbering;
mod partition;
mod patches;
mod plan;
mod post;
mod profile;
mod scope;
mod subdomains;
mod team;
mod traffic;
mod world;

pub use communicator::Communicator;
pub use exact_sum::ExactSum;
pub use exchange::Exchange;
pub use host::Host;
pub use launch::Launch;
pub use numbering::Numbering;
pub use partition::{SOLVE_COST, partition_by_cost, slowest};
pub use patches::Patches;
pub use post::Post;
pub use profile::{Operation, Profile, Span};
pub use scope::Scope;
pub use subdomains::Subdomains;
pub use team::Team;
pub use traffic::Traffic;
pub use world::World;
