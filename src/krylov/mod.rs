//! Iterative solvers.

mod stop;

pub use stop::Stop;
