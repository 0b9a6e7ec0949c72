//! The solution at given points.

use crate::error::{Error, Result};
use crate::fem::space::Space;
use crate::fem::space::geometry::{Frame, Geometry};
use crate::machine::ExactSum;
use crate::mesh::Point;
use crate::simd::{Batched, LANES, Values};

/// A point may lie this far outside a cell of the problem, relative to its height, as one typed to seven digits
/// on a slanted boundary does.
const TOLERANCE: f64 = 1e-5;

/// A point, by its patch and its weights for that patch's corners.
#[derive(Clone, Copy)]
pub struct Probe {
    patch: usize,
    weights: [f64; 4],
    /// The least of the weights.
    depth: f64,
}

impl Probe {
    /// The probe at a point, if it lies in the patch that has this frame, or no further outside
    /// than this share of its height.
    pub fn within(patch: usize, frame: &Frame, point: Point, tolerance: f64) -> Option<Self> {
        let weights = frame.weights(point);
        let depth = weights[..=frame.dim].iter().copied().fold(1.0, f64::min);
        (depth > -tolerance).then_some(Self { patch, weights, depth })
    }
}

impl Space<'_> {
    /// Finds for each point the patch that it lies deepest in.
    pub fn locate(&self, points: &[Vec<f64>]) -> Result<Vec<Probe>> {
        if points.is_empty() {
            return Ok(Vec::new());
        }
        let mesh = &self.patches.mesh;
        let tolerance = TOLERANCE * self.patches_across_a_cell();
        let mut deepest: Vec<Option<Probe>> = vec![None; points.len()];
        for batch in Vec::from_iter(0..mesh.cells.len() as u32).chunks(LANES) {
            let geometry = Geometry::new(mesh, batch, 0);
            for (lane, &patch) in batch.iter().enumerate() {
                let frame = geometry.frame(lane);
                for (point, deepest) in points.iter().zip(&mut deepest) {
                    let point = std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
                    let probe = Probe::within(patch as usize, &frame, point, tolerance);
                    if probe.map(|probe| probe.depth) > deepest.map(|probe| probe.depth) {
                        *deepest = probe;
                    }
                }
            }
        }
        let outside = |point: &[f64]| {
            let [low, high] = mesh.bounding_box().map(|corner| corner[..mesh.dim].to_vec());
            Error::Input(format!(
                "output.probes: {point:?} lies outside the mesh, whose bounding box reaches from \
                 {low:?} to {high:?}; move it inside"
            ))
        };
        deepest
            .into_iter()
            .zip(points)
            .map(|(probe, point)| probe.ok_or_else(|| outside(point)))
            .collect()
    }

    /// The value of `u` at a probe, if this rank has its patch.
    pub fn own_value(&self, probe: &Probe, u: &Batched<Values>) -> Option<f64> {
        let (batch, lane) = self.patches.place(probe.patch)?;
        let nodes = self.patches.finest().locate(probe.weights);
        let u = u.batch(batch);
        Some(nodes.into_iter().map(|(node, weight)| weight * u[node][lane]).sum())
    }

    /// The value of `u` at each probe, on every rank.
    pub fn probe(&self, probes: &[Probe], u: &Batched<Values>) -> Vec<f64> {
        let mut values = vec![ExactSum::default(); probes.len()];
        for (probe, value) in probes.iter().zip(&mut values) {
            value.add(self.own_value(probe, u).unwrap_or(0.0));
        }
        ExactSum::totals(self.patches.communicator, &values)
    }
}
