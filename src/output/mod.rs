//! The files that a case asks for.

mod destination;
mod image;
mod matrix_market;
mod partition_file;
pub mod projected;
pub mod sampled;
mod sealed;
mod state;
mod vtk;

use std::path::Path;

use crate::Result;
use crate::case::Settings;
use crate::fem::System;
use crate::lattice::{Batched, Values};
use crate::mesh::Mesh;
use crate::parallel::Communicator;
pub use destination::Destination;
use image::ImageFile;
use matrix_market::MatrixFiles;
pub use partition_file::SavedPartition;
pub use state::{Identity, Progress, SavedCycle, SavedState, StateFile};
use vtk::VtkFiles;

/// Files that are known to be writable, and to be none of the inputs.
pub struct Outputs {
    vtk: Option<VtkFiles>,
    image: Option<ImageFile>,
    matrix: Option<MatrixFiles>,
}

impl Outputs {
    /// Tries the files, so that no solve is lost to a bad path.
    pub fn prepare(
        communicator: Communicator,
        settings: &Settings,
        mesh: &Mesh,
        case: Option<&Path>,
    ) -> Result<Self> {
        let vtk =
            settings.output.vtk.as_deref().map(|path| VtkFiles::new(path, communicator.rank()));
        let matrix = settings.output.matrix.as_deref().map(MatrixFiles::new);
        let image = settings.output.image.as_deref();
        let image =
            image.map(|path| ImageFile::new(path, mesh, settings.output.slice)).transpose()?;
        let mut own: Vec<&Destination> = Vec::new();
        if communicator.is_root() {
            own.extend(vtk.iter().map(|vtk| &vtk.index));
            own.extend(image.iter().map(|image| &image.destination));
            own.extend(matrix.iter().flat_map(|files| [&files.matrix, &files.load]));
        }
        own.extend(vtk.iter().map(|vtk| &vtk.piece));
        let inputs: Vec<_> = settings.input_files().into_iter().chain(case).collect();
        communicator.agree(own.iter().try_for_each(|destination| destination.check(&inputs)))?;
        let all = Self::destinations(settings);
        communicator
            .on_root(|| (0..all.len()).try_for_each(|last| all[last].check_apart(&all[..last])))?;
        Ok(Self { vtk, image, matrix })
    }

    /// The files that the root writes for a case, its state among them.
    pub fn destinations(Settings { output, .. }: &Settings) -> Vec<Destination> {
        let vtk = output.vtk.iter().map(|path| VtkFiles::new(path, 0));
        let matrix = output.matrix.iter().map(|path| MatrixFiles::new(path));
        vtk.flat_map(|files| [files.index, files.piece])
            .chain(matrix.flat_map(|files| [files.matrix, files.load]))
            .chain(output.image.as_deref().map(ImageFile::destination))
            .chain(output.state.as_deref().map(StateFile::destination))
            .collect()
    }

    /// `lift` has the Dirichlet values and is zero elsewhere.
    pub fn write_system(
        &self,
        system: &System,
        lift: &Batched<Values>,
        mut done: impl FnMut(&Path),
    ) -> Result<()> {
        if let Some(files) = &self.matrix {
            files.write(system, lift)?;
            done(files.matrix.path());
            done(files.load.path());
        }
        Ok(())
    }

    pub fn write_solution(
        &self,
        system: &System,
        u: &Batched<Values>,
        mut done: impl FnMut(&Path),
    ) -> Result<()> {
        if let Some(files) = &self.vtk {
            files.write(system.space, u)?;
            done(files.index.path());
        }
        if let Some(image) = &self.image {
            image.write(system, u)?;
            done(image.destination.path());
        }
        Ok(())
    }
}
