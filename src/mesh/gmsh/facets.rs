//! How many cells each facet has. Facets are sorted, so that equal ones lie together.

use std::ops::Range;

use crate::mesh::Simplex;

/// All facets would take twice the memory of the cells, so they are sorted in this many parts.
const PARTS: usize = 4;

pub struct FacetSurvey {
    /// For each vertex, whether it lies on a facet that has one cell only.
    pub is_outer: Vec<bool>,
    /// For each of the candidates, whether it is a facet of some cell.
    pub is_facet: Vec<bool>,
}

impl FacetSurvey {
    /// `candidates` have sorted vertices. The error is three cells that share a facet.
    pub fn new(
        cells: &[Simplex],
        vertex_count: usize,
        candidates: &[Simplex],
    ) -> Result<Self, [u32; 3]> {
        let corners = cells[0].len();
        let mut counts = vec![0; vertex_count];
        for cell in cells.iter().map(|cell| cell.sorted()) {
            counts[cell.vertex(0) as usize] += corners - 1;
            counts[cell.vertex(1) as usize] += 1;
        }
        let mut survey =
            Self { is_outer: vec![false; vertex_count], is_facet: vec![false; candidates.len()] };
        let mut facets = SortedFacets::default();
        while facets.vertices.end < vertex_count {
            facets.take_next(cells, &counts, (corners * cells.len()).div_ceil(PARTS));
            survey.mark_outer(&facets).map_err(|facet| first_three_cells_of(cells, facet))?;
            for (is_facet, &candidate) in survey.is_facet.iter_mut().zip(candidates) {
                *is_facet |= facets.contains(candidate) && candidate.len() + 1 == corners;
            }
        }
        Ok(survey)
    }

    /// The error is a facet of more than two cells.
    fn mark_outer(&mut self, facets: &SortedFacets) -> Result<(), Simplex> {
        for lowest in facets.vertices.clone() {
            for copies in facets.at(lowest).chunk_by(u64::eq).filter(|copies| copies.len() != 2) {
                let facet = Simplex::from_iter([
                    lowest as u32,
                    (copies[0] >> u32::BITS) as u32,
                    copies[0] as u32,
                ]);
                if copies.len() > 2 {
                    return Err(facet);
                }
                facet.iter().for_each(|&vertex| self.is_outer[vertex as usize] = true);
            }
        }
        Ok(())
    }
}

/// The facets whose lowest vertex is in a range.
#[derive(Default)]
struct SortedFacets {
    vertices: Range<usize>,
    /// Where those of each vertex start, and then where the last end.
    starts: Vec<usize>,
    /// The other vertices of each facet, once for each of its cells.
    others: Vec<u64>,
}

impl SortedFacets {
    /// Moves on to about `wanted` further facets. `counts` says how many each vertex is the lowest of.
    fn take_next(&mut self, cells: &[Simplex], counts: &[usize], wanted: usize) {
        let Self { vertices, starts, others } = self;
        let first = vertices.end;
        // A counting sort: each entry is first the end of its range, and moves to the start.
        starts.clear();
        let mut total = 0;
        for count in &counts[first..] {
            if total >= wanted {
                break;
            }
            total += count;
            starts.push(total);
        }
        *vertices = first..first + starts.len();
        starts.push(total);
        others.resize(total, 0);
        let corners = cells[0].len();
        for cell in cells.iter().map(|cell| cell.sorted()) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|corner| cell.vertex(corner));
            let mut add = |lowest: u32, facets: &[u64]| {
                if vertices.contains(&(lowest as usize)) {
                    let start = &mut starts[lowest as usize - first];
                    *start -= facets.len();
                    facets
                        .iter()
                        .zip(&mut others[*start..])
                        .for_each(|(&facet, place)| *place = facet);
                }
            };
            add(a, &[pair(c, d), pair(b, d), pair(b, c)][..corners - 1]);
            add(b, &[pair(c, d)]);
        }
        starts.windows(2).for_each(|ends| others[ends[0]..ends[1]].sort_unstable());
    }

    fn contains(&self, facet: Simplex) -> bool {
        let lowest = facet.vertex(0) as usize;
        self.vertices.contains(&lowest)
            && self.at(lowest).binary_search(&pair(facet.vertex(1), facet.vertex(2))).is_ok()
    }

    fn at(&self, lowest: usize) -> &[u64] {
        let index = lowest - self.vertices.start;
        &self.others[self.starts[index]..self.starts[index + 1]]
    }
}

/// The second vertex of a sorted facet, above the third or the mark for none.
fn pair(second: u32, third: u32) -> u64 {
    u64::from(second) << u32::BITS | u64::from(third)
}

fn first_three_cells_of(cells: &[Simplex], facet: Simplex) -> [u32; 3] {
    let mut sharing = (0..).zip(cells).filter(|(_, cell)| cell.corners_of(&facet).is_some());
    std::array::from_fn(|_| sharing.next().map_or(0, |(index, _)| index))
}
