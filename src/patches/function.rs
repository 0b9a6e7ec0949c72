//! A function on the finest level, however it is stored.

use std::ops::Deref;
use std::sync::Arc;

use super::Patches;
use crate::simd::{Batched, Lanes, Values};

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
        let count = patches.mesh.dim + 1;
        let mut corners = [Lanes::ZERO; 4];
        for (lane, &cell) in patches.batch(batch).iter().enumerate() {
            let cell = patches.mesh.cells[cell as usize];
            (0..count)
                .for_each(|corner| corners[corner][lane] = values[cell.vertex(corner) as usize]);
        }
        BatchValues::Corners(corners, count)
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
