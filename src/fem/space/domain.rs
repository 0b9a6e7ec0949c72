//! The problem's mesh, or a refinement of it, with the boundary that each facet lies on.

use std::collections::HashMap;
use std::sync::Arc;

use super::sides::SideTable;
use crate::fem::problem::{Facets, Problem};
use crate::mesh::{Mesh, Topology};

/// A coarse mesh that knows how it descends from the problem's.
pub struct Domain {
    pub mesh: Arc<Mesh>,
    pub topology: Topology,
    pub sides: SideTable,
    /// How often the problem's mesh has been refined.
    pub depth: usize,
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        Self::with_topology(problem, |mesh| Topology::new(&mesh))
    }

    /// For a mesh that will be neither refined nor asked for the neighbours of its cells.
    pub fn of_vertices(problem: &Problem) -> Self {
        Self::with_topology(problem, Topology::of_vertices)
    }

    fn with_topology(problem: &Problem, topology: fn(Arc<Mesh>) -> Topology) -> Self {
        let mesh = problem.mesh.clone();
        Self { topology: topology(mesh.clone()), sides: sides(problem, &mesh), mesh, depth: 0 }
    }

    pub fn refined(self, times: usize) -> Self {
        (0..times).fold(self, |parent, _| {
            let mesh = Arc::new(parent.mesh.refined(&parent.topology));
            let dim = mesh.dim;
            let inherited = |cell: usize, corner| {
                let boundary = parent.sides[cell >> dim][Mesh::parent_side(dim, cell, corner)?]?;
                Some((cell, corner, boundary))
            };
            let cells =
                (0..mesh.cells.len()).filter(|cell| parent.sides.touches_boundary(cell >> dim));
            let listed =
                cells.flat_map(|cell| (0..=dim).filter_map(move |corner| inherited(cell, corner)));
            let sides = SideTable::new(mesh.cells.len(), listed);
            Self { topology: Topology::new(&mesh), mesh, sides, depth: parent.depth + 1 }
        })
    }
}

fn sides(problem: &Problem, mesh: &Mesh) -> SideTable {
    let mut boundary_of = HashMap::new();
    let mut remaining = None;
    for (index, boundary) in (0..=u16::MAX).zip(&problem.boundaries) {
        match &boundary.facets {
            Facets::Listed(facets) => {
                boundary_of.extend(facets.iter().map(|&facet| (facet, index)))
            }
            Facets::Remaining => remaining = Some(index),
        }
    }
    if let Some(index) = remaining {
        mesh.outer_facets().for_each(|facet| _ = boundary_of.entry(facet).or_insert(index));
    }
    let mut is_on_boundary = vec![false; mesh.points.len()];
    let vertices = boundary_of.keys().flat_map(|facet| facet.iter());
    vertices.for_each(|&vertex| is_on_boundary[vertex as usize] = true);
    let listed = mesh
        .facets_among(&is_on_boundary)
        .filter_map(|side| Some((side.cell, side.corner, *boundary_of.get(&side.facet)?)));
    SideTable::new(mesh.cells.len(), listed)
}
