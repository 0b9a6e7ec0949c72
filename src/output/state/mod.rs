//! The solution so far, in one file that all ranks write and any number of ranks can read.
//!
//! A sealed [`Header`] is followed by one record for each patch: its values, and their checksum.

mod header;
mod read;
mod write;

use super::sealed::Format;
use header::Header;
pub use header::{Identity, Progress, SavedCycle};
pub use read::SavedState;
pub use write::StateFile;

const FORMAT: Format = Format {
    magic: *b"TERRSTAT",
    version: 1,
    noun: "state",
    remedy: "use a copy of it, or solve without --resume",
};
