//! Linear finite elements on patches.

pub mod assembly;
pub mod measure;
pub mod problem;
pub mod space;

pub use assembly::skin_mass::SkinMass;
pub use assembly::system::System;
pub use measure::probe::Probe;
pub use space::Space;
pub use space::coefficients::{CellValues, Coefficients};
pub use space::domain::Domain;
pub use space::sampling::BLOCK;
