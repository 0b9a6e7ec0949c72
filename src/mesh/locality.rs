//! Numbers that follow space. Mesh generators number in the order of creation, with which every
//! step from a cell to its neighbour misses the cache.

use super::{GroupedMesh, Point};

const BITS_PER_AXIS: usize = 21;

impl GroupedMesh {
    /// Sorts the cells along a Z-order curve, and numbers the points as the cells reach them.
    pub fn sort_by_position(&mut self) {
        let [low, high] = self.mesh.bounding_box();
        let width = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
        let scale = ((1 << BITS_PER_AXIS) - 1) as f64 / width;
        let key = |vertices: &[u32]| {
            let offset = |axis: usize| {
                let sum: f64 =
                    vertices.iter().map(|&v| self.mesh.points[v as usize][axis] - low[axis]).sum();
                sum / vertices.len() as f64 * scale
            };
            z_order(std::array::from_fn(offset))
        };
        let mut order: Vec<_> = self.mesh.cells.iter().map(|cell| key(cell)).zip(0u32..).collect();
        order.sort_unstable();

        let mut new_cell = vec![0; order.len()];
        let mut new_point = vec![None; self.mesh.points.len()];
        let mut cells = Vec::with_capacity(order.len());
        let mut points = Vec::with_capacity(new_point.len());
        for (_, old) in order {
            let mut renumber = |&vertex: &u32| {
                *new_point[vertex as usize].get_or_insert_with(|| {
                    points.push(self.mesh.points[vertex as usize]);
                    points.len() as u32 - 1
                })
            };
            new_cell[old as usize] = cells.len() as u32;
            cells.push(self.mesh.cells[old as usize].iter().map(&mut renumber).collect());
        }
        (self.mesh.cells, self.mesh.points) = (cells, points);
        for region in &mut self.regions {
            region.members.iter_mut().for_each(|cell| *cell = new_cell[*cell as usize]);
            region.members.sort_unstable();
        }
        for boundary in &mut self.boundaries {
            for facet in &mut boundary.members {
                *facet = facet.iter().filter_map(|&vertex| new_point[vertex as usize]).collect();
                *facet = facet.sorted();
            }
            boundary.members.sort_unstable();
        }
    }
}

/// Interleaves the bits of three coordinates.
fn z_order(position: Point) -> u64 {
    let [x, y, z] = position.map(|coordinate| coordinate as u64);
    let octant = |bit: usize| (x >> bit & 1) | (y >> bit & 1) << 1 | (z >> bit & 1) << 2;
    (0..BITS_PER_AXIS).fold(0, |key, bit| key | octant(bit) << (3 * bit))
}
