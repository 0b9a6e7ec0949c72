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

use crate::case::Settings;
use crate::error::Result;
use crate::fem::{DirichletValues, Space, System};
use crate::machine::{Communicator, Phase};
use crate::mesh::Outline;
use crate::patches::NodeValues;
pub use destination::Destination;
use image::ImageFile;
use matrix_market::MatrixFiles;
pub use partition_file::{MeshToPartition, SavedPartition};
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
        mesh: &Outline,
        case: Option<&Path>,
    ) -> Result<Self> {
        let vtk =
            settings.output.vtk.as_deref().map(|path| VtkFiles::new(path, communicator.rank()));
        let matrix = settings.output.matrix.as_deref().map(MatrixFiles::new);
        let image = settings.output.image.as_deref();
        let image =
            image.map(|path| ImageFile::new(path, mesh, settings.output.slice)).transpose()?;
        let inputs: Vec<_> = settings.input_files().into_iter().chain(case).collect();
        communicator
            .on_root(|| destinations(settings).iter().try_for_each(|file| file.check(&inputs)))?;
        vtk.iter().try_for_each(|files| files.piece.check_each(communicator, &inputs))?;
        communicator.on_root(|| Self::check_apart(settings, None))?;
        Ok(Self { vtk, image, matrix })
    }

    /// Refuses two names for one file among the root's, the state and a `further` one.
    pub fn check_apart(settings: &Settings, further: Option<&Destination>) -> Result<()> {
        let files = destinations(settings);
        let state = settings.output.state.as_deref().map(StateFile::destination);
        let all = Vec::from_iter(files.iter().chain(&state).chain(further));
        (0..all.len()).try_for_each(|last| all[last].check_apart(&all[..last]))
    }

    /// Assembles the system for this purpose alone, so that it can be written before a solve.
    pub fn write_system(&self, space: &Space, mut done: impl FnMut(&Path)) -> Result<()> {
        if let Some(files) = &self.matrix {
            let system = System::assemble(space)?;
            let dirichlet = DirichletValues::of(space)?;
            space.patches.clock.enter(Phase::Output);
            files.write(&system, &dirichlet.values)?;
            done(files.matrix.path());
            done(files.load.path());
        }
        Ok(())
    }

    pub fn write_solution(
        &self,
        space: &Space,
        u: &dyn NodeValues,
        mut done: impl FnMut(&Path),
    ) -> Result<()> {
        if let Some(files) = &self.vtk {
            files.write(space, u)?;
            done(files.index.path());
        }
        if let Some(image) = &self.image {
            image.write(space, u)?;
            done(image.destination.path());
        }
        Ok(())
    }
}

/// The files that the root writes by itself.
fn destinations(Settings { output, .. }: &Settings) -> Vec<Destination> {
    let vtk = output.vtk.iter().map(|path| VtkFiles::new(path, 0));
    let (indices, pieces): (Vec<_>, Vec<_>) = vtk.map(|files| (files.index, files.piece)).unzip();
    let matrix = output.matrix.iter().map(|path| MatrixFiles::new(path));
    let of_root = indices
        .into_iter()
        .chain(output.image.as_deref().map(ImageFile::destination))
        .chain(matrix.flat_map(|files| [files.matrix, files.load]));
    of_root.chain(pieces).collect()
}
