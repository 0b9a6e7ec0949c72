//! Arrays of real numbers in NumPy's `.npy` format.

use crate::spelling::excerpt;

/// The values, x fastest, from the bytes that follow the magic word.
pub fn read(bytes: &[u8], shape: &[usize]) -> Result<Vec<f64>, String> {
    let (header, data) =
        Header::split(bytes).ok_or("its .npy header is damaged; save it again with numpy.save")?;
    let element = DataType::named(header.element).ok_or_else(|| {
        let name = excerpt(header.element);
        format!("its elements are of type `{name}`; convert them with array.astype(float)")
    })?;
    check_shape(&header.shape, shape)?;
    let count: usize = shape.iter().product();
    if data.len() as u64 != count as u64 * element.size as u64 {
        return Err(format!(
            "its {} bytes of data are not {count} values of {} bytes; save it again with numpy.save",
            data.len(),
            element.size
        ));
    }

    let value = |index| {
        let start = header.position(index) * element.size;
        match element.decode(&data[start..start + element.size]) {
            value if value.is_finite() => Ok(value),
            value => Err(format!("array.flat[{index}] is {value}; replace it by a finite number")),
        }
    };
    (0..count).map(value).collect()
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
    /// The header, which is a Python dictionary with three fixed keys, and the data after it.
    fn split(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (length, rest) = match bytes {
            [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return None,
        };
        let (text, data) = rest.split_at_checked(length as usize)?;
        let text = str::from_utf8(text).ok()?;
        let after = |key| Some(text.split_once(key)?.1.split_once(':')?.1.trim_start());

        let axes = after("shape")?.strip_prefix('(')?.split_once(')')?.0;
        let axes = axes.split([',', ' ', 'L']).filter(|axis| !axis.is_empty());
        let header = Self {
            element: after("descr")?.split(',').next()?.trim_matches(['\'', '"', ' ', '}']),
            first_axis_fastest: after("fortran_order")?.starts_with("True"),
            shape: axes.take(MAX_AXES).map(|axis| axis.parse().ok()).collect::<Option<_>>()?,
        };
        Some((header, data))
    }

    /// Where the file holds the value that is number `index` when the last axis runs fastest.
    fn position(&self, mut index: usize) -> usize {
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

    fn decode(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.from_bits)(if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        })
    }
}
