//! A whole domain that is refined by bisection. Only the root holds one.

#[cfg(test)]
mod tests;

use std::array::from_fn;

use crate::fem::space::embedding::Embedding;
use crate::mesh::bisection::{Bisection, Descent, Generation};
use crate::mesh::{CellNumbers, Domain, Labels, Mesh, Simplex, Topology, ZonedSide};
use crate::order::SharedSort;

/// A mesh with its zones that can be refined locally, again and again.
#[derive(Clone)]
pub struct Bisected {
    /// Its cells are those of `bisection`, with [short diagonals](Mesh::shorten_diagonals).
    domain: Domain,
    bisection: Bisection,
}

/// Where a cell lies in the mesh before a refinement.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Origin {
    pub cell: usize,
    /// For each vertex of the new cell, its barycentric coordinates in the old one. They are exact.
    /// Vertices are in the order of [`Bisected::domain`], now and before.
    pub corners: [[f64; 4]; 4],
}

impl Bisected {
    /// Starts from a domain after `split` uniform refinements. With `alpha`, cells that
    /// touch never differ by more levels than that.
    ///
    /// If `alpha` is below the dimension, each cell of an unstructured mesh is first cut into 3
    /// triangles or 12 tetrahedra.
    pub fn new(whole: Domain, split: usize, alpha: Option<usize>) -> Self {
        let domain = whole.refined(split);
        let (bisection, descent) =
            Bisection::new(Mesh::clone(&domain.mesh), &Topology::new(&domain.mesh), alpha);
        let mut bisected = Self { domain, bisection };
        bisected.follow(&descent);
        bisected
    }

    /// The current mesh. `mesh.split` must not be applied to it again.
    pub fn domain(&self) -> &Domain {
        &self.domain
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
        let divisible = marked.into_iter().filter(|&cell| self.domain.mesh.is_divisible(cell));
        let descent = self.bisection.refine(divisible);
        self.follow(&descent)
    }

    /// Moves the domain to the mesh of the bisection.
    fn follow(&mut self, descent: &Descent) -> Vec<Origin> {
        let mut mesh = self.bisection.mesh.clone();
        mesh.shorten_diagonals();
        let origin = |(cell, &parent): (&Simplex, &u32)| {
            let old = self.domain.mesh.cells[parent as usize];
            let weights = |&vertex| descent.weights(vertex, old);
            let corners = from_fn(|corner| cell.get(corner).map_or([0.0; 4], weights));
            Origin { cell: parent as usize, corners }
        };
        let origins: Vec<Origin> = mesh.cells.iter().zip(&descent.parents).map(origin).collect();
        let old = &self.domain;
        let inherited = |labels: &Labels| {
            Labels::from(&Vec::from_iter(origins.iter().map(|origin| labels.at(origin.cell)))[..])
        };
        self.domain = Domain {
            numbers: CellNumbers::all(origins.len()),
            zones: inherited(&old.zones),
            sides: inherited_sides(mesh.dim, &old.sides, &origins),
            components: inherited(&old.components),
            component_count: old.component_count,
            depth: 0,
            mesh: mesh.into(),
        };
        origins
    }
}

fn inherited_sides(dim: usize, old: &[ZonedSide], origins: &[Origin]) -> Vec<ZonedSide> {
    let mut sides = Vec::new();
    for side in old {
        let first = origins.partition_point(|origin| origin.cell < side.cell as usize);
        let children = (first as u32..)
            .zip(&origins[first..])
            .take_while(|(_, origin)| origin.cell == side.cell as usize);
        for (cell, origin) in children {
            let corner = origin.corner_opposite(dim, side.corner as usize);
            sides.extend(corner.map(|corner| ZonedSide {
                cell,
                corner: corner as u32,
                zone: side.zone,
            }));
        }
    }
    sides.order_by_key(|side| (side.cell, side.corner));
    sides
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

    /// The corner whose opposite facet lies on this side of the old cell, if any does. None of its vertices
    /// then leans to the corner opposite that side.
    fn corner_opposite(&self, dim: usize, side: usize) -> Option<usize> {
        let mut off_side = (0..=dim).filter(|&corner| self.corners[corner][side] != 0.0);
        off_side.next().filter(|_| off_side.next().is_none())
    }
}
