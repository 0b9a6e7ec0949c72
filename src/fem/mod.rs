//! Linear finite elements on patches.

pub mod assembly;
pub mod measure;
mod operator;
pub mod problem;
pub mod space;

pub use assembly::{DirichletValues, SkinMass, System};
pub use measure::Probe;
pub use operator::{FloatingParts, Operator};
pub use space::Space;
pub use space::coefficients::{CellValues, Coefficients};

pub use space::own_mesh::OwnMesh;
pub use space::sampling::BLOCK;
