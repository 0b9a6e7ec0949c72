//! Grid files. The root checks them, and sends each rank the values around its piece of the mesh.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::case::{GridRequest, fingerprint};
use crate::error::{Error, Result};
use crate::field::{Grid, GridFile, Window};
use crate::machine::Communicator;
use crate::mesh::Point;
use crate::source::Source;

/// Its tables are empty but on the root. Every rank must make the same calls.
pub struct GridFiles {
    communicator: Communicator,
    sources: HashMap<PathBuf, Arc<Source>>,
    /// By shape too, because that decides how a file is understood.
    files: HashMap<(PathBuf, Vec<usize>), GridFile>,
    pub fingerprints: HashMap<PathBuf, u64>,
}

impl GridFiles {
    pub fn new(communicator: Communicator) -> Self {
        Self {
            communicator,
            sources: HashMap::new(),
            files: HashMap::new(),
            fingerprints: HashMap::new(),
        }
    }

    /// A grid with its values between two corners, or without any if those are not given.
    pub fn load(&mut self, request: &GridRequest, region: Option<[Point; 2]>) -> Result<Grid> {
        let communicator = self.communicator;
        let file =
            communicator.agree(communicator.is_root().then(|| self.open(request)).transpose())?;
        let least = communicator.value_from_root(|| file.map_or(0.0, |file| file.least));
        let grid = Grid::new(&request.shape, &request.extent, least);
        let window = region.map_or(Window::default(), |region| grid.window_around(region));
        let mut outcome = Ok(());
        let values = communicator.ask_root(bytemuck::cast_slice(&[window]), &mut |window| {
            let cut = file.map_or(Ok(Vec::new()), |file| file.cut(bytemuck::cast_slice(window)[0]));
            cut.map_err(|cause| outcome = Err(refusal(request, cause))).unwrap_or_default()
        });
        communicator.agree(outcome)?;
        Ok(grid.with_values(window, values))
    }

    fn open(&mut self, request: &GridRequest) -> Result<&GridFile> {
        let GridRequest { path, shape, .. } = request;
        if !self.sources.contains_key(path) {
            let source = Source::open(path)?;
            let fingerprint =
                fingerprint::of_file(&source).map_err(|cause| refusal(request, cause))?;
            self.fingerprints.insert(path.clone(), fingerprint);
            self.sources.insert(path.clone(), source.into());
        }
        let key = (path.clone(), shape.clone());
        if !self.files.contains_key(&key) {
            let file = GridFile::open(&self.sources[path], shape)
                .map_err(|cause| refusal(request, cause))?;
            self.files.insert(key.clone(), file);
        }
        Ok(&self.files[&key])
    }
}

fn refusal(request: &GridRequest, cause: String) -> Error {
    Error::Input(format!("{}: {cause}", request.path.display()))
}
