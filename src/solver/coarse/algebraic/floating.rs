//! The rows of pure Neumann parts, whose constants the matrix maps to zero.

use crate::fem::FloatingParts;
use crate::machine::{Communicator, ExactSum};
use crate::patches::Patches;
use crate::simd::{Batched, Values};

pub struct FloatingRows {
    communicator: Communicator,
    /// For each row of this rank, the floating part that it lies in.
    part_of: Vec<Option<u32>>,
    /// The rows of each part, over all ranks.
    sizes: Vec<f64>,
}

impl FloatingRows {
    /// There are none if no part floats. `on_rows` gives the value of each node of a level to its row.
    pub fn new(
        patches: &Patches,
        level: usize,
        parts: &FloatingParts,
        row_count: usize,
        on_rows: &dyn Fn(&Batched<Values>) -> Vec<f64>,
    ) -> Option<Self> {
        if parts.count() == 0 {
            return None;
        }
        let from_one: Vec<_> = (1..=parts.count()).map(|number| number as f64).collect();
        let mut numbers = patches.zeros(patches.lattice(level).len());
        patches.team.for_each(numbers.batches_mut(), |batch, numbers| {
            numbers.fill(parts.by_lane(patches, batch, &from_one));
        });
        let numbers = on_rows(&numbers).into_iter().take(row_count);
        let part_of: Vec<_> = numbers.map(|number| (number as u32).checked_sub(1)).collect();
        let mut sizes = vec![0; parts.count()];
        part_of.iter().flatten().for_each(|&part| sizes[part as usize] += 1);
        patches.communicator.sum(&mut sizes);
        let sizes = sizes.into_iter().map(|size| size as f64).collect();
        Some(Self { communicator: patches.communicator, part_of, sizes })
    }

    /// Takes from a vector its mean on each part.
    pub fn remove_means(&self, vector: &mut [f64]) {
        let mut sums = vec![ExactSum::default(); self.sizes.len()];
        for (part, &value) in self.part_of.iter().zip(&*vector) {
            part.iter().for_each(|&part| sums[part as usize].add(value));
        }
        let totals = ExactSum::totals(self.communicator, &sums);
        for (part, value) in self.part_of.iter().zip(vector) {
            *value -= part.map_or(0.0, |part| totals[part as usize] / self.sizes[part as usize]);
        }
    }
}
