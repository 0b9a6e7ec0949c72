//! The rows of pure Neumann parts, whose constants the matrix maps to zero.

use crate::fem::FloatingParts;
use crate::machine::{Communicator, ExactSum};
use crate::sparse::rows::{Holder, RowMap};

pub struct FloatingRows {
    communicator: Communicator,
    /// For each row of this rank, the floating part that it lies in.
    part_of: Vec<Option<u32>>,
    /// The rows of each part, over all ranks.
    sizes: Vec<f64>,
}

impl FloatingRows {
    /// There are none if no part floats.
    pub fn new(map: &RowMap, parts: &FloatingParts) -> Option<Self> {
        if parts.count() == 0 {
            return None;
        }
        let patches = &map.patches;
        let mut part_of = vec![None; map.tiling.own_row_count()];
        let mut assign = |place: usize, patch: u32| {
            if let Some(part) = part_of.get_mut(place) {
                *part = parts.part_of(patch as usize).map(|part| part as u32);
            }
        };
        map.for_each_holder(|holder| match holder {
            Holder::Other(arrival) => assign(arrival.place as usize, arrival.patch),
            Holder::Own(position) => {
                map.copies_of(position)
                    .for_each(|(_, place)| assign(place, patches.own()[position]));
            }
        });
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
