//! A function on the finest level, however it is stored.

use std::ops::Deref;
use std::sync::Arc;

use super::Patches;
use crate::simd::{Batched, LANES, Lanes, Values, each_lane, inlined};

/// Gives the value of each node, batch by batch.
pub trait NodeValues: Sync {
    fn batch(&self, batch: usize) -> BatchValues<'_>;

    /// The least and the greatest value on this rank's patches.
    fn extremes_here(&self, patches: &Patches) -> [f64; 2];
}

/// The values on one batch, as a slice.
#[allow(clippy::large_enum_variant, reason = "it lives for one batch, on the stack")]
pub enum BatchValues<'a> {
    Stored(&'a [Lanes]),
    /// So many corners of cells that are not refined.
    Corners([Lanes; 4], usize),
}

/// A solution.
pub enum Function {
    OnPatches(Batched<Values>),
    /// On a mesh that is not refined, copies would take 6 times the memory in 2D and 24 times in 3D.
    OnVertices {
        patches: Arc<Patches>,
        values: Vec<f64>,
    },
}

impl Function {
    /// The function with a copy of each node in each patch.
    pub fn into_copies(self) -> Batched<Values> {
        match self {
            Self::OnPatches(copies) => copies,
            Self::OnVertices { ref patches, .. } => patches.copies_of(&self),
        }
    }
}

impl Patches {
    pub fn copies_of(&self, u: &dyn NodeValues) -> Batched<Values> {
        let mut copies = self.zeros(self.finest().len());
        self.team.for_each(copies.batches_mut(), |batch, copies| {
            copies.copy_from_slice(&u.batch(batch))
        });
        copies
    }
}

impl NodeValues for Batched<Values> {
    fn batch(&self, batch: usize) -> BatchValues<'_> {
        BatchValues::Stored(self.batch(batch))
    }

    fn extremes_here(&self, patches: &Patches) -> [f64; 2] {
        let of_batches = patches.map(|batch| {
            let u = self.batch(batch);
            let [low, high] = u.iter().fold([u[0]; 2], |[low, high], &u| [low.min(u), high.max(u)]);
            let lanes = 0..patches.batch(batch).len();
            extremes_of(lanes.flat_map(|lane| [low[lane], high[lane]]))
        });
        extremes_of(of_batches.into_iter().flatten())
    }
}

impl NodeValues for Function {
    fn batch(&self, batch: usize) -> BatchValues<'_> {
        let (patches, values) = match self {
            Self::OnPatches(copies) => return BatchValues::Stored(copies.batch(batch)),
            Self::OnVertices { patches, values } => (patches, values),
        };
        let own = patches.batch(batch);
        let cells =
            each_lane!(|lane| patches.mesh.cells[*own.get(lane).unwrap_or(&own[0]) as usize]);
        let corner = inlined!(|corner: usize| each_lane!(
            |lane| values[cells.0[lane].vertex(corner) as usize]
        ));
        let dim = patches.mesh.dim;
        let mut corners = [corner(0), corner(1), corner(2), corner(dim)];
        (own.len()..LANES)
            .for_each(|idle| corners.iter_mut().for_each(|corner| corner[idle] = 0.0));
        BatchValues::Corners(corners, dim + 1)
    }

    fn extremes_here(&self, patches: &Patches) -> [f64; 2] {
        match self {
            Self::OnPatches(copies) => copies.extremes_here(patches),
            Self::OnVertices { values, .. } => {
                // A fixed vertex that only ghosts have lacks its value.
                let cells = patches.own_runs().flat_map(|run| &patches.mesh.cells[run]);
                extremes_of(
                    cells.flat_map(|cell| cell.iter()).map(|&vertex| values[vertex as usize]),
                )
            }
        }
    }
}

fn extremes_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY];
    values.fold(none, |[low, high], value| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    })
}

impl Deref for BatchValues<'_> {
    type Target = [Lanes];

    #[inline]
    fn deref(&self) -> &[Lanes] {
        match self {
            Self::Stored(values) => values,
            Self::Corners(corners, count) => &corners[..*count],
        }
    }
}
