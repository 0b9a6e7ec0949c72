//! Numbers that follow space. Mesh generators number in the order of creation, with which every
//! step from a cell to its neighbour misses the cache.

use super::{GroupedMesh, Point, Simplex};

const BITS_PER_AXIS: usize = 21;
const UNSEEN: u32 = u32::MAX;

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
        // A cell's number lies below its key, and so breaks ties.
        let keyed = |(cell, index): (&Simplex, u128)| u128::from(key(cell)) << u32::BITS | index;
        let mut order: Vec<_> = self.mesh.cells.iter().zip(0..).map(keyed).collect();
        order.sort_unstable();
        let order: Vec<_> = order.into_iter().map(|keyed| keyed as u32).collect();

        self.mesh.cells = order.iter().map(|&old| self.mesh.cells[old as usize]).collect();
        let mut new_point = vec![UNSEEN; self.mesh.points.len()];
        let mut old_point = Vec::with_capacity(new_point.len());
        for cell in &mut self.mesh.cells {
            *cell = cell.renumbered(|old| {
                if new_point[old as usize] == UNSEEN {
                    new_point[old as usize] = old_point.len() as u32;
                    old_point.push(old);
                }
                new_point[old as usize]
            });
        }
        self.mesh.points = old_point.iter().map(|&old| self.mesh.points[old as usize]).collect();

        let mut new_cell = vec![0; order.len()];
        (0..).zip(order).for_each(|(new, old)| new_cell[old as usize] = new);
        for region in &mut self.regions {
            region.members.iter_mut().for_each(|cell| *cell = new_cell[*cell as usize]);
            sort_distinct(&mut region.members, new_cell.len());
        }
        for boundary in &mut self.boundaries {
            for facet in &mut boundary.members {
                *facet = facet.renumbered(|old| new_point[old as usize]).sorted();
            }
            boundary.members.sort_unstable();
        }
    }
}

/// Sorts different numbers below a bound. Where they are many, it only marks and lists them.
fn sort_distinct(numbers: &mut Vec<u32>, bound: usize) {
    if numbers.len() < bound / 32 {
        return numbers.sort_unstable();
    }
    let mut is_present = vec![false; bound];
    numbers.drain(..).for_each(|number| is_present[number as usize] = true);
    numbers.extend((0..bound as u32).filter(|&number| is_present[number as usize]));
}

/// Interleaves the bits of three coordinates.
fn z_order(position: Point) -> u64 {
    let [x, y, z] = position.map(|coordinate| spread(coordinate as u64));
    x | y << 1 | z << 2
}

/// Moves each of the low bits to three times its place, by halving the blocks that lie together.
fn spread(bits: u64) -> u64 {
    const STEPS: [(u32, u64); 5] = [
        (32, 0x001f_0000_0000_ffff),
        (16, 0x001f_0000_ff00_00ff),
        (8, 0x100f_00f0_0f00_f00f),
        (4, 0x10c3_0c30_c30c_30c3),
        (2, 0x1249_2492_4924_9249),
    ];
    let low_bits = bits & ((1 << BITS_PER_AXIS) - 1);
    STEPS.iter().fold(low_bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_bit_moves_to_three_times_its_place() {
        for bit in 0..super::BITS_PER_AXIS {
            assert_eq!(super::spread(1 << bit), 1 << (3 * bit));
        }
        assert_eq!(super::spread(u64::MAX).count_ones() as usize, super::BITS_PER_AXIS);
    }
}
