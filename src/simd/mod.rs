//! Numbers in the lanes of vector registers, the memory that holds them, and loops over it.

mod dispatch;
mod lanes;
mod loops;
mod pages;
mod prefetch;
mod real;
mod storage;

pub(crate) use dispatch::{inlined, vectorised};
pub(crate) use lanes::each_lane;
pub use lanes::{LANES, Lanes, LanesOf};
pub use loops::{Scaling, for_each_node, keep_nodes_apart, scale, sum_over_nodes};
pub use prefetch::{AddressRange, Fetcher, fetch, hint, next_batch};
pub use real::{Real, power_of_two};
pub use storage::{Batched, EvenShares, Scratch, ScratchOf, Shares, Values, chunks_mut};
