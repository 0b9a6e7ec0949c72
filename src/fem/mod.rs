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
mod operator;
mod probe;
pub mod problem;
mod quadrature;
mod sampling;
mod skin_mass;
mod space;
mod system;

pub use coefficients::{CellValues, Coefficients};
pub use domain::Domain;
pub use probe::Probe;
pub use sampling::BLOCK;
pub use skin_mass::SkinMass;
pub use space::Space;
pub use system::System;
