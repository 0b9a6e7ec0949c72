//! The steps of adaptive refinement: estimate, mark, bisect, and carry the solution over.

pub mod bisected;
mod carried;
mod estimator;
pub mod marking;

pub use carried::Carried;
