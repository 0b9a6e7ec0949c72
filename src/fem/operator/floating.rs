//! Pure Neumann problems: connected parts of the mesh on which u is defined up to a constant.

use crate::patches::Patches;
use crate::simd::{Batched, EvenShares, Lanes};

/// The connected parts that have no Dirichlet boundary, Robin boundary or reaction.
#[derive(Default)]
pub struct FloatingParts {
    /// The floating part that each patch lies in, if any. Empty if there are none.
    part_of: Vec<Option<u32>>,
    count: usize,
}

impl FloatingParts {
    /// The parts whose constants an operator maps to zero. If that has `row_sums`, they give their
    /// total on each patch of a batch.
    pub fn find(patches: &Patches, row_sums: Option<impl Fn(usize) -> Lanes + Sync>) -> Self {
        let components = patches.mesh.components();
        let of_patches =
            || patches.mesh.cells.iter().map(|cell| components.of_vertex[cell.vertex(0) as usize]);
        let mut is_held = vec![false; components.count];
        for (patch, component) in of_patches().enumerate() {
            let is_held = &mut is_held[component as usize];
            *is_held = *is_held || patches.has_fixed_nodes(patch);
        }
        let parts = Self::among(of_patches().map(Some), &is_held);
        let Some(row_sums) = row_sums.filter(|_| parts.count > 0) else { return parts };
        let totals = parts.totals(patches, row_sums);
        let is_held: Vec<_> = totals.iter().map(|&sum| sum > 0.0).collect();
        Self::among(parts.part_of.into_iter(), &is_held)
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn part_of(&self, patch: usize) -> Option<usize> {
        self.part_of.get(patch)?.map(|part| part as usize)
    }

    /// Takes from a residual the part that rounding has put outside the operator's range.
    pub fn remove_imbalance(&self, patches: &Patches, r: &mut Batched<EvenShares>) {
        let copies = self.totals(patches, |_| Lanes::splat(r.batch_len() as f64));
        let sums = self.totals(patches, |batch| r.batch(batch).iter().copied().sum());
        let means: Vec<_> = sums.iter().zip(copies).map(|(sum, copies)| sum / copies).collect();
        self.subtract(patches, &means, r);
    }

    /// Takes a constant from all nodes of each part.
    pub fn subtract<Meaning>(
        &self,
        patches: &Patches,
        of_part: &[f64],
        vector: &mut Batched<Meaning>,
    ) {
        patches.team.for_each(vector.batches_mut(), |batch, vector| {
            let constant = self.by_lane(patches, batch, of_part);
            vector.iter_mut().for_each(|value| *value -= constant);
        });
    }

    /// For each part, the sum of a number that each of its patches has.
    pub fn totals(&self, patches: &Patches, of_batch: impl Fn(usize) -> Lanes + Sync) -> Vec<f64> {
        patches.totals_by(self.count, |patch| self.part_of(patch), of_batch)
    }

    /// For each patch of a batch, the number of its part, or zero if it is held.
    pub fn by_lane(&self, patches: &Patches, batch: usize, of_part: &[f64]) -> Lanes {
        let part_in = |lane| self.part_of(*patches.batch(batch).get(lane)? as usize);
        Lanes::from_fn(|lane| part_in(lane).map_or(0.0, |part| of_part[part]))
    }

    /// The candidates that are not held, numbered anew.
    fn among(candidate_of: impl Iterator<Item = Option<u32>>, is_held: &[bool]) -> Self {
        let mut numbers = 0..;
        let renumbered: Vec<_> =
            is_held.iter().map(|&held| (!held).then(|| numbers.next())?).collect();
        match numbers.start as usize {
            0 => Self::default(),
            count => {
                let part_of =
                    candidate_of.map(|candidate| renumbered[candidate? as usize]).collect();
                Self { part_of, count }
            }
        }
    }
}
