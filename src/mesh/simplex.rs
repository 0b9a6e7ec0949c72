//! A vertex, edge, triangle or tetrahedron as a list of point numbers.

use std::ops::Deref;

const ABSENT: u32 = u32::MAX;

/// Up to four point numbers in order. It derefs to a slice of them.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable,
)]
#[repr(transparent)]
pub struct Simplex([u32; 4]);

impl Simplex {
    /// The vertex at a position, or a mark above all numbers if there is none. This is faster than
    /// an index.
    #[inline(always)]
    pub fn vertex(self, corner: usize) -> u32 {
        self.0[corner]
    }

    #[inline(always)]
    pub fn set_vertex(&mut self, corner: usize, vertex: u32) {
        self.0[corner] = vertex;
    }

    /// Its vertices in rising order, which is the same from whichever cell they are seen.
    #[inline]
    pub fn sorted(mut self) -> Self {
        // A sorting network, since branches on the numbers would be mispredicted.
        for [low, high] in [[0, 1], [2, 3], [0, 2], [1, 3], [1, 2]] {
            let least = self.0[low].min(self.0[high]);
            self.0[high] = self.0[low].max(self.0[high]);
            self.0[low] = least;
        }
        self
    }

    /// Gives each vertex a new number.
    #[inline(always)]
    pub fn renumbered(self, mut number: impl FnMut(u32) -> u32) -> Self {
        Self(self.0.map(|vertex| if vertex == ABSENT { ABSENT } else { number(vertex) }))
    }

    /// The vertices whose positions are the set bits of `corners`.
    pub fn select(self, corners: usize) -> Self {
        let chosen = (0..4).filter(|corner| corners >> corner & 1 == 1);
        chosen.map(|corner| self.0[corner]).collect()
    }

    /// The bits of the positions of these vertices, if all of them are here.
    #[inline]
    pub fn corners_of(self, vertices: &[u32]) -> Option<usize> {
        let bit = |vertex| self.0.iter().position(|own| own == vertex).map(|corner| 1 << corner);
        vertices.iter().map(bit).sum()
    }

    /// The positions of a cell's vertices, from that of the lowest number to that of the highest.
    #[inline]
    pub fn corners_by_number(self) -> [usize; 4] {
        let mut corners = [0; 4];
        for corner in 0..4 {
            corners[self.0.iter().filter(|&&other| other < self.0[corner]).count()] = corner;
        }
        corners
    }

    /// The facet that lies opposite the vertex at position `corner`, sorted.
    #[inline]
    pub fn facet(mut self, corner: usize) -> Self {
        self.0[corner] = ABSENT;
        self.sorted()
    }
}

impl FromIterator<u32> for Simplex {
    #[inline]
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

    #[inline]
    fn deref(&self) -> &[u32] {
        let count = self.0.iter().filter(|&&vertex| vertex != ABSENT).count();
        &self.0[..count]
    }
}
