//! A picture of the solution, or in 3D of a slice through it, with a colour bar.

mod figure;
mod raster;

use std::path::Path;

use super::destination::Destination;
use crate::case::Slice;
use crate::error::Result;
use crate::fem::Space;
use crate::fem::measure::extremes;
use crate::mesh::Outline;
use crate::patches::NodeValues;
pub use figure::{Figure, PLOT_SIZE};
pub use raster::View;

pub struct ImageFile {
    pub destination: Destination,
    view: View,
}

impl ImageFile {
    pub fn new(path: &Path, mesh: &Outline, slice: Option<Slice>) -> Result<Self> {
        Ok(Self { destination: Self::destination(path), view: View::new(mesh, slice)? })
    }

    pub fn destination(path: &Path) -> Destination {
        png_destination("output.image", path)
    }

    /// Each rank paints its own patches, and only the pixels travel.
    pub fn write(&self, space: &Space, u: &dyn NodeValues) -> Result<()> {
        let pixels = self.view.sample(space, u);
        let range = extremes(&space.patches, u);
        let save = || Figure::draw(&self.view, &pixels, range).save(&self.destination);
        space.patches.communicator.on_root(save)
    }
}

pub fn png_destination(key: &'static str, path: &Path) -> Destination {
    let has_suffix = path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("png"));
    Destination::new(key, path, if has_suffix { "" } else { ".png" })
}
