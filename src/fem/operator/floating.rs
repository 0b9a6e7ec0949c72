//! Pure Neumann problems: connected parts of the mesh on which u is defined up to a constant.

use crate::mesh::Labels;
use crate::patches::Patches;
use crate::simd::{Batched, EvenShares, Lanes};

/// The connected parts that have no Dirichlet boundary, Robin boundary or reaction.
#[derive(Default)]
pub struct FloatingParts {
    /// The connected part that each patch lies in.
    components: Labels,
    /// The number of each connected part among those that float.
    of_component: Vec<Option<u32>>,
    count: usize,
}

impl FloatingParts {
    /// The parts whose constants an operator maps to zero. If that has `row_sums`, they give their
    /// total on each patch of a batch.
    pub fn find(patches: &Patches, row_sums: Option<impl Fn(usize) -> Lanes + Sync>) -> Self {
        let mut fixed_patches = vec![0; patches.component_count];
        for batch in (0..patches.batch_count()).filter(|&batch| patches.has_fixed_nodes(batch)) {
            for patch in patches.batch(batch).iter().map(|&patch| patch as usize) {
                fixed_patches[patches.components.at(patch) as usize] +=
                    i64::from(patches.fixed_parts(patch).next().is_some());
            }
        }
        patches.communicator.sum(&mut fixed_patches);
        let parts = Self::among(patches, fixed_patches.iter().map(|&count| count == 0).collect());
        let Some(row_sums) = row_sums.filter(|_| parts.count > 0) else { return parts };
        let totals = parts.totals(patches, row_sums);
        let is_held = |part: u32| totals[part as usize] > 0.0;
        Self::among(
            patches,
            parts.of_component.iter().map(|part| !part.is_none_or(is_held)).collect(),
        )
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn part_of(&self, patch: usize) -> Option<usize> {
        if self.count == 0 {
            return None;
        }
        self.of_component[self.components.at(patch) as usize].map(|part| part as usize)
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

    /// From whether each connected part floats.
    fn among(patches: &Patches, floats: Vec<bool>) -> Self {
        let mut numbers = 0..;
        let of_component =
            floats.into_iter().map(|floats| floats.then(|| numbers.next())?).collect();
        Self { components: patches.components.clone(), of_component, count: numbers.start as usize }
    }
}
