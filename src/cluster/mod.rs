//! Batch scripts and scaling studies.

mod record;

pub use record::RecordFile;
