//! The boundary value problem -div(diffusion grad u) + reaction u = source on a coarse mesh.

use std::sync::Arc;

use crate::field::Field;
use crate::mesh::{Mesh, Simplex};

/// Each facet names its boundary in two bytes.
pub const MAX_BOUNDARIES: usize = 1 << u16::BITS;

/// A problem in which every name has been resolved and every file read.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Its tetrahedra have [short diagonals](Mesh::shorten_diagonals).
    pub mesh: Arc<Mesh>,
    /// If that has changed the user's mesh, the fingerprint which it had before.
    pub given_mesh: Option<u64>,
    pub materials: Vec<Material>,
    /// For each cell, its index in `materials`.
    pub cell_material: Vec<u32>,
    /// For each cell, the number of its physical group, or 0.
    pub cell_region: Vec<i32>,
    /// In the order of the case file. No facet is listed twice.
    pub boundaries: Vec<Boundary>,
    pub exact: Option<Field>,
}

impl Problem {
    /// The fields that go into the operator and not into the load alone.
    pub fn operator_fields(&self) -> impl Iterator<Item = &Field> {
        let of_materials = self.materials.iter().flat_map(Material::coefficients);
        of_materials.chain(self.robin_coefficients())
    }

    pub fn robin_coefficients(&self) -> impl Iterator<Item = &Field> {
        self.boundaries.iter().filter_map(|boundary| boundary.condition.robin_coefficient())
    }
}

/// The coefficients and the source in one region.
#[derive(Clone, Debug)]
pub struct Material {
    pub diffusion: Diffusion,
    pub reaction: Field,
    pub source: Field,
}

impl Material {
    /// Whether its coefficients are known to be valid everywhere, without sampling them.
    pub fn is_surely_valid(&self, dim: usize) -> bool {
        let mut diagonal = self.diffusion.fields().iter().take(dim);
        self.diffusion.is_diagonal(dim)
            && diagonal.all(|field| field.is_surely_at_least(f64::MIN_POSITIVE))
            && self.reaction.is_surely_at_least(0.0)
    }

    /// The fields of the diffusion, and then the reaction.
    pub fn coefficients(&self) -> impl Iterator<Item = &Field> {
        self.diffusion.fields().iter().chain([&self.reaction])
    }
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

impl Diffusion {
    pub fn is_diagonal(&self, dim: usize) -> bool {
        self.fields().iter().skip(dim).all(Field::is_zero)
    }

    /// The one field of a scalar, or the entries of a tensor.
    pub fn fields(&self) -> &[Field] {
        match self {
            Self::Scalar(field) => std::slice::from_ref(field),
            Self::Tensor { entries, .. } => entries,
        }
    }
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

impl Condition {
    pub fn dirichlet_value(&self) -> Option<&Field> {
        if let Self::Dirichlet(value) = self { Some(value) } else { None }
    }

    pub fn robin_coefficient(&self) -> Option<&Field> {
        if let Self::Robin { coefficient, .. } = self { Some(coefficient) } else { None }
    }

    pub fn ambient(&self) -> Option<&Field> {
        if let Self::Robin { ambient, .. } = self { Some(ambient) } else { None }
    }

    pub fn flux(&self) -> Option<&Field> {
        if let Self::Flux(flux) = self { Some(flux) } else { None }
    }
}

#[derive(Clone, Debug)]
pub enum Facets {
    /// These, each with sorted vertices.
    Listed(Vec<Simplex>),
    /// Every outer facet that no other boundary lists.
    Remaining,
}
