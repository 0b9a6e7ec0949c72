//! Fields that are constant on each box of a regular grid. A rank holds only the boxes around its piece
//! of the mesh.

mod file;
mod npy;
mod table;
#[cfg(test)]
mod tests;

use std::array::from_fn;
use std::fmt;
use std::sync::Arc;

pub use file::GridFile;

/// The most boxes in a grid.
pub const MAX_GRID_VALUES: usize = 1 << 28;

/// A block of a grid's boxes.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Window {
    first: [u32; 3],
    counts: [u32; 3],
}

impl Window {
    fn len(&self) -> usize {
        self.counts.iter().map(|&count| count as usize).product()
    }
}

/// Values laid over a box in space. Clones share them.
#[derive(Clone)]
pub struct Grid {
    /// Boxes along x, y and z; in 2D one along z.
    shape: [usize; 3],
    lowest: [f64; 3],
    boxes_per_length: [f64; 3],
    /// The least of all values, also of those outside the window.
    least: f64,
    window: Window,
    /// Those in the window, x fastest.
    values: Arc<Vec<f64>>,
}

impl Grid {
    /// A grid that holds none of its values yet. `extent` has the lower and the upper end of each of two
    /// or three axes.
    pub fn new(shape: &[usize], extent: &[[f64; 2]], least: f64) -> Self {
        let mut lowest = [0.0; 3];
        let mut boxes_per_length = [0.0; 3];
        for (axis, &[low, high]) in extent.iter().enumerate() {
            lowest[axis] = low;
            boxes_per_length[axis] = shape[axis] as f64 / (high - low);
        }
        let window = Window::default();
        Self {
            shape: in_three_axes(shape),
            lowest,
            boxes_per_length,
            least,
            window,
            values: Arc::default(),
        }
    }

    /// The boxes that the points between two corners lie in, and one more all round for rounding.
    pub fn window_around(&self, [low, high]: [[f64; 3]; 2]) -> Window {
        let first = from_fn(|axis| self.index(axis, low[axis]).saturating_sub(1));
        let end = |axis: usize| (self.index(axis, high[axis]) + 2).min(self.shape[axis] as u32);
        Window { first, counts: from_fn(|axis| end(axis) - first[axis]) }
    }

    /// The grid with the values that [`GridFile::cut`] gives for a window.
    pub fn with_values(self, window: Window, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), window.len());
        Self { window, values: values.into(), ..self }
    }

    pub(super) fn least(&self) -> f64 {
        self.least
    }

    /// The points must lie in the window.
    pub(super) fn evaluate(&self, [x, y, z]: [&[f64]; 3], out: &mut [f64]) {
        let Window { first, counts } = self.window;
        let index = |axis: usize, coordinate: f64| {
            let index = self.index(axis, coordinate).wrapping_sub(first[axis]);
            assert!(index < counts[axis], "a grid is read outside this rank's part of it");
            index
        };
        let values = &self.values[..];
        for (((out, &x), &y), &z) in out.iter_mut().zip(x).zip(y).zip(z) {
            *out = values
                [(index(0, x) + counts[0] * (index(1, y) + counts[1] * index(2, z))) as usize];
        }
    }

    /// The cast saturates at zero, so points outside take the nearest box on either side.
    #[inline(always)]
    fn index(&self, axis: usize, coordinate: f64) -> u32 {
        let position = (coordinate - self.lowest[axis]) * self.boxes_per_length[axis];
        (position as u32).min(self.shape[axis] as u32 - 1)
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Grid").field("shape", &self.shape).finish_non_exhaustive()
    }
}

fn in_three_axes(shape: &[usize]) -> [usize; 3] {
    from_fn(|axis| shape.get(axis).copied().unwrap_or(1))
}
