//! Three ways to a mesh whose bisections agree on every shared facet.

use super::Descent;
use crate::mesh::topology::vertex_stars;
use crate::mesh::{Mesh, Simplex, Topology};

/// Whether each cell is the mirror image of its neighbours, or one bisection makes it so.
/// Kuhn simplices are like that.
pub fn neighbours_match(mesh: &Mesh, topology: &Topology) -> bool {
    let dim = mesh.dim;
    let matches = |own: Simplex, corner: usize, other: Simplex| {
        let agree = |a: &[u32], b: &[u32]| a == b || a.iter().eq(b.iter().rev());
        if corner == 0 || corner == dim {
            // The facet does not hold the edge that is cut first, and goes to a child whole.
            let facet = if corner == 0 { &own[1..] } else { &own[..dim] };
            return agree(facet, &other[1..]) || agree(facet, &other[..dim]);
        }
        let apex = other.iter().find(|vertex| !own.contains(vertex)).unwrap_or(&own[corner]);
        let mirrored = own.iter().map(|&vertex| if vertex == own[corner] { *apex } else { vertex });
        agree(&mirrored.collect::<Simplex>(), &other)
    };
    mesh.cells.iter().enumerate().all(|(index, &cell)| {
        (0..=dim).all(|corner| {
            topology
                .neighbour(index, corner)
                .is_none_or(|other| matches(cell, corner, mesh.cells[other]))
        })
    })
}

/// Gives the ends of each edge different colours, and sorts the vertices of each cell by them:
/// Diening, Gehring and Storn, "Adaptive mesh refinement for arbitrary initial triangulations".
pub fn sorted_by_colour(mut mesh: Mesh) -> Mesh {
    let (starts, stars) = vertex_stars(&mesh);
    let mut colours: Vec<usize> = Vec::with_capacity(mesh.points.len());
    // For each colour, the last point that found it among its neighbours.
    let mut seen_from = Vec::new();
    for point in 0..mesh.points.len() {
        let cells = stars[starts[point]..starts[point + 1]].iter();
        let neighbours = cells.flat_map(|&cell| mesh.cells[cell as usize].iter());
        for &colour in neighbours.filter_map(|&vertex| colours.get(vertex as usize)) {
            seen_from[colour] = point;
        }
        colours.push(seen_from.iter().position(|&last| last != point).unwrap_or_else(|| {
            seen_from.push(point);
            seen_from.len() - 1
        }));
    }
    for cell in &mut mesh.cells {
        let mut vertices = cell.to_vec();
        vertices.sort_unstable_by_key(|&vertex| colours[vertex as usize]);
        *cell = vertices.into_iter().collect();
    }
    mesh
}

/// Joins each edge of a cell to the centroids of the faces and the cell that hold it. One
/// bisection of all these cells gives the barycentric subdivision, whose neighbours match.
pub fn split_at_centroids(mesh: &Mesh, topology: &Topology) -> (Mesh, Descent) {
    let mut split = Mesh { dim: mesh.dim, points: mesh.points.clone(), cells: Vec::new() };
    let mut parents = Vec::new();
    let mut means_of = Vec::new();
    let mut add_centroid = |split: &mut Mesh, simplex| {
        means_of.push(simplex);
        split.add_centroid(simplex)
    };
    let mut face_centroids = vec![None; topology.entity_count()];
    for (index, &cell) in mesh.cells.iter().enumerate() {
        let centroid = add_centroid(&mut split, cell);
        let join_edges = |split: &mut Mesh, triangle: Simplex, centroids: &[u32]| {
            for edge in (0..3).map(|corner| triangle.facet(corner)) {
                split.cells.push(edge.iter().chain(centroids).copied().collect());
            }
        };
        if mesh.dim == 2 {
            join_edges(&mut split, cell, &[centroid]);
        } else {
            for (corner, face) in (0..4).map(|corner| (corner, cell.facet(corner))) {
                let known =
                    &mut face_centroids[topology.entity(index, topology.facet_part(corner))];
                let on_face = *known.get_or_insert_with(|| add_centroid(&mut split, face));
                join_edges(&mut split, face, &[on_face, centroid]);
            }
        }
        parents.resize(split.cells.len(), index as u32);
    }
    (split, Descent { parents, old_points: mesh.points.len(), means_of })
}
