//! Linear finite elements on patches: assembly, boundary conditions and functionals.

pub mod bisected;
mod boundary;
mod coefficients;
mod domain;
mod error_norms;
mod floating;
mod flux;
mod functionals;
mod geometry;
mod load;
mod multilevel_norm;
mod noise;
mod operator;
mod probe;
pub mod problem;
pub mod projection;
mod quadrature;
mod sampling;
mod space;
mod system;
mod uncut;
mod variation;

pub use coefficients::{CellValues, Coefficients};
pub use domain::Domain;
pub use floating::FloatingParts;
pub use multilevel_norm::Term;
pub use probe::Probe;
pub use sampling::BLOCK;
pub use space::Space;
pub use system::System;
pub use variation::Variation;
