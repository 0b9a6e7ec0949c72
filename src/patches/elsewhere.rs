//! What a rank learns of the patches of others, outside the iteration.

use std::ops::Range;

use bytemuck::Pod;

use super::Patches;
use crate::machine::Question;
use crate::mesh::Incidence;

/// Writes the answer about a part of one of this rank's patches.
type Answer<'a, T> = dyn Fn(Incidence, &mut [T]) + 'a;

impl Patches {
    /// All patches of the piece in rising order, in runs that have consecutive numbers, and whether each
    /// run is this rank's.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, bool)> {
        self.owners.runs().flat_map(|(patches, owner)| {
            let is_own = owner as usize == self.communicator.rank();
            self.numbers.unbroken(patches).map(move |patches| (patches, is_own))
        })
    }

    /// This rank's patches in rising order, in runs that have consecutive numbers.
    pub fn own_runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs().filter_map(|(patches, is_own)| is_own.then_some(patches))
    }

    /// The number of each of [`Self::own`] among the patches of all ranks.
    pub fn own_numbers(&self) -> Vec<u32> {
        self.own().iter().map(|&patch| self.numbers.of(patch as usize) as u32).collect()
    }

    /// Returns `len` values for each of these parts of patches, as the rank of its patch gives them.
    pub fn ask_owners<T: Pod>(
        &self,
        parts: &[Incidence],
        len: usize,
        answer: &Answer<T>,
    ) -> Vec<T> {
        let question = |&Incidence { cell, part }: &Incidence| Question {
            rank: self.owners.at(cell) as usize,
            subject: (self.numbers.of(cell) << 4 | part) as u64,
        };
        let questions: Vec<_> = parts.iter().map(question).collect();
        self.communicator.ask(&questions, len, &|subject, values| {
            let cell = self.numbers.count_below(subject as usize >> 4);
            answer(Incidence { cell, part: subject as usize & 15 }, values);
        })
    }

    /// Returns `len` values for each ghost in rising order. Its rank writes them, given its batch and lane.
    pub fn of_ghosts(&self, len: usize, answer: &dyn Fn(usize, usize, &mut [f64])) -> Vec<f64> {
        let ghosts = self.runs().filter(|(_, is_own)| !is_own).flat_map(|(patches, _)| patches);
        let ghosts: Vec<_> = ghosts.map(|cell| Incidence { cell, part: 0 }).collect();
        self.ask_owners(&ghosts, len, &|asked, values| {
            let (batch, lane) = self.place(asked.cell).expect("its owner is asked");
            answer(batch, lane, values);
        })
    }

    /// Gives the root a value for each patch of all ranks, from those of [`Self::own`].
    pub fn collect<T: Pod>(&self, own: &[T]) -> Vec<T> {
        let numbers = self.communicator.gather(&self.own_numbers());
        let values = self.communicator.gather(own);
        let mut all = vec![T::zeroed(); values.len()];
        numbers.into_iter().zip(values).for_each(|(patch, value)| all[patch as usize] = value);
        all
    }

    /// Gives the root the rank of each patch of all ranks.
    pub fn collect_owners(&self) -> Vec<u32> {
        self.collect(&vec![self.communicator.rank() as u32; self.own().len()])
    }

    /// Gives the root the ranks that have any patches.
    pub fn collect_busy_ranks(&self) -> Vec<usize> {
        let counts = self.communicator.gather_counts(self.own().len());
        (0..counts.len()).filter(|&rank| counts[rank] > 0).collect()
    }
}
