//! Memory for numbers on the nodes of all batches, and for work on one.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use super::Lanes;

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// Marks a vector in which each copy of a shared node holds the node's value, as in a solution.
pub enum Values {}

/// Marks a vector in which the copies of a shared node add up to its value, as in a load.
pub enum Shares {}

/// Marks [`Shares`] that are the same in every copy, and zero on Dirichlet nodes.
pub enum EvenShares {}

/// Equally many [`Lanes`] for each batch of this rank.
pub struct Batched<Meaning = ()> {
    memory: MmapMut,
    batch_count: usize,
    batch_len: usize,
    meaning: PhantomData<Meaning>,
}

impl<Meaning> Batched<Meaning> {
    /// Pages are claimed by the thread that first writes to them.
    pub fn zeros(batch_count: usize, batch_len: usize) -> Self {
        let bytes = batch_count * batch_len * size_of::<Lanes>();
        let memory = MmapMut::map_anon(bytes.max(1))
            .unwrap_or_else(|error| panic!("out of memory, for {bytes} more bytes: {error}"));
        // With small pages, the first write costs as much as ten later ones. It is only a hint.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Self { memory, batch_count, batch_len, meaning: PhantomData }
    }

    pub fn bytes(&self) -> usize {
        self.batch_count * self.batch_len * size_of::<Lanes>()
    }

    pub fn all(&self) -> &[Lanes] {
        bytemuck::cast_slice(&self.memory[..self.bytes()])
    }

    pub fn all_mut(&mut self) -> &mut [Lanes] {
        let bytes = self.bytes();
        bytemuck::cast_slice_mut(&mut self.memory[..bytes])
    }

    pub fn huge_pages_mut(&mut self) -> impl Iterator<Item = &mut [Lanes]> {
        self.all_mut().chunks_mut(HUGE_PAGE_BYTES / size_of::<Lanes>())
    }

    pub fn batch(&self, batch: usize) -> &[Lanes] {
        &self.all()[batch * self.batch_len..][..self.batch_len]
    }

    pub fn batches_mut(&mut self) -> impl Iterator<Item = &mut [Lanes]> {
        let (count, len) = (self.batch_count, self.batch_len);
        let mut rest = self.all_mut();
        (0..count).filter_map(move |_| rest.split_off_mut(..len))
    }
}

thread_local! {
    static SPARE: RefCell<Vec<Vec<Lanes>>> = const { RefCell::new(Vec::new()) };
}

/// Work space with arbitrary content. Each thread reuses its own, which thus stays in cache.
pub struct Scratch {
    buffer: Vec<Lanes>,
    len: usize,
}

impl Scratch {
    pub fn new(len: usize) -> Self {
        let mut buffer = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if buffer.len() < len {
            buffer = vec![Lanes::ZERO; len];
        }
        Self { buffer, len }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.buffer)));
    }
}

impl Deref for Scratch {
    type Target = [Lanes];

    #[inline(always)]
    fn deref(&self) -> &[Lanes] {
        &self.buffer[..self.len]
    }
}

impl DerefMut for Scratch {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Lanes] {
        &mut self.buffer[..self.len]
    }
}
