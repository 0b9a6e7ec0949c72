//! The operator and the load, with their boundary conditions.

mod balance;
mod boundary;
mod dirichlet;
mod load;
mod matrix;
mod noise;
mod operator;
mod skin_mass;
mod system;

pub use dirichlet::DirichletValues;
pub use load::{hat_integrals, weighted_hat_integrals};
pub use matrix::{own_matrix, patch_matrix};
pub use noise::{noise, random_load};
pub use operator::{
    add_mass, assemble_from_sample, assemble_laplacian, assemble_operator, is_constant_on_patches,
};
pub use skin_mass::SkinMass;
pub use system::System;
