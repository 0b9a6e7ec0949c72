//! Arrays of real numbers in NumPy's `.npy` format.

use std::sync::Arc;

use crate::source::{BLOCK_BYTES, Source};
use crate::spelling::excerpt;

/// The magic word, the version, and the length of the header in up to four bytes.
const PREFIX_BYTES: usize = 12;

/// An array whose values are read when they are needed.
pub struct Array {
    source: Arc<Source>,
    /// Where the values start.
    start: usize,
    element: DataType,
    shape: Vec<usize>,
    first_axis_fastest: bool,
}

impl Array {
    pub fn open(source: &Arc<Source>, shape: &[usize]) -> Result<Self, String> {
        let damaged = "its .npy header is damaged; save it again with numpy.save";
        let (text_start, len) = match *source.read(0, PREFIX_BYTES)?.get(6..).unwrap_or_default() {
            [1, _, a, b, ..] => (PREFIX_BYTES - 2, u32::from_le_bytes([a, b, 0, 0]) as usize),
            [2 | 3, _, a, b, c, d] => (PREFIX_BYTES, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => return Err(damaged.into()),
        };
        let start = text_start + len;
        let data_bytes = source.len().checked_sub(start).ok_or(damaged)?;
        let text = source.read(text_start, len)?;
        let header = Header::parse(&text).ok_or(damaged)?;
        let element = DataType::named(header.element).ok_or_else(|| {
            let name = excerpt(header.element);
            format!("its elements are of type `{name}`; convert them with array.astype(float)")
        })?;
        check_shape(&header.shape, shape)?;
        let count: usize = shape.iter().product();
        if data_bytes != count * element.size {
            return Err(format!(
                "its {data_bytes} bytes of data are not {count} values of {} bytes; save it again with numpy.save",
                element.size
            ));
        }
        let Header { shape, first_axis_fastest, .. } = header;
        Ok(Self { source: source.clone(), start, element, shape, first_axis_fastest })
    }

    /// Refuses values that are not finite.
    pub fn least(&self) -> Result<f64, String> {
        let mut least = f64::INFINITY;
        let per_block = BLOCK_BYTES / self.element.size;
        for first in (0..self.shape.iter().product()).step_by(per_block) {
            least = self.read(first, per_block)?.into_iter().fold(least, f64::min);
        }
        Ok(least)
    }

    /// Up to `count` values from a position in the file on.
    pub fn read(&self, first: usize, count: usize) -> Result<Vec<f64>, String> {
        let size = self.element.size;
        let values =
            self.element.decode(&self.source.read(self.start + first * size, count * size)?);
        match values.iter().position(|value| !value.is_finite()) {
            None => Ok(values),
            Some(place) => {
                let index = (0..).find(|&index| self.position(index) == first + place).unwrap_or(0);
                Err(format!(
                    "array.flat[{index}] is {}; replace it by a finite number",
                    values[place]
                ))
            }
        }
    }

    /// Where the file holds the value that is number `index` when the last axis runs fastest.
    pub fn position(&self, mut index: usize) -> usize {
        if !self.first_axis_fastest {
            return index;
        }
        let mut position = 0;
        for &length in self.shape.iter().rev() {
            position = position * length + index % length;
            index /= length;
        }
        position
    }
}

/// Accepts [nz, ny, nx] or a flat array. Axes of length one do not affect the order.
fn check_shape(array: &[usize], shape: &[usize]) -> Result<(), String> {
    let squeezed =
        |axes: &[usize]| -> Vec<_> { axes.iter().copied().filter(|&n| n != 1).collect() };
    let wanted: Vec<_> = shape.iter().rev().copied().collect();
    let count = shape.iter().product();
    if [squeezed(&wanted), squeezed(&[count])].contains(&squeezed(array)) {
        return Ok(());
    }
    let remedy = if squeezed(array) == squeezed(shape) {
        "it looks transposed: save array.T, or reverse `shape`"
    } else {
        "correct `shape` or the array"
    };
    Err(format!(
        "the array's shape is {array:?}, but shape = {shape:?} needs {wanted:?} (x last) or [{count}]; {remedy}"
    ))
}

struct Header<'a> {
    element: &'a str,
    first_axis_fastest: bool,
    shape: Vec<usize>,
}

impl<'a> Header<'a> {
    /// A header is a Python dictionary with three fixed keys.
    fn parse(text: &'a [u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok()?;
        let after = |key| Some(text.split_once(key)?.1.split_once(':')?.1.trim_start());

        let axes = after("shape")?.strip_prefix('(')?.split_once(')')?.0;
        let axes = axes.split([',', ' ', 'L']).filter(|axis| !axis.is_empty());
        Some(Self {
            element: after("descr")?.split(',').next()?.trim_matches(['\'', '"', ' ', '}']),
            first_axis_fastest: after("fortran_order")?.starts_with("True"),
            shape: axes.take(MAX_AXES).map(|axis| axis.parse().ok()).collect::<Option<_>>()?,
        })
    }
}

/// NumPy's own limit.
const MAX_AXES: usize = 64;

struct DataType {
    size: usize,
    is_big_endian: bool,
    from_bits: fn(u64) -> f64,
}

impl DataType {
    /// From a name such as `<f8`.
    fn named(name: &str) -> Option<Self> {
        let (order, kind) = name.split_at_checked(1)?;
        let from_bits: fn(u64) -> f64 = match kind {
            "f8" => f64::from_bits,
            "f4" => |bits| f32::from_bits(bits as u32).into(),
            "i8" => |bits| bits as i64 as f64,
            "i4" => |bits| (bits as i32).into(),
            "i2" => |bits| (bits as i16).into(),
            "i1" => |bits| (bits as i8).into(),
            "u8" | "u4" | "u2" | "u1" | "b1" => |bits| bits as f64,
            _ => return None,
        };
        let is_big_endian = match order {
            ">" => true,
            "<" | "|" => false,
            _ => return None,
        };
        Some(Self { size: kind[1..].parse().ok()?, is_big_endian, from_bits })
    }

    fn decode(&self, bytes: &[u8]) -> Vec<f64> {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = |bytes: &[u8]| match bytes.try_into() {
            _ if self.is_big_endian => bytes.iter().fold(0, append),
            Ok(word) => u64::from_le_bytes(word),
            Err(_) => bytes.iter().rfold(0, append),
        };
        bytes.chunks_exact(self.size).map(bits).map(self.from_bits).collect()
    }
}
