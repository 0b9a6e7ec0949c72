//! Memory for numbers on the nodes of all batches, and for work on one.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::pages::{HUGE_PAGE_BYTES, Pages};
use super::{LanesOf, Real};

/// Marks a vector in which each copy of a shared node holds the node's value, as in a solution.
pub enum Values {}

/// Marks a vector in which the copies of a shared node add up to its value, as in a load.
pub enum Shares {}

/// Marks [`Shares`] that are the same in every copy, and zero on Dirichlet nodes.
pub enum EvenShares {}

/// Equally many lanes for each batch of this rank.
pub struct Batched<Meaning = (), T = f64> {
    memory: Pages,
    batch_count: usize,
    batch_len: usize,
    meaning: PhantomData<(Meaning, T)>,
}

impl<Meaning, T: Real> Batched<Meaning, T> {
    /// Pages are claimed by the thread that first writes to them.
    pub fn zeros(batch_count: usize, batch_len: usize) -> Self {
        Self::in_pages(Pages::huge, batch_count, batch_len)
    }

    /// For a vector of which many batches stay zero. If it is short, those take no memory.
    pub fn sparse_zeros(batch_count: usize, batch_len: usize) -> Self {
        let is_short = batch_count * batch_len * size_of::<LanesOf<T>>() < HUGE_PAGE_BYTES;
        Self::in_pages(if is_short { Pages::small } else { Pages::huge }, batch_count, batch_len)
    }

    /// Zeros that take memory only near where they are written to.
    pub fn in_small_pages(batch_count: usize, batch_len: usize) -> Self {
        let zeros = Self::in_pages(Pages::small, batch_count, batch_len);
        zeros.memory.prepare_for_reading();
        zeros
    }

    fn in_pages(pages: fn(usize) -> Pages, batch_count: usize, batch_len: usize) -> Self {
        let memory = pages(batch_count * batch_len * size_of::<LanesOf<T>>());
        Self { memory, batch_count, batch_len, meaning: PhantomData }
    }

    pub fn batch_len(&self) -> usize {
        self.batch_len
    }

    pub fn bytes(&self) -> usize {
        self.batch_count * self.batch_len * size_of::<LanesOf<T>>()
    }

    #[inline]
    pub fn all(&self) -> &[LanesOf<T>] {
        bytemuck::cast_slice(&self.memory.bytes()[..self.bytes()])
    }

    pub fn all_mut(&mut self) -> &mut [LanesOf<T>] {
        let bytes = self.bytes();
        bytemuck::cast_slice_mut(&mut self.memory.bytes_mut()[..bytes])
    }

    pub fn huge_pages_mut(&mut self) -> impl Iterator<Item = &mut [LanesOf<T>]> {
        self.all_mut().chunks_mut(HUGE_PAGE_BYTES / size_of::<LanesOf<T>>())
    }

    #[inline]
    pub fn batch(&self, batch: usize) -> &[LanesOf<T>] {
        &self.all()[batch * self.batch_len..][..self.batch_len]
    }

    pub fn batches_mut(&mut self) -> impl Iterator<Item = &mut [LanesOf<T>]> {
        let count = self.batch_count;
        let len = self.batch_len;
        chunks_mut(self.all_mut(), count, len)
    }
}

/// So many chunks of this length, which may be zero.
pub fn chunks_mut<T>(
    mut all: &mut [T],
    count: usize,
    len: usize,
) -> impl Iterator<Item = &mut [T]> {
    (0..count).filter_map(move |_| all.split_off_mut(..len))
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u64; 8]);

thread_local! {
    static SPARE: RefCell<Vec<Vec<CacheLine>>> = const { RefCell::new(Vec::new()) };
}

/// Work space with arbitrary content. Each thread reuses its own, which thus stays in cache.
pub struct ScratchOf<T> {
    buffer: Vec<CacheLine>,
    len: usize,
    number: PhantomData<T>,
}

pub type Scratch = ScratchOf<f64>;

impl<T> ScratchOf<T> {
    pub fn new(len: usize) -> Self {
        let mut buffer = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        let lines = (len * size_of::<LanesOf<T>>()).div_ceil(size_of::<CacheLine>());
        if buffer.len() < lines {
            buffer = vec![CacheLine([0; 8]); lines];
        }
        Self { buffer, len, number: PhantomData }
    }
}

impl<T> Drop for ScratchOf<T> {
    fn drop(&mut self) {
        SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.buffer)));
    }
}

impl<T: Real> Deref for ScratchOf<T> {
    type Target = [LanesOf<T>];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &bytemuck::cast_slice(&self.buffer)[..self.len]
    }
}

impl<T: Real> DerefMut for ScratchOf<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut bytemuck::cast_slice_mut(&mut self.buffer)[..self.len]
    }
}
