//! The boundary value problem -div(diffusion grad u) + reaction u = source on a coarse mesh.

use crate::field::Field;
use crate::mesh::{Mesh, Simplex};

/// Each facet names its boundary in two bytes.
pub const MAX_BOUNDARIES: usize = 1 << u16::BITS;

/// A problem in which every name has been resolved and every file read.
#[derive(Clone, Debug)]
pub struct Problem {
    pub mesh: Mesh,
    pub materials: Vec<Material>,
    /// For each cell, its index in `materials`.
    pub cell_material: Vec<u32>,
    /// For each cell, the number of its physical group, or 0.
    pub cell_region: Vec<i32>,
    /// In the order of the case file. No facet is listed twice.
    pub boundaries: Vec<Boundary>,
    pub exact: Option<Field>,
}

/// The coefficients and the source in one region.
#[derive(Clone, Debug)]
pub struct Material {
    pub diffusion: Diffusion,
    pub reaction: Field,
    pub source: Field,
}

#[derive(Clone, Debug)]
pub enum Diffusion {
    Scalar(Field),
    /// A symmetric matrix by its entries xx, yy, xy in 2D and xx, yy, zz, xy, xz, yz in 3D.
    Tensor {
        /// The key of the whole matrix, for messages.
        key: String,
        entries: Vec<Field>,
    },
}

/// One condition and the facets that it holds on.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// As the case file spells it.
    pub name: String,
    pub condition: Condition,
    pub facets: Facets,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Dirichlet(Field),
    /// Inflow per unit area.
    Flux(Field),
    /// An inflow of coefficient (ambient - u) per unit area.
    Robin {
        coefficient: Field,
        ambient: Field,
    },
}

#[derive(Clone, Debug)]
pub enum Facets {
    /// These, each with sorted vertices.
    Listed(Vec<Simplex>),
    /// Every outer facet that no other boundary lists.
    Remaining,
}
