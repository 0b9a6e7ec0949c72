//! What a coarse cell costs, for the partition.
//!
//! All patches are the same lattice with the same kind of stencil, so they cost the iteration the
//! same. They differ in the fields that assembly has to evaluate on them.

use crate::error::Result;
use crate::fem::Domain;
use crate::fem::problem::{Material, Problem};
use crate::field::Field;
use crate::patches::{SOLVE_COST, partition_by_cost};

/// A coefficient is evaluated once in each finest cell. This is for a short formula, beside BPX.
const COEFFICIENT_COST: u32 = SOLVE_COST / 4;
/// The source is evaluated at several points of each, and spread to its corners.
const SOURCE_COST: u32 = SOLVE_COST / 2;

/// For each cell of `coarse`, what it costs to assemble beyond the least.
pub fn assembly_costs(problem: &Problem, coarse: &Domain) -> Vec<u32> {
    let of_material: Vec<_> = problem.materials.iter().map(assembly_cost).collect();
    let material = |cell: usize| problem.cell_material[cell >> (coarse.mesh.dim * coarse.depth)];
    (0..coarse.mesh.cells.len()).map(|cell| of_material[material(cell) as usize]).collect()
}

/// The part of each cell of `coarse`.
pub fn balanced_parts(problem: &Problem, coarse: &Domain, parts: usize) -> Result<Vec<u32>> {
    partition_by_cost(&coarse.mesh, &assembly_costs(problem, coarse), parts)
}

fn assembly_cost(material: &Material) -> u32 {
    let varies = |field: &Field| u32::from(field.as_constant().is_none());
    let coefficients: u32 = material.coefficients().map(varies).sum();
    coefficients * COEFFICIENT_COST + varies(&material.source) * SOURCE_COST
}
