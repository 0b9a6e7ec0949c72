//! Which cells meet where, found through the cells around each vertex.

use crate::mesh::Simplex;

pub struct Topology<'a> {
    cells: &'a [Simplex],
    /// The cells around vertex v are `around[starts[v]..starts[v + 1]]`.
    starts: Vec<usize>,
    around: Vec<u32>,
}

impl<'a> Topology<'a> {
    pub fn new(cells: &'a [Simplex], vertex_count: usize) -> Self {
        // A counting sort: each entry is first the end of its range, and moves to the start.
        let mut starts = vec![0; vertex_count + 1];
        for &vertex in cells.iter().flat_map(|cell| cell.iter()) {
            starts[vertex as usize] += 1;
        }
        for vertex in 0..vertex_count {
            starts[vertex + 1] += starts[vertex];
        }
        let mut around = vec![0; starts[vertex_count]];
        for (index, cell) in cells.iter().enumerate() {
            for &vertex in cell.iter() {
                starts[vertex as usize] -= 1;
                around[starts[vertex as usize]] = index as u32;
            }
        }
        Self { cells, starts, around }
    }

    /// The cells that have `vertex`, with their indices.
    pub fn cells_around(&self, vertex: u32) -> impl ExactSizeIterator<Item = (u32, Simplex)> {
        let range = self.starts[vertex as usize]..self.starts[vertex as usize + 1];
        self.around[range].iter().map(|&index| (index, self.cells[index as usize]))
    }

    /// Whether these sorted vertices are a facet of some cell.
    pub fn has_facet(&self, facet: Simplex) -> bool {
        let candidates = facet.iter().map(|&vertex| self.cells_around(vertex));
        let mut fewest = candidates.min_by_key(ExactSizeIterator::len).into_iter().flatten();
        fewest.any(|(_, cell)| (0..cell.len()).any(|corner| cell.facet(corner) == facet))
    }

    /// The vertices of the facets that have one cell only, sorted.
    ///
    /// The error is three cells that share a facet.
    pub fn outer_vertices(&self) -> Result<Vec<u32>, [u32; 3]> {
        let mut outer = Vec::new();
        let mut facets = Vec::new();
        for vertex in 0..self.starts.len() as u32 - 1 {
            // Looking at each facet from its lowest vertex keeps the lists to be sorted short.
            facets.clear();
            for (index, cell) in self.cells_around(vertex) {
                let cell = cell.sorted();
                let opposite_corners = match cell.iter().position(|&other| other == vertex) {
                    Some(0) => 1..cell.len(),
                    Some(1) => 0..1,
                    _ => continue,
                };
                facets.extend(opposite_corners.map(|corner| (cell.facet(corner), index)));
            }
            facets.sort_unstable();
            for sharing in facets.chunk_by(|a, b| a.0 == b.0) {
                match sharing {
                    [(facet, _)] => outer.extend_from_slice(facet),
                    [a, b, c, ..] => return Err([a.1, b.1, c.1]),
                    _ => {}
                }
            }
        }
        outer.sort_unstable();
        outer.dedup();
        Ok(outer)
    }
}
