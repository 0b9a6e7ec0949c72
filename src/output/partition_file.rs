//! A partition of the coarse mesh, saved for later runs.

use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Destination;
use super::sealed::Format;

use crate::error::Result;

use crate::text::count;

const FORMAT: Format = Format {
    magic: *b"TERRPART",
    version: 1,
    noun: "partition file",
    remedy: "make it again with `terrace partition`",
};

/// The fields and their order are the format.
#[derive(Serialize, Deserialize)]
pub struct SavedPartition {
    /// The fingerprint of the case's mesh.
    mesh: u64,
    /// How often that mesh was refined before it was partitioned.
    split: u32,
    parts: u32,
    /// The part of each cell.
    pub owners: Vec<u32>,
}

/// What a partition must fit.
#[derive(Clone, Copy)]
pub struct MeshToPartition {
    pub fingerprint: u64,
    pub split: usize,
    /// Its cells after so many refinements.
    pub cells: usize,
}

impl SavedPartition {
    pub fn new(mesh: MeshToPartition, parts: usize, owners: Vec<u32>) -> Self {
        Self { mesh: mesh.fingerprint, split: mesh.split as u32, parts: parts as u32, owners }
    }

    pub fn parts(&self) -> usize {
        self.parts as usize
    }

    pub fn write(&self, destination: &Destination) -> Result<()> {
        let mut draft = destination.start()?;
        draft.write(|file| file.write_all(&FORMAT.seal(self)))?;
        draft.publish()
    }

    /// Refuses the partition of any other mesh, and one for other `ranks` if those are known.
    pub fn read(path: &Path, mesh: MeshToPartition, ranks: Option<usize>) -> Result<Self> {
        let MeshToPartition { fingerprint, split, cells } = mesh;
        let mut file = FORMAT.open(path)?;
        let saved: Self = FORMAT.unseal(&FORMAT.read(&mut file, path)?, path)?;
        let parts = saved.parts();
        let remedy = FORMAT.remedy;
        let cause = if file.read(&mut [0]).is_ok_and(|more| more > 0) {
            return Err(FORMAT.damaged(path, "it goes on after its end"));
        } else if saved.mesh != fingerprint {
            format!("is of another mesh; {remedy}")
        } else if saved.split as usize != split {
            format!("is for mesh.split = {}, and the case has {split}; {remedy}", saved.split)
        } else if let Some(ranks) = ranks.filter(|&ranks| ranks != parts) {
            format!(
                "is for {}, and this run has {ranks}; run on {parts}, or {remedy} --parts {ranks}",
                count(parts as u64, "rank")
            )
        } else if saved.owners.len() != cells
            || saved.owners.iter().any(|&owner| owner >= saved.parts)
        {
            return Err(FORMAT.damaged(path, "it does not give each cell one of its parts"));
        } else {
            return Ok(saved);
        };
        Err(FORMAT.refusal(path, cause))
    }
}
