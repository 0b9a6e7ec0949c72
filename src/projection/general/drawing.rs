//! A function of any element as one that is linear on small cells, which every viewer can show.

use super::GeneralSpace;
use super::basis::{Powers, all_powers};
use super::dense::dot;
use super::operators::restricted;
use crate::lattice::Lattice;
use crate::mesh::Mesh;
use crate::projection::Element;

/// Its points are the Lagrange nodes. Crouzeix-Raviart functions jump, so each cell has its own.
pub struct Drawing {
    pub mesh: Mesh,
    /// On the points.
    pub values: Vec<f64>,
    /// On the cells.
    pub weights: Vec<f64>,
    pub regions: Vec<i32>,
}

impl GeneralSpace<'_> {
    pub fn draw(&self, u: &[f64]) -> Drawing {
        let dim = self.basis.dim;
        let degree = self.basis.element.degree();
        let cells = self.weights.len();
        let nodes = all_powers(degree, dim);
        let places = nodes.iter().map(|node| node.map(|power| power as f64 / degree as f64));
        let places: Vec<_> = places.map(|hats| (hats, self.basis.values(&hats))).collect();
        let pieces = pieces(&nodes, dim);
        let jumps = self.basis.element == Element::CrouzeixRaviart;
        let point_count = if jumps { cells * nodes.len() } else { self.nodes.count };

        let mut mesh = Mesh { dim, points: vec![[0.0; 3]; point_count], cells: Vec::new() };
        let mut values = vec![0.0; point_count];
        for cell in 0..cells {
            let shared = self.nodes.of_cell(cell);
            let point =
                |node| if jumps { cell * nodes.len() + node } else { shared[node] as usize };
            let local: Vec<f64> = restricted(u, shared).collect();
            for (node, (hats, basis)) in places.iter().enumerate() {
                mesh.points[point(node)] = self.domain.mesh.position(cell, hats);
                values[point(node)] = dot(basis, &local);
            }
            for piece in &pieces {
                mesh.cells.push(piece.iter().map(|&node| point(node) as u32).collect());
            }
        }
        let parents = (0..mesh.cells.len()).map(|piece| piece / pieces.len());
        let inherit = |cell| {
            (self.weights[cell], self.problem.zone_region[self.domain.zones.at(cell) as usize])
        };
        let (weights, regions) = parents.map(inherit).unzip();
        Drawing { mesh, values, weights, regions }
    }
}

/// The Kuhn simplices between the nodes of a cell. A step passes one power on to the next hat.
fn pieces(nodes: &[Powers], dim: usize) -> Vec<Vec<usize>> {
    let follow = |start: usize, path: &[usize]| {
        let mut node = nodes[start];
        let mut piece = vec![start];
        for &axis in path {
            node[axis] = node[axis].checked_sub(1)?;
            node[axis + 1] += 1;
            piece.push(nodes.binary_search(&node).ok()?);
        }
        Some(piece)
    };
    let lattice = Lattice::new(dim, 0);
    let paths = lattice.cell_kinds().iter().map(|kind| kind.path);
    paths.flat_map(|path| (0..nodes.len()).filter_map(move |start| follow(start, path))).collect()
}
