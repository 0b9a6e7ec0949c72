//! Values on equally spaced points, as VTK's image data.

use std::io::{self, Write};
use std::path::Path;

use crate::error::Result;
use crate::output::Destination;

pub struct VtkGrid {
    pub destination: Destination,
    /// The points along each axis of the domain.
    pub counts: Vec<usize>,
    domain: Vec<[f64; 2]>,
    /// Whether it is a `.vtk` file, which more programs read than `.vti`.
    is_legacy: bool,
}

impl VtkGrid {
    pub fn new(path: &Path, domain: &[[f64; 2]], counts: Vec<usize>) -> Self {
        let has = |suffix: &str| path.extension().is_some_and(|own| own == suffix);
        let suffix = if has("vti") || has("vtk") { "" } else { ".vti" };
        let destination = Destination::new("--vtk", path, suffix);
        Self { destination, counts, domain: domain.to_vec(), is_legacy: has("vtk") }
    }

    pub fn write(&self, values: &[f64]) -> Result<()> {
        let mut draft = self.destination.start()?;
        draft.write(|file| match self.is_legacy {
            true => self.write_legacy(file, values),
            false => self.write_xml(file, values),
        })?;
        draft.publish()
    }

    /// A word for each of three axes, from its ends and its points. Missing axes have one point.
    fn list(&self, word: impl Fn([f64; 2], usize) -> String) -> String {
        let axes = self.domain.iter().copied().zip(self.counts.iter().copied());
        let axes = axes.chain([([0.0, 1.0], 1); 2]).take(3);
        axes.map(|(side, count)| word(side, count)).collect::<Vec<_>>().join(" ")
    }

    fn origin_and_spacing(&self) -> [String; 2] {
        let spacing =
            |[low, high]: [f64; 2], count: usize| (high - low) / (count.max(2) - 1) as f64;
        [
            self.list(|[low, _], _| format!("{low:?}")),
            self.list(|side, count| format!("{:?}", spacing(side, count))),
        ]
    }

    fn write_xml(&self, file: &mut impl Write, values: &[f64]) -> io::Result<()> {
        let [origin, spacing] = self.origin_and_spacing();
        let extent = self.list(|_, count| format!("0 {}", count - 1));
        write!(
            file,
            r#"<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">
<Piece Extent="{extent}">
<PointData Scalars="u">
<DataArray type="Float64" Name="u" format="appended" offset="0"/>
</PointData>
</Piece>
</ImageData>
<AppendedData encoding="raw">
_"#
        )?;
        file.write_all(&(size_of_val(values) as u64).to_le_bytes())?;
        values.iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))?;
        write!(file, "\n</AppendedData>\n</VTKFile>\n")
    }

    fn write_legacy(&self, file: &mut impl Write, values: &[f64]) -> io::Result<()> {
        let [origin, spacing] = self.origin_and_spacing();
        let counts = self.list(|_, count| count.to_string());
        let points = values.len();
        write!(
            file,
            "# vtk DataFile Version 3.0\nTerrace\nBINARY\nDATASET STRUCTURED_POINTS\n\
             DIMENSIONS {counts}\nORIGIN {origin}\nSPACING {spacing}\n\
             POINT_DATA {points}\nSCALARS u double 1\nLOOKUP_TABLE default\n"
        )?;
        values.iter().try_for_each(|value| file.write_all(&value.to_be_bytes()))?;
        writeln!(file)
    }
}
