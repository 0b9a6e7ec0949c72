//! Preconditioners.

mod options;

pub use options::{Interpolation, Method, Options, Weights};
