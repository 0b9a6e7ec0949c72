//! The solution so far, in one file that all ranks write and any number of ranks can read.
//!
//! A sealed [`Header`] is followed by one record for each patch: its values, and their checksum.

mod embedding;
mod header;
mod read;
mod write;

use super::sealed::Format;
use crate::fem::Space;
use header::Header;
pub use header::{Cycle, Identity, Progress};
pub use read::SavedState;
pub use write::StateFile;

const FORMAT: Format = Format {
    magic: *b"TERRSTAT",
    version: 1,
    noun: "state",
    remedy: "use a copy of it, or solve without --resume",
};

/// The uniform refinements from the problem's mesh to the patches.
fn depth(space: &Space) -> u32 {
    let patches_per_cell = space.patches.owners.len() / space.problem.mesh.cells.len();
    patches_per_cell.ilog2() / space.dim() as u32
}
