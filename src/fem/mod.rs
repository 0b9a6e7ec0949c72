//! Linear finite elements on patches: assembly, boundary conditions and functionals.

pub mod bisected;
mod boundary;
mod carried;
mod coefficients;
mod domain;
pub mod embedding;
mod error_norms;
mod estimator;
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
mod skin_mass;
mod space;
mod system;
mod uncut;
mod variation;

pub use carried::Carried;
pub use coefficients::{CellValues, Coefficients};
pub use domain::Domain;
pub use multilevel_norm::Term;
pub use probe::Probe;
pub use sampling::BLOCK;
pub use skin_mass::SkinMass;
pub use space::Space;
pub use system::System;
pub use variation::Variation;
