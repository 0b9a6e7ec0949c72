//! The operator and the load, with their boundary conditions.

pub mod boundary;
pub mod floating;
pub mod load;
pub mod noise;
pub mod operator;
pub mod skin_mass;
pub mod system;
