//! A vertex, edge, triangle or tetrahedron as a list of point numbers.

use std::ops::Deref;

const ABSENT: u32 = u32::MAX;

/// Up to four point numbers in order. It derefs to a slice of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Simplex([u32; 4]);

impl Simplex {
    /// The same vertices in rising order, which is the same from whichever cell they are seen.
    pub fn sorted(mut self) -> Self {
        self.0.sort_unstable();
        self
    }

    /// The vertices whose positions are the set bits of `corners`.
    pub fn select(self, corners: usize) -> Self {
        let chosen = (0..4).filter(|corner| corners >> corner & 1 == 1);
        chosen.map(|corner| self.0[corner]).collect()
    }

    /// The bits of the positions of these vertices, if all of them are here.
    pub fn corners_of(self, vertices: &[u32]) -> Option<usize> {
        let bit = |vertex| self.0.iter().position(|own| own == vertex).map(|corner| 1 << corner);
        vertices.iter().map(bit).sum()
    }

    /// The positions of the vertices, from that of the lowest number to that of the highest.
    pub fn corners_by_number(self) -> [usize; 4] {
        let mut corners = [0, 1, 2, 3];
        corners.sort_unstable_by_key(|&corner| self.0[corner]);
        corners
    }

    /// The facet that lies opposite the vertex at position `corner`, sorted.
    pub fn facet(mut self, corner: usize) -> Self {
        self.0[corner] = ABSENT;
        self.sorted()
    }
}

impl FromIterator<u32> for Simplex {
    fn from_iter<I: IntoIterator<Item = u32>>(vertices: I) -> Self {
        let mut all = [ABSENT; 4];
        for (position, vertex) in vertices.into_iter().enumerate() {
            all[position] = vertex;
        }
        Self(all)
    }
}

impl Deref for Simplex {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        let count = self.0.iter().filter(|&&vertex| vertex != ABSENT).count();
        &self.0[..count]
    }
}
