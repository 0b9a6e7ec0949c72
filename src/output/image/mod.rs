//! A picture of the solution, or in 3D of a slice through it, with a colour bar.

mod figure;
mod raster;

use std::io;
use std::path::Path;

use super::destination::Destination;
use crate::Result;
use crate::case::Slice;
use crate::fem::System;
use crate::lattice::{Batched, Values};
use crate::mesh::Mesh;
use figure::Figure;
use raster::View;

pub struct ImageFile {
    pub destination: Destination,
    view: View,
}

impl ImageFile {
    pub fn new(path: &Path, mesh: &Mesh, slice: Option<Slice>) -> Result<Self> {
        let has_suffix = path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("png"));
        let destination =
            Destination::new("output.image", path, if has_suffix { "" } else { ".png" });
        Ok(Self { destination, view: View::new(mesh, slice)? })
    }

    /// Each rank paints its own patches, and only the pixels travel.
    pub fn write(&self, system: &System, u: &Batched<Values>) -> Result<()> {
        let (pixels, range) = (self.view.sample(system.space, u), system.extremes(u));
        system.space.patches.communicator.on_root(|| {
            let figure = Figure::draw(&self.view, &pixels, range);
            let mut draft = self.destination.start()?;
            draft.write(|file| figure.encode(file).map_err(io::Error::other))?;
            draft.publish()
        })
    }
}
