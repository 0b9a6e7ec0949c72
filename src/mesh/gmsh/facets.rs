//! The facets of all cells, sorted, so that equal ones lie together.

use crate::mesh::Simplex;

pub struct Facets<'a> {
    cells: &'a [Simplex],
    /// The facets whose lowest vertex is v are `others[starts[v]..starts[v + 1]]`.
    starts: Vec<usize>,
    /// The other vertices of each facet, once for each of its cells.
    others: Vec<u64>,
}

impl<'a> Facets<'a> {
    pub fn new(cells: &'a [Simplex], vertex_count: usize) -> Self {
        let corners = cells.first().map_or(0, |cell| cell.len());
        // A counting sort: each entry is first the end of its range, and moves to the start.
        let mut starts = vec![0; vertex_count + 1];
        for cell in cells.iter().map(|cell| cell.sorted()) {
            starts[cell.vertex(0) as usize] += corners - 1;
            starts[cell.vertex(1) as usize] += 1;
        }
        (0..vertex_count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let mut others = vec![0; starts[vertex_count]];
        for cell in cells {
            for facet in (0..corners).map(|corner| cell.facet(corner)) {
                let start = &mut starts[facet.vertex(0) as usize];
                *start -= 1;
                others[*start] = other_vertices(facet);
            }
        }
        starts.windows(2).for_each(|ends| others[ends[0]..ends[1]].sort_unstable());
        Self { cells, starts, others }
    }

    /// Whether these sorted vertices are a facet of some cell.
    pub fn contains(&self, facet: Simplex) -> bool {
        facet.len() + 1 == self.cells[0].len()
            && self.at(facet[0]).binary_search(&other_vertices(facet)).is_ok()
    }

    /// For each vertex, whether it lies on a facet that has one cell only.
    ///
    /// The error is three cells that share a facet.
    pub fn outer_vertices(&self) -> Result<Vec<bool>, [u32; 3]> {
        let mut is_outer = vec![false; self.starts.len() - 1];
        for lowest in 0..is_outer.len() as u32 {
            for copies in self.at(lowest).chunk_by(u64::eq).filter(|copies| copies.len() != 2) {
                let facet =
                    Simplex::from_iter([lowest, (copies[0] >> u32::BITS) as u32, copies[0] as u32]);
                if copies.len() > 2 {
                    return Err(self.first_three_cells_of(facet));
                }
                facet.iter().for_each(|&vertex| is_outer[vertex as usize] = true);
            }
        }
        Ok(is_outer)
    }

    fn at(&self, lowest: u32) -> &[u64] {
        &self.others[self.starts[lowest as usize]..self.starts[lowest as usize + 1]]
    }

    fn first_three_cells_of(&self, facet: Simplex) -> [u32; 3] {
        let mut sharing =
            (0..).zip(self.cells).filter(|(_, cell)| cell.corners_of(&facet).is_some());
        std::array::from_fn(|_| sharing.next().map_or(0, |(index, _)| index))
    }
}

/// The second vertex of a sorted facet, above the third or the mark for none.
fn other_vertices(facet: Simplex) -> u64 {
    u64::from(facet.vertex(1)) << u32::BITS | u64::from(facet.vertex(2))
}
