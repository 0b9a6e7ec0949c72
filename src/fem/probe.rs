//! The solution at given points.

use super::geometry::{Geometry, dot};
use super::space::Space;
use crate::lattice::{Batched, LANES, Lanes, Values};
use crate::mesh::Mesh;
use crate::parallel::ExactSum;
use crate::{Error, Result};

/// A point may lie this far outside a patch, relative to its height, as one typed to seven digits
/// on a slanted boundary does.
const TOLERANCE: f64 = 1e-5;

/// A point, by its patch and its weights for that patch's corners.
pub struct Probe {
    patch: usize,
    weights: [f64; 4],
}

impl Probe {
    /// Finds for each point the patch that it lies deepest in.
    pub fn locate_all(mesh: &Mesh, points: &[Vec<f64>]) -> Result<Vec<Self>> {
        let mut best: Vec<_> = points.iter().map(|_| (-TOLERANCE, None)).collect();
        let patches: Vec<u32> =
            (0..mesh.cells.len() as u32).filter(|_| !points.is_empty()).collect();
        for batch in patches.chunks(LANES) {
            let geometry = Geometry::new(mesh, batch, 0);
            let hats = geometry.hat_gradients(&[0, 1, 2][..mesh.dim]);
            for (point, best) in points.iter().zip(&mut best) {
                let coordinate =
                    |axis: usize| Lanes::splat(point.get(axis).copied().unwrap_or(0.0));
                let offset = std::array::from_fn(|axis| coordinate(axis) - geometry.origin[axis]);
                let mut weights = hats.map(|gradient| dot(&gradient, &offset));
                weights[0] += Lanes::ONE;
                let depth = weights[..=mesh.dim].iter().fold(Lanes::ONE, |least, &w| least.min(w));
                for (lane, &patch) in batch.iter().enumerate() {
                    if depth[lane] > best.0 {
                        let weights = weights.map(|weight| weight[lane]);
                        *best = (depth[lane], Some(Self { patch: patch as usize, weights }));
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
        best.into_iter()
            .zip(points)
            .map(|((_, probe), point)| probe.ok_or_else(|| outside(point)))
            .collect()
    }
}

impl Space<'_> {
    /// The value of `u` at each probe, on every rank.
    pub fn probe(&self, probes: &[Probe], u: &Batched<Values>) -> Vec<f64> {
        let mut values = vec![ExactSum::default(); probes.len()];
        for (probe, value) in probes.iter().zip(&mut values) {
            if let Some((batch, lane)) = self.patches.place(probe.patch) {
                for (node, weight) in self.patches.finest().locate(probe.weights) {
                    value.add(weight * u.batch(batch)[node][lane]);
                }
            }
        }
        ExactSum::totals(self.patches.communicator, &values)
    }
}
