//! Input files. The root alone reads them, so they need not be on a shared file system.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::broadcast::broadcast_mesh;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::machine::Communicator;
use crate::mesh::{GroupedMesh, gmsh};

/// No mesh or grid file may be larger than this. It then has fewer nodes and cells than a `u32` counts.
const MAX_FILE_BYTES: u64 = 4 << 30;

pub fn read_case(communicator: Communicator, path: &Path) -> Result<Case> {
    Case::from_bytes(&communicator.receive_from_root(|| Case::file_bytes(path))?, path)
}

/// The root alone parses the file, which takes several times the memory of the mesh.
pub fn read_mesh(communicator: Communicator, path: &Path) -> Result<GroupedMesh> {
    let parse = || {
        let bytes = read_file(path).map_err(|error| Error::Input(format!("mesh.file: {error}")))?;
        let mut mesh = gmsh::read(bytes, &path.display().to_string())?;
        mesh.sort_by_position();
        Ok(mesh)
    };
    let on_root = communicator.agree(communicator.is_root().then(parse).transpose())?;
    Ok(broadcast_mesh(communicator, on_root.unwrap_or_default()))
}

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    let unreadable = |error| Error::Input(format!("cannot read {name}: {error}; check the path"));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= MAX_FILE_BYTES {
        // A pipe does not tell its size.
        bytes.reserve(size as usize + 1);
        file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if size.max(bytes.len() as u64) > MAX_FILE_BYTES {
        return Err(Error::Input(format!(
            "{name} is larger than the limit of {} GiB; make it coarser, and refine with mesh.levels",
            MAX_FILE_BYTES >> 30
        )));
    }
    Ok(bytes)
}
