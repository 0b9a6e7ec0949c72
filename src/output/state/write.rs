//! Saving a state.

use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use super::{FORMAT, Header, Identity, Progress};
use crate::case::fingerprint;
use crate::error::Result;
use crate::fem::Space;
use crate::fem::space::embedding::nodes_in_order;
use crate::machine::Communicator;
use crate::output::Destination;
use crate::output::sealed::checksum;
use crate::simd::{Batched, Values};

/// A path that all ranks are known to be able to write to.
pub struct StateFile {
    destination: Destination,
    identity: Identity,
}

impl StateFile {
    pub fn prepare(
        communicator: Communicator,
        path: &Path,
        identity: Identity,
        inputs: &[&Path],
    ) -> Result<Self> {
        let destination = Self::destination(path);
        destination.check_together(communicator, inputs)?;
        Ok(Self { destination, identity })
    }

    pub fn destination(path: &Path) -> Destination {
        Destination::new("output.state", path, "")
    }

    pub fn path(&self) -> &Path {
        self.destination.path()
    }

    /// Replaces the file once all ranks have their parts on the disk, and not before.
    pub fn write(&self, space: &Space, u: &Batched<Values>, progress: Progress) -> Result<()> {
        let patches = &space.patches;
        let lattice = space.patches.finest();
        let dim = space.dim();
        let header = Header {
            identity: self.identity,
            progress,
            solved_mesh: fingerprint::of_mesh(&space.problem),
            depth: space.depth(),
            lattice_levels: lattice.level as u32,
            writers: patches.owners.clone(),
        };
        let sealed = FORMAT.seal(&header);
        let (offsets, _) = header.offsets(dim, sealed.len());
        let nodes = nodes_in_order(lattice);
        let own = (0..offsets.len()).filter_map(|patch| Some((patch, patches.place(patch)?)));

        self.destination.write_together(patches.communicator, |file| {
            if patches.communicator.is_root() {
                file.write_all(&sealed)?;
            }
            if let Some((first, _)) = own.clone().next() {
                file.seek(SeekFrom::Start(offsets[first]))?;
            }
            let mut record = vec![[0; size_of::<f64>()]; nodes.len()];
            for (patch, (batch, lane)) in own {
                let u = u.batch(batch);
                for (bytes, &node) in record.iter_mut().zip(&nodes) {
                    *bytes = u[node][lane].to_le_bytes();
                }
                file.write_all(record.as_flattened())?;
                file.write_all(&checksum(record.as_flattened(), patch as u64))?;
            }
            Ok(())
        })
    }
}
