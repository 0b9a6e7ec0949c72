//! A problem whose coarse mesh is refined by bisection.

#[cfg(test)]
mod tests;

use std::array::from_fn;
use std::sync::Arc;

use crate::fem::problem::{Facets, Problem};
use crate::fem::space::domain::Domain;
use crate::fem::space::embedding::Embedding;
use crate::fem::space::sides::Sides;
use crate::mesh::bisection::{Bisection, Descent, Generation};
use crate::mesh::{Mesh, Simplex};

/// A problem on a mesh that can be refined locally, again and again.
#[derive(Clone)]
pub struct Bisected {
    /// Its cells are those of `bisection`, with their vertices in the order that [`Domain::new`]
    /// gives them and therefore keeps.
    problem: Problem,
    sides: Vec<Sides>,
    bisection: Bisection,
}

/// Where a cell lies in the mesh before a refinement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    pub cell: usize,
    /// For each vertex of the new cell, its barycentric coordinates in the old one. They are exact.
    /// Vertices are in the order of [`Bisected::problem`], now and before.
    pub corners: [[f64; 4]; 4],
}

impl Bisected {
    /// Starts from the problem's mesh after `split` uniform refinements. With `alpha`, cells that
    /// touch never differ by more levels than that.
    ///
    /// If `alpha` is below the dimension, each cell of an unstructured mesh is first cut into 3
    /// triangles or 12 tetrahedra.
    pub fn new(problem: &Problem, split: usize, alpha: Option<usize>) -> Self {
        let Domain { mesh, topology, sides, .. } = Domain::new(problem).refined(split);
        let (bisection, descent) = Bisection::new(Mesh::clone(&mesh), &topology, alpha);
        let mut problem = problem.clone();
        let cells = 0..mesh.cells.len();
        let sides = cells.clone().map(|cell| sides[cell]).collect();
        let descent_bits = mesh.dim * split;
        problem.move_to(mesh, cells.map(|cell| cell >> descent_bits));
        let mut bisected = Self { problem, sides, bisection };
        bisected.follow(&descent);
        bisected
    }

    /// The problem on the current mesh. `mesh.split` must not be applied to it again.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The level of each cell.
    pub fn levels(&self) -> &[Generation] {
        &self.bisection.levels
    }

    /// Bisects the marked cells and those that this forces, and returns the origin of each cell.
    ///
    /// Old points keep their numbers, and the cells follow the order of their origins. Marks on
    /// cells that are not [`Mesh::is_divisible`] are passed over, so the mesh may stay as it is.
    pub fn refine(&mut self, marked: impl IntoIterator<Item = usize>) -> Vec<Origin> {
        let divisible = marked.into_iter().filter(|&cell| self.problem.mesh.is_divisible(cell));
        let descent = self.bisection.refine(divisible);
        self.follow(&descent)
    }

    /// Moves the problem to the mesh of the bisection.
    fn follow(&mut self, descent: &Descent) -> Vec<Origin> {
        let mut mesh = self.bisection.mesh.clone();
        mesh.shorten_diagonals();
        let origin = |(cell, &parent): (&Simplex, &u32)| {
            let old = self.problem.mesh.cells[parent as usize];
            let weights = |&vertex| descent.weights(vertex, old);
            let corners = from_fn(|corner| cell.get(corner).map_or([0.0; 4], weights));
            Origin { cell: parent as usize, corners }
        };
        let origins: Vec<Origin> = mesh.cells.iter().zip(&descent.parents).map(origin).collect();
        self.sides =
            origins.iter().map(|origin| origin.sides(mesh.dim, self.sides[origin.cell])).collect();
        self.problem.move_to(mesh.into(), origins.iter().map(|origin| origin.cell));
        self.problem.list_facets(&self.sides);
        origins
    }
}

impl Origin {
    /// The cell within the old one after so many uniform refinements that its corners are nodes.
    pub fn embedding(&self) -> (Embedding, u32) {
        let mut corners = self.corners;
        let mut refinements = 0;
        while corners.as_flattened().iter().any(|weight| weight.fract() != 0.0) {
            corners = corners.map(|weights| weights.map(|weight| 2.0 * weight));
            refinements += 1;
        }
        let site = |[_, a, b, c]: [f64; 4]| [a + b + c, b + c, c].map(|steps| steps as u32);
        (Embedding(corners.map(site)), refinements)
    }

    /// A facet lies on a side of the old cell if none of its vertices leans to the opposite corner.
    fn sides(&self, dim: usize, old: Sides) -> Sides {
        let mut sides = [None; 4];
        for side in (0..=dim).filter(|&side| old[side].is_some()) {
            let mut off_side = (0..=dim).filter(|&corner| self.corners[corner][side] != 0.0);
            if let (Some(corner), None) = (off_side.next(), off_side.next()) {
                sides[corner] = old[side];
            }
        }
        sides
    }
}

impl Problem {
    /// Takes a finer mesh, each of whose cells inherits from a cell of the present one.
    fn move_to(&mut self, mesh: Arc<Mesh>, parents: impl Iterator<Item = usize>) {
        let inherit = |parent: usize| (self.cell_material[parent], self.cell_region[parent]);
        (self.cell_material, self.cell_region) = parents.map(inherit).unzip();
        self.mesh = mesh;
        self.given_mesh = None;
    }

    fn list_facets(&mut self, sides: &[Sides]) {
        let mut lists = vec![Vec::new(); self.boundaries.len()];
        for (cell, sides) in self.mesh.cells.iter().zip(sides) {
            for (corner, side) in sides.iter().enumerate() {
                if let Some(boundary) = *side {
                    lists[usize::from(boundary)].push(cell.facet(corner));
                }
            }
        }
        for (boundary, mut list) in self.boundaries.iter_mut().zip(lists) {
            if let Facets::Listed(facets) = &mut boundary.facets {
                // An inner facet is seen from both sides.
                list.sort_unstable();
                list.dedup();
                *facets = list;
            }
        }
    }
}
