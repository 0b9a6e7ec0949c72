//! Fields that are constant on each box of a regular grid.

mod npy;
mod table;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

/// The most boxes in a grid. Every rank holds all their values.
pub const MAX_GRID_VALUES: usize = 1 << 28;

/// The finite values of a grid file, x fastest. Clones share them.
#[derive(Clone)]
pub struct GridValues {
    /// Boxes along x, y and z; in 2D one along z.
    shape: [usize; 3],
    values: Arc<Vec<f64>>,
    least: f64,
}

impl GridValues {
    /// Reads text or NumPy's format, whichever `bytes` hold, for a `shape` of two or three
    /// positive counts with at most [`MAX_GRID_VALUES`] boxes.
    ///
    /// The error names the line and the remedy; the caller adds the file.
    pub fn read(bytes: &[u8], shape: &[usize]) -> Result<Self, String> {
        let values = match bytes {
            [0x93, b'N', b'U', b'M', b'P', b'Y', rest @ ..] => npy::read(rest, shape)?,
            [b'P', b'K', 3, 4, ..] => {
                return Err(
                    "it is an archive, such as .npz or .xlsx; save it as .npy or text".into()
                );
            }
            _ => table::read(&crate::text::decode(bytes)?, shape)?,
        };
        Ok(Self {
            shape: [0, 1, 2].map(|axis| shape.get(axis).copied().unwrap_or(1)),
            least: values.iter().copied().fold(f64::INFINITY, f64::min),
            values: Arc::new(values),
        })
    }
}

impl fmt::Debug for GridValues {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut summary = formatter.debug_struct("GridValues");
        summary.field("shape", &self.shape).finish_non_exhaustive()
    }
}

/// Values laid over a box in space.
#[derive(Clone, Debug)]
pub struct Grid {
    values: GridValues,
    lowest: [f64; 3],
    boxes_per_length: [f64; 3],
}

impl Grid {
    /// `extent` holds the lower and the upper end of each of two or three axes.
    pub fn new(values: GridValues, extent: &[[f64; 2]]) -> Self {
        let mut lowest = [0.0; 3];
        let mut boxes_per_length = [0.0; 3];
        for (axis, &[low, high]) in extent.iter().enumerate() {
            lowest[axis] = low;
            boxes_per_length[axis] = values.shape[axis] as f64 / (high - low);
        }
        Self { values, lowest, boxes_per_length }
    }

    pub(super) fn least(&self) -> f64 {
        self.values.least
    }

    pub(super) fn evaluate(&self, [x, y, z]: [&[f64]; 3], out: &mut [f64]) {
        let GridValues { shape, values, .. } = &self.values;
        // The cast saturates at zero, so points outside take the nearest box on either side.
        let index = |axis: usize, coordinate: f64| {
            let position = (coordinate - self.lowest[axis]) * self.boxes_per_length[axis];
            (position as u32 as usize).min(shape[axis] - 1)
        };
        for (((out, &x), &y), &z) in out.iter_mut().zip(x).zip(y).zip(z) {
            *out = values[index(0, x) + shape[0] * (index(1, y) + shape[1] * index(2, z))];
        }
    }
}
