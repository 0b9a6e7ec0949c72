//! Files of a function that can be sampled on any grid over an interval, a rectangle or a box.

mod vtk;

use std::path::{Path, PathBuf};

use super::Destination;
use super::image::{Figure, PLOT_SIZE, View, png_destination};
use crate::case::Slice;
use crate::error::{Error, Result};
use vtk::VtkGrid;

/// The most points along an axis in 1D, 2D and 3D that a VTK file has unless more are asked for.
const MOST_SAMPLES: [usize; 3] = [65_537, 1025, 129];

pub struct FileRequest {
    pub vtk: Option<PathBuf>,
    /// For each axis.
    pub samples: Option<Vec<usize>>,
    pub image: Option<PathBuf>,
    pub slice: Option<Slice>,
}

/// Files that are known to be writable.
pub struct SampledFiles {
    domain: Vec<[f64; 2]>,
    vtk: Option<VtkGrid>,
    /// An interval has no view, but a plot.
    image: Option<(Destination, Option<View>)>,
}

impl SampledFiles {
    /// `resolution` has the samples along each axis that would show all detail.
    pub fn prepare(
        request: &FileRequest,
        domain: &[[f64; 2]],
        resolution: Vec<usize>,
    ) -> Result<Self> {
        let dim = domain.len();
        if request.slice.is_some() && dim < 3 {
            return Err(Error::Input(format!(
                "--slice: the problem is {dim}D; remove this option"
            )));
        }
        let capped = || resolution.iter().map(|&count| count.min(MOST_SAMPLES[dim - 1])).collect();
        let counts = request.samples.clone().unwrap_or_else(capped);
        let vtk = request.vtk.as_deref().map(|path| VtkGrid::new(path, domain, counts));
        let corner =
            |end: usize| [0, 1, 2].map(|axis| domain.get(axis).map_or(0.0, |side| side[end]));
        let view = || View::across([corner(0), corner(1)], dim, request.slice, "--slice");
        let image = match &request.image {
            Some(path) => {
                Some((png_destination("--image", path), (dim > 1).then(view).transpose()?))
            }
            None => None,
        };
        vtk.iter().try_for_each(|vtk| vtk.destination.check(&[]))?;
        image.iter().try_for_each(|(destination, _)| destination.check(&[]))?;
        Ok(Self { domain: domain.to_vec(), vtk, image })
    }

    pub fn vtk_samples(&self) -> Option<&[usize]> {
        self.vtk.as_ref().map(|vtk| &vtk.counts[..])
    }

    /// `sample` gives the values on the product of a list of coordinates per axis, x fastest.
    pub fn write(
        &self,
        sample: impl Fn(&[&[f64]]) -> Vec<f64>,
        mut done: impl FnMut(&Path),
    ) -> Result<()> {
        let sample =
            |grid: &[Vec<f64>]| sample(&grid.iter().map(Vec::as_slice).collect::<Vec<_>>());
        if let Some(vtk) = &self.vtk {
            let axes = self.domain.iter().zip(&vtk.counts);
            vtk.write(&sample(
                &axes.map(|(&side, &count)| spread(side, count)).collect::<Vec<_>>(),
            ))?;
            done(vtk.destination.path());
        }
        if let Some((destination, view)) = &self.image {
            let values = sample(&match view {
                Some(view) => view.centres(),
                None => vec![spread(self.domain[0], PLOT_SIZE[0])],
            });
            let widen = |[low, high]: [f64; 2], &value: &f64| [low.min(value), high.max(value)];
            let range = values.iter().fold([f64::MAX, f64::MIN], widen);
            let figure = match view {
                Some(view) => Figure::draw(view, &values, range),
                None => Figure::plot(self.domain[0], &values, range),
            };
            figure.save(destination)?;
            done(destination.path());
        }
        Ok(())
    }
}

/// Equally spaced points, of which the first and the last are exactly the ends.
fn spread([low, high]: [f64; 2], count: usize) -> Vec<f64> {
    let inner = (0..count - 1).map(|index| low + (high - low) * index as f64 / (count - 1) as f64);
    inner.chain([high]).collect()
}
