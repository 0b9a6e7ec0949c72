//! Linear finite elements on patches.

pub mod problem;
