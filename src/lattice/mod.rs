//! Patches as lattices, and the kernels that work on them.
//!
//! Every patch of a level is the same [`Lattice`], so a kernel takes a *batch* of eight
//! patches at once, one in each lane of a vector register. No loop then has a remainder or a
//! short row, and a patch's arithmetic is the same in whichever lane and on whichever rank it is.

mod cells;
mod galerkin;
mod kernels;
mod links;
mod nodes;
mod rows;
mod runs;
mod site;
mod stencil;
#[cfg(test)]
mod tests;
mod transfer;

pub use cells::Corners;
pub use kernels::Order;
pub use nodes::Lattice;
pub use runs::{Colours, Nodes, Run};
pub use stencil::{BatchStencil, Pattern, Row, SAMPLE_LEVEL, Stencil, StencilMut};
pub use transfer::Transfer;
