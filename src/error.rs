//! The ways in which a run can fail.

use crate::Report;

/// A failure, with a message for the user that names its cause.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, its mesh or one of its fields is wrong.
    #[error("{0}")]
    Input(String),
    /// CG stopped short of the tolerance. No solution was written.
    #[error("{message}")]
    #[non_exhaustive]
    NotConverged {
        /// Why it stopped, and what may help.
        message: String,
        /// The results as far as it came.
        report: Box<Report>,
    },
    /// Anything else, such as a full disk.
    #[error("{0}")]
    Failure(String),
}

/// A value, or the [`Error`] that prevented it.
pub type Result<T> = std::result::Result<T, Error>;
