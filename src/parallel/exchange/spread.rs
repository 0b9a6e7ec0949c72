//! The exchange for whole vectors, with the greatest copy of each node or with their mean.

use super::Exchange;
use crate::lattice::{Batched, Lanes};

impl Exchange<'_> {
    /// Gives each copy of a shared node the mean of all.
    pub fn spread_means(&mut self, vector: &mut Batched) {
        self.collect(vector);
        self.hand_out(vector);
    }

    /// Gives each copy of a shared node the greatest of all.
    pub fn spread_maxima(&mut self, vector: &mut Batched) {
        self.collect(vector);
        let own = Lanes::flatten(self.shares.all());
        let value = |&copy: &u32| match own.get(copy as usize) {
            Some(&value) => value,
            None => self.incoming[copy as usize - own.len()],
        };
        let nodes = self.plan.copies.iter().flat_map(|(&count, copies)| copies.chunks(count));
        for (slot, copies) in self.means[1..].iter_mut().zip(nodes) {
            *slot = copies.iter().map(value).fold(f64::NEG_INFINITY, f64::max);
        }
        self.hand_out(vector);
    }

    fn collect(&mut self, vector: &Batched) {
        let len = self.plan.skin_len;
        self.average(0.., |batch, skin, _| skin.copy_from_slice(&vector.batch(batch)[..len]));
    }

    fn hand_out(&self, vector: &mut Batched) {
        self.patches.team.for_each(vector.batches_mut(), |batch, to| self.means(batch).copy_to(to));
    }
}
