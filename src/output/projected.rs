//! A projection as VTK: `u` on the points, and `weight` and `region` on the cells.

use std::io::Write;
use std::path::{Path, PathBuf};

use bytemuck::cast_slice;

use super::destination::{Destination, Draft};
use super::vtk::VtkFiles;
use super::vtk::arrays::{Number, Piece, Section, VTK_TETRA, VTK_TRIANGLE};
use super::vtk::xml::{self, Header};
use crate::error::Result;
use crate::fem::Space;
use crate::machine::Communicator;
use crate::projection::Drawing;
use crate::simd::{Batched, Values};

/// An index and pieces, named like those of a solution.
pub struct ProjectionFiles {
    path: PathBuf,
    index: Destination,
    /// This rank's.
    piece: Destination,
}

impl ProjectionFiles {
    /// Tries the files, so that no work is lost to a bad path. Messages name the `key`.
    pub fn prepare(
        communicator: Communicator,
        key: &'static str,
        path: &Path,
        inputs: &[&Path],
    ) -> Result<Self> {
        let names = VtkFiles::new(path, communicator.rank());
        let [index, piece] =
            [names.index, names.piece].map(|to| Destination::new(key, to.path(), ""));
        communicator.on_root(|| index.check(inputs))?;
        piece.check_each(communicator, inputs)?;
        Ok(Self { path: path.into(), index, piece })
    }

    /// `path`, or if the files of a solution are there, a path beside it that ends in `label`.
    pub fn sparing_a_solution(communicator: Communicator, path: &Path, label: &str) -> PathBuf {
        let index = VtkFiles::new(path, 0).index;
        let holds_solution = communicator.is_root()
            && index.path().is_file()
            && std::fs::read_to_string(index.path()).is_ok_and(|xml| xml.contains("\"flux\""));
        if communicator.all(!holds_solution) {
            return path.into();
        }
        let stem = index.path().with_extension("");
        Destination::new("", &stem, &format!("-{label}")).path().into()
    }

    pub fn index(&self) -> &Path {
        self.index.path()
    }

    /// Every rank writes its own patches.
    pub fn write_linear(&self, space: &Space, u: &Batched<Values>) -> Result<()> {
        let patches = &space.patches;
        self.piece.make_folder(patches.communicator)?;
        let piece = Piece::new(space, u);
        let mut arrays = piece.arrays();
        arrays.retain(|array| array.name != "flux");
        for array in &mut arrays {
            // A tensor is not the weight itself, and keeps its name.
            if array.name == "diffusion" && !space.has_tensor {
                array.name = "weight";
            }
        }
        let own = (!patches.own().is_empty()).then(|| {
            let mut draft = self.piece.start()?;
            draft.write(|file| xml::write_piece(file, &piece, &arrays)).map(|()| draft)
        });
        let ranks = patches.collect_busy_ranks();
        let headers: Vec<Header> = arrays.iter().map(Header::from).collect();
        let index = patches.communicator.is_root().then(|| self.draft_index(&headers, ranks));
        let drafts: Result<Vec<_>> = own.into_iter().chain(index).collect();
        let drafts = patches.communicator.agree(drafts)?;
        patches.communicator.agree(drafts.into_iter().try_for_each(Draft::publish))
    }

    /// The root calls this by itself.
    pub fn write_drawing(
        &self,
        Drawing { mesh, values, weights, regions }: &Drawing,
    ) -> Result<()> {
        use {Number::*, Section::*};
        let cells = mesh.cells.len();
        let vertices = mesh.dim + 1;
        let mut corners: Vec<i64> =
            mesh.cells.iter().flat_map(|cell| cell.iter().map(|&point| point.into())).collect();
        for (cell, corners) in corners.chunks_mut(vertices).enumerate() {
            if mesh.signed_volume(cell) < 0.0 {
                corners.swap(0, 1);
            }
        }
        let offsets: Vec<i64> = (1..=cells).map(|cell| (cell * vertices) as i64).collect();
        let types = vec![if mesh.dim == 2 { VTK_TRIANGLE } else { VTK_TETRA }; cells];
        let arrays: [(_, _, _, _, &[u8]); 7] = [
            (PointData, "u", Float64, 1, cast_slice(values)),
            (CellData, "weight", Float64, 1, cast_slice(weights)),
            (CellData, "region", Int32, 1, cast_slice(regions)),
            (Points, "Points", Float64, 3, cast_slice(&mesh.points)),
            (Cells, "connectivity", Int64, 1, cast_slice(&corners)),
            (Cells, "offsets", Int64, 1, cast_slice(&offsets)),
            (Cells, "types", UInt8, 1, &types),
        ];
        let headers = arrays.map(|(section, name, number, components, data)| Header {
            section,
            name,
            number,
            components,
            bytes: data.len(),
        });
        let fill = |array: usize, file: &mut dyn Write| file.write_all(arrays[array].4);
        let mut piece = self.piece.start()?;
        piece.write(|file| xml::write_grid(file, [values.len(), cells], &headers, fill))?;
        [piece, self.draft_index(&headers, [0])?].into_iter().try_for_each(Draft::publish)
    }

    fn draft_index(
        &self,
        headers: &[Header],
        ranks: impl IntoIterator<Item = usize>,
    ) -> Result<Draft<'_>> {
        let name = |rank| {
            let piece = VtkFiles::new(&self.path, rank).piece;
            piece.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
        };
        let xml = xml::index(headers.iter().copied(), ranks.into_iter().map(name));
        let mut draft = self.index.start()?;
        draft.write(|file| file.write_all(xml.as_bytes()))?;
        Ok(draft)
    }
}
