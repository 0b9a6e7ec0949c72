//! A function on the finest level, however it is stored.

use std::ops::Deref;
use std::sync::Arc;

use super::Patches;
use crate::simd::{Batched, LANES, Lanes, Values, each_lane, inlined};

/// Gives the value of each node, batch by batch.
pub trait NodeValues: Sync {
    fn batch(&self, batch: usize) -> BatchValues<'_>;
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
