//! The facets of a lattice: those between two of its cells, and the order of those on its sides.

use std::collections::HashMap;

use crate::lattice::{Corners, Lattice};
use crate::mesh::Simplex;

/// Inner facets that are translates of each other.
pub struct FacetKind {
    /// The path of the first cell at each.
    pub path: &'static [usize],
    /// The vertex of that cell that the facet lies opposite.
    pub opposite: usize,
    /// The two cells, among those of all kinds in a row.
    pub cells: Vec<[u32; 2]>,
}

pub struct FacetTables {
    pub inner: Vec<FacetKind>,
    /// For each corner, the cell behind each facet of the opposite side.
    pub behind_sides: Vec<Vec<u32>>,
    /// For each order of a side's corners, its facets in an order that follows from that.
    orders: HashMap<Vec<usize>, Vec<u32>>,
}

impl FacetTables {
    pub fn new(lattice: &Lattice) -> Self {
        let mut open = HashMap::new();
        let mut inner = Vec::new();
        let mut first_cell = 0;
        for kind in lattice.cell_kinds() {
            for opposite in 0..=lattice.dim {
                let mut cells = Vec::new();
                for (cell, index) in kind.cells.iter().zip(first_cell..) {
                    let mut facet: Corners = [0; 4];
                    let others = (0..=lattice.dim).filter(|&vertex| vertex != opposite);
                    facet.iter_mut().zip(others).for_each(|(node, vertex)| *node = cell[vertex]);
                    match open.remove(&facet) {
                        Some(other) => cells.push([index, other]),
                        None => drop(open.insert(facet, index)),
                    }
                }
                inner.extend((!cells.is_empty()).then_some(FacetKind {
                    path: kind.path,
                    opposite,
                    cells,
                }));
            }
            first_cell += kind.cells.len() as u32;
        }
        let behind = |corner| lattice.side(corner).facets.iter().map(|facet| open[facet]).collect();
        Self {
            inner,
            behind_sides: (0..=lattice.dim).map(behind).collect(),
            orders: orders(lattice),
        }
    }

    /// The facets opposite this corner of a cell, in the order in which its neighbour lists them too.
    pub fn shared_order(&self, cell: Simplex, opposite: usize) -> &[u32] {
        let mut corners = cell.corners_by_number();
        corners[..cell.len()].sort_by_key(|&corner| corner == opposite);
        &self.orders[&corners[..cell.len()]]
    }
}

/// The keys list the corners of a side, and then the opposite one.
fn orders(lattice: &Lattice) -> HashMap<Vec<usize>, Vec<u32>> {
    let mut permutations = vec![Vec::new()];
    for corner in 0..=lattice.dim {
        let with_corner = |shorter: Vec<usize>| {
            (0..=corner)
                .map(move |place| [&shorter[..place], &[corner], &shorter[place..]].concat())
        };
        permutations = permutations.into_iter().flat_map(with_corner).collect();
    }
    let with_order = |corners: Vec<usize>| {
        let facets = &lattice.side(corners[lattice.dim]).facets;
        let centroid = |&facet: &u32| {
            let nodes = &facets[facet as usize][..lattice.dim];
            [0, 1].map(|rank| {
                nodes
                    .iter()
                    .map(|&node| lattice.barycentric(node as usize)[corners[rank]])
                    .sum::<u32>()
            })
        };
        let mut order = Vec::from_iter(0..facets.len() as u32);
        order.sort_by_cached_key(centroid);
        (corners, order)
    };
    permutations.into_iter().map(with_order).collect()
}
