//! Numbers by which a saved file recognises its mesh and its equation.
//!
//! They are stored in files, so what goes into them can change only with the files' format.

use std::collections::HashMap;
use std::path::PathBuf;

use xxhash_rust::xxh64::{Xxh64, xxh64};

use super::Settings;
use crate::fem::problem::{Boundary, Condition, Facets, Material, Problem};
use crate::field::Field;
use crate::mesh::{Mesh, Simplex};

pub fn of_bytes(bytes: &[u8]) -> u64 {
    xxh64(bytes, 0)
}

pub(super) fn of_words(words: impl IntoIterator<Item = u64>) -> u64 {
    let mut hasher = Xxh64::new(0);
    // The hasher is several times faster on blocks than on single words.
    let mut block = [[0; 8]; 256];
    let mut len = 0;
    words.into_iter().for_each(|word| {
        block[len] = word.to_le_bytes();
        len = (len + 1) % block.len();
        if len == 0 {
            hasher.update(block.as_flattened());
        }
    });
    hasher.update(block[..len].as_flattened());
    hasher.digest()
}

/// Of the points and cells of a problem, in the order in which they were given.
pub fn of_mesh(problem: &Problem) -> u64 {
    problem.given_mesh.unwrap_or_else(|| of_points_and_cells(&problem.mesh))
}

fn of_points_and_cells(mesh: &Mesh) -> u64 {
    let points = mesh.points.iter().flatten().map(|coordinate| coordinate.to_bits());
    of_words([mesh.dim as u64, of_words(points), of_simplices(&mesh.cells)])
}

/// Of the coefficients and the source in each cell, and of the boundary conditions. Names, paths
/// and the exact solution play no part. `grid_files` has the fingerprint of each file's bytes.
pub fn of_equation(
    settings: &Settings,
    problem: &Problem,
    grid_files: &HashMap<PathBuf, u64>,
) -> u64 {
    let varying: HashMap<_, _> =
        settings.fields().map(|field| (field.key(), field.fingerprint(grid_files))).collect();
    let of_field =
        |field: &Field| field.as_constant().map_or_else(|| varying[field.key()], f64::to_bits);
    let of_material = |material: &Material| {
        of_words(material.coefficients().chain([&material.source]).map(of_field))
    };
    let of_boundary = |Boundary { condition, facets, .. }: &Boundary| {
        let condition = match condition {
            Condition::Dirichlet(value) => [0, of_field(value), 0],
            Condition::Flux(flux) => [1, of_field(flux), 0],
            Condition::Robin { coefficient, ambient } => {
                [2, of_field(coefficient), of_field(ambient)]
            }
        };
        let facets = match facets {
            Facets::Listed(facets) => of_simplices(facets),
            Facets::Remaining => 0,
        };
        of_words(condition.into_iter().chain([facets]))
    };
    let materials: Vec<_> = problem.materials.iter().map(of_material).collect();
    let cells = problem.cell_material.iter().map(|&material| materials[material as usize]);
    of_words(cells.chain(problem.boundaries.iter().map(of_boundary)))
}

fn of_simplices(simplices: &[Simplex]) -> u64 {
    of_words(simplices.iter().flat_map(|simplex| simplex.iter()).map(|&point| point.into()))
}
