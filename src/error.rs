//! The ways in which a run can fail.

/// A failure, with a message for the user that names its cause.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, its mesh or one of its fields is wrong.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk.
    #[error("{0}")]
    Failure(String),
}

/// A value, or the [`Error`] that prevented it.
pub type Result<T> = std::result::Result<T, Error>;
