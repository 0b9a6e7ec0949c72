//! The problem's mesh, or a refinement of it, with the boundary that each facet lies on.

use std::collections::HashMap;

use crate::fem::problem::{Facets, Problem};
use crate::mesh::{Mesh, Topology};

/// For the facet opposite each corner of a cell, its index among the problem's boundaries.
pub type Sides = [Option<u16>; 4];

/// A coarse mesh that knows how it descends from the problem's.
pub struct Domain {
    pub mesh: Mesh,
    pub topology: Topology,
    pub sides: Vec<Sides>,
    /// How often the problem's mesh has been refined.
    pub depth: usize,
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        let mut mesh = problem.mesh.clone();
        mesh.shorten_diagonals();
        let topology = Topology::new(&mesh);
        let mut listed = HashMap::new();
        let mut remaining = None;
        let mut is_listed = vec![false; mesh.points.len()];
        for (index, boundary) in (0..=u16::MAX).zip(&problem.boundaries) {
            let Facets::Listed(facets) = &boundary.facets else {
                remaining = Some(index);
                continue;
            };
            for &facet in facets {
                listed.insert(facet, index);
                is_listed[facet[0] as usize] = true;
            }
        }
        let boundary_of = |cell: usize, corner| {
            let facet = mesh.cells[cell].facet(corner);
            let named = is_listed[facet[0] as usize].then(|| listed.get(&facet).copied());
            named.flatten().or(remaining.filter(|_| topology.neighbour(cell, corner).is_none()))
        };
        let sides = sides(&mesh, boundary_of);
        Self { mesh, topology, sides, depth: 0 }
    }

    pub fn refined(self, times: usize) -> Self {
        (0..times).fold(self, |parent, _| {
            let mesh = parent.mesh.refined(&parent.topology);
            let sides = sides(&mesh, |cell, corner| {
                parent.sides[cell >> mesh.dim][Mesh::parent_side(mesh.dim, cell, corner)?]
            });
            Self { topology: Topology::new(&mesh), mesh, sides, depth: parent.depth + 1 }
        })
    }
}

fn sides(mesh: &Mesh, boundary_of: impl Fn(usize, usize) -> Option<u16>) -> Vec<Sides> {
    let of_cell = |cell| {
        std::array::from_fn(|corner| (corner <= mesh.dim).then(|| boundary_of(cell, corner))?)
    };
    (0..mesh.cells.len()).map(of_cell).collect()
}
