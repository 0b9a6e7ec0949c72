//! The solution at given points.

use std::cell::LazyCell;

use crate::error::{Error, Result};
use crate::fem::space::Space;
use crate::fem::space::geometry::{Frame, Geometry};
use crate::mesh::{Mesh, Point};
use crate::simd::{Batched, LANES, Values};

/// A point may lie this far outside a cell of the problem, relative to its height, as one typed to
/// seven digits on a slanted boundary does.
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

/// Finds for each point the patch that it lies deepest in. `key` names the points in an error.
pub fn locate(space: &Space, points: &[Point], key: &str) -> Result<Vec<Probe>> {
    if points.is_empty() {
        return Ok(Vec::new());
    }
    let mesh = &space.patches.mesh;
    let tolerance = TOLERANCE * space.patches_across_a_cell();
    let mut by_x: Vec<_> = (0..points.len()).collect();
    by_x.sort_by(|&a, &b| points[a][0].total_cmp(&points[b][0]));
    let mut deepest: Vec<Option<Probe>> = vec![None; points.len()];
    for batch in Vec::from_iter(0..mesh.cells.len() as u32).chunks(LANES) {
        let geometry = LazyCell::new(|| Geometry::new(mesh, batch, 0));
        for (lane, &patch) in batch.iter().enumerate() {
            let frame = LazyCell::new(|| geometry.frame(lane));
            let [low, high] = padded_box(mesh, patch as usize, tolerance);
            let first = by_x.partition_point(|&index| points[index][0].total_cmp(&low[0]).is_lt());
            for &index in by_x[first..].iter().take_while(|&&index| points[index][0] <= high[0]) {
                let point = points[index];
                if (1..mesh.dim).all(|axis| (low[axis]..=high[axis]).contains(&point[axis])) {
                    let probe = Probe::within(patch as usize, &frame, point, tolerance);
                    if probe.map(|probe| probe.depth) > deepest[index].map(|probe| probe.depth) {
                        deepest[index] = probe;
                    }
                }
            }
        }
    }
    let outside = |point: &Point| {
        let [low, high] = mesh.bounding_box().map(|corner| corner[..mesh.dim].to_vec());
        Error::Input(format!(
            "{key}: {:?} lies outside the mesh, whose bounding box reaches from {low:?} to \
             {high:?}; move it inside",
            &point[..mesh.dim]
        ))
    };
    let found = deepest.into_iter().zip(points);
    found.map(|(probe, point)| probe.ok_or_else(|| outside(point))).collect()
}

/// A box around all points that lie within `tolerance` of a patch, relative to its heights.
fn padded_box(mesh: &Mesh, patch: usize, tolerance: f64) -> [Point; 2] {
    let mut low = [f64::INFINITY; 3];
    let mut high = [f64::NEG_INFINITY; 3];
    for axis in 0..3 {
        for &vertex in mesh.cells[patch].iter() {
            low[axis] = low[axis].min(mesh.points[vertex as usize][axis]);
            high[axis] = high[axis].max(mesh.points[vertex as usize][axis]);
        }
        let padding = (mesh.dim + 1) as f64 * tolerance * (high[axis] - low[axis]);
        low[axis] -= padding;
        high[axis] += padding;
    }
    [low, high]
}

/// The value of `u` at a probe, if this rank has its patch.
pub fn own_value(space: &Space, probe: &Probe, u: &Batched<Values>) -> Option<f64> {
    let (batch, lane) = space.patches.place(probe.patch)?;
    let nodes = space.patches.finest().locate(probe.weights);
    let u = u.batch(batch);
    Some(nodes.into_iter().map(|(node, weight)| weight * u[node][lane]).sum())
}

/// The value of `u` at each probe, on every rank.
pub fn values_at(space: &Space, probes: &[Probe], u: &Batched<Values>) -> Vec<f64> {
    // One rank has each value, so a sum of bits passes it on unchanged. Zero has no sign here.
    let bits = |probe| own_value(space, probe, u).map_or(0, |value| (value + 0.0).to_bits() as i64);
    let mut all: Vec<_> = probes.iter().map(bits).collect();
    space.patches.communicator.sum(&mut all);
    all.into_iter().map(|bits| f64::from_bits(bits as u64)).collect()
}
