//! Where the unknowns of a block lie in memory.
//!
//! The last axis is cut into eight stretches, one for each lane. A *slab* holds one plane, or in 2D
//! one line, from each stretch. Work within planes is thus vectorised across them, and the
//! neighbours along the last axis are the same lanes of the adjacent slabs. A *strip* is eight
//! whole lines along the last axis, one in each lane.

use crate::simd::{LANES, Lanes};
use crate::wavelet::Basis;
use crate::wavelet::lifting::{Direction, Lines, lift};

/// A slab of this size stays in the second cache while its neighbours pass through.
const CACHED_BYTES: usize = 100 << 10;

pub struct Shape {
    /// Along x, y and in 3D z.
    bases: Vec<Basis>,
    /// The entry of the first unknown in the load and the solution.
    start: usize,
    /// The distance there between neighbours along each axis.
    strides: Vec<usize>,
    /// The unknowns along x, the rows in a plane, and the unknowns along the last axis.
    pub columns: usize,
    pub rows: usize,
    pub depth: usize,
    /// The distance between the rows of a slab. All padding holds zeros.
    pub pitch: usize,
    pub slab_len: usize,
    pub slabs: usize,
}

impl Shape {
    pub fn new(bases: Vec<Basis>, start: usize, strides: Vec<usize>) -> Self {
        let count = |axis: usize| bases[axis].unknowns().len();
        let columns = count(0);
        let depth = count(bases.len() - 1);
        let rows = if bases.len() == 3 { count(1) } else { 1 };
        let pitch = if rows > 1 { off_power_of_two(columns, 1) } else { columns };
        let slab_len = off_power_of_two((rows * pitch).next_multiple_of(LANES), LANES);
        let slabs = depth.div_ceil(LANES);
        Self { bases, start, strides, columns, rows, depth, pitch, slab_len, slabs }
    }

    pub fn dim(&self) -> usize {
        self.bases.len()
    }

    /// The lanes in one vector.
    pub fn len(&self) -> usize {
        self.slabs * self.slab_len
    }

    /// The bytes of all vectors of CG.
    pub fn memory(&self) -> f64 {
        (5.0 * self.slabs as f64 + 2.0) * self.slab_len as f64 * size_of::<Lanes>() as f64
    }

    pub fn last_basis(&self) -> Basis {
        self.bases[self.bases.len() - 1]
    }

    /// A number for each of a slab's planes, by its index along the last axis; zero for padding.
    pub fn of_planes(&self, slab: usize, number: impl Fn(usize) -> f64) -> Lanes {
        let plane = |lane| Some(lane * self.slabs + slab).filter(|&plane| plane < self.depth);
        Lanes::from_fn(|lane| plane(lane).map_or(0.0, &number))
    }

    /// Visits the place and the lane of each unknown, with its entry in the load and the solution.
    #[inline]
    pub fn for_each_unknown(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let along_x = self.strides[0];
        let along_y = self.strides[1];
        let between_planes = self.strides[self.strides.len() - 1];
        for slab in 0..self.slabs {
            for row in 0..self.rows {
                for (lane, plane) in (slab..self.depth).step_by(self.slabs).enumerate() {
                    let place = slab * self.slab_len + row * self.pitch;
                    let entry = self.start + plane * between_planes + row * along_y;
                    (0..self.columns).for_each(|i| visit(place + i, lane, entry + i * along_x));
                }
            }
        }
    }

    /// Transforms a slab along all axes but the last.
    pub fn transform_slab(&self, direction: Direction, slab: &mut [Lanes]) {
        let Self { columns, rows, pitch, .. } = *self;
        // The transpose follows on writing the slab, which a cache then holds unless it is large.
        let is_large = size_of_val(slab) > CACHED_BYTES;
        let are_cold = is_large || direction == Direction::Forward;
        lift(direction, self.bases[0], slab, Lines { count: rows, pitch, stride: 1, are_cold });
        if let [_, along_y, _] = self.bases[..] {
            lift(
                direction,
                along_y,
                slab,
                Lines { count: columns, pitch: 1, stride: pitch, are_cold: is_large },
            );
        }
    }
}

/// Steps of a high power of two would all fall into the same few sets of a cache.
fn off_power_of_two(len: usize, unit: usize) -> usize {
    if len.is_multiple_of(8 * unit) { len + unit } else { len }
}
