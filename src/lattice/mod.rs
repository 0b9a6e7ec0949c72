//! Patches as lattices, and the kernels that work on them.
//!
//! Every patch of a level is the same [`Lattice`], so a kernel takes a *batch* of [`LANES`]
//! patches at once, one in each lane of a vector register. No loop then has a remainder or a
//! short row, and a patch's arithmetic is the same in whichever lane and on whichever rank it is.

mod cells;
mod fetch;
mod galerkin;
mod kernels;
mod lanes;
mod links;
mod loops;
mod nodes;
mod real;
mod rows;
mod runs;
mod stencil;
mod storage;
mod transfer;

pub use cells::Element;
pub use fetch::{Stretch, fetch, hint, next_batch};
pub use kernels::Order;
pub use lanes::{LANES, Lanes, LanesOf};
pub use loops::{Scaling, for_each_node, keep_nodes_apart, scale, sum_over_nodes};
pub use nodes::Lattice;
pub use real::Real;
pub use runs::{Nodes, Run};
pub use stencil::{BatchStencil, Pattern, Row, SAMPLE_LEVEL, Stencil, StencilMut};
pub use storage::{Batched, EvenShares, Scratch, ScratchOf, Shares, Values, chunks_mut};
pub use transfer::Transfer;

/// Compiles a function once for each instruction set, and picks among them at run time.
///
/// Only the stencil kernels fuse a product with a sum, so all else gives the same bits in every
/// version, as the copies of a shared node must. Debug builds leave one out, to compile sooner.
macro_rules! vectorised {
    ($function:item) => {
        #[cfg_attr(debug_assertions, multiversion::multiversion(targets("x86_64+avx2+fma")))]
        #[cfg_attr(
            not(debug_assertions),
            multiversion::multiversion(targets(
                "x86_64+avx512f+avx512vl+avx512dq+fma",
                "x86_64+avx2+fma"
            ))
        )]
        $function
    };
}

/// Marks a closure for a vectorised loop. The compiler might otherwise leave it out of line, and
/// would then compile it for the oldest processor.
macro_rules! inlined {
    ($closure:expr) => {{
        #[inline(always)]
        $closure
    }};
}

pub(crate) use {inlined, vectorised};
