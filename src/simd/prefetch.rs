//! Fetches the next batch from memory while the kernels work on this one.
//!
//! A pass runs several kernels on each batch. Left alone, the first to touch a vector waits for
//! memory, and the others leave memory idle. So a pass names what it needs, and every loop over
//! nodes asks for a little of that as it goes. These are hints, which change no result.

use std::cell::RefCell;
use std::ptr::without_provenance;

const LINE_BYTES: usize = 64;
/// A shorter loop would spend more on taking its share than it can gain.
const SHORTEST_LOOP: usize = 16;
/// A range of up to this size is asked for at once. Small patches have too few loops to serve all.
const SHORT_BYTES: usize = 2048;

/// Addresses that have not been asked for yet.
#[derive(Clone, Copy)]
pub struct AddressRange {
    start: usize,
    bytes: usize,
}

impl AddressRange {
    #[inline]
    fn fetch_now(self) {
        let offsets = (0..self.bytes).step_by(LINE_BYTES);
        offsets.for_each(|offset| hint(without_provenance::<u8>(self.start + offset)));
    }
}

/// The next batch of the vector that this one belongs to.
#[inline(always)]
pub fn next_batch<Number>(batch: &[Number]) -> AddressRange {
    AddressRange { start: batch.as_ptr_range().end.addr(), bytes: size_of_val(batch) }
}

thread_local! {
    /// The most urgent comes last.
    static WANTED: RefCell<Vec<AddressRange>> = const { RefCell::new(Vec::new()) };
}

/// Has this thread's next loops fetch these in turn, in place of what is still wanted.
pub fn fetch(ranges: &[AddressRange]) {
    WANTED.with_borrow_mut(|wanted| {
        wanted.clear();
        for &range in ranges.iter().rev() {
            if range.bytes <= SHORT_BYTES { range.fetch_now() } else { wanted.push(range) }
        }
    });
}

/// What one loop fetches: at most a cache line for each node.
#[derive(Clone, Copy)]
pub struct Fetcher {
    address: usize,
    stride: usize,
}

impl Fetcher {
    #[inline(always)]
    pub fn for_loop(nodes: usize) -> Self {
        if nodes < SHORTEST_LOOP { Self::idle() } else { Self::for_long_loop(nodes) }
    }

    /// An address that is not mapped would take longer.
    #[inline(always)]
    fn idle() -> Self {
        Self { address: std::ptr::from_ref(&LINE_BYTES).addr(), stride: 0 }
    }

    fn for_long_loop(nodes: usize) -> Self {
        WANTED.with_borrow_mut(|wanted| {
            // A loop serves one range, so the short ones must not each use up a long loop.
            while let Some(short) = wanted.pop_if(|next| next.bytes < nodes * LINE_BYTES / 4) {
                short.fetch_now();
            }
            let Some(next) = wanted.last_mut() else { return Self::idle() };
            let stride = next.bytes.div_ceil(nodes).min(LINE_BYTES);
            let fetcher = Self { address: next.start, stride };
            next.start += stride * nodes;
            next.bytes = next.bytes.saturating_sub(stride * nodes);
            fetcher
        })
    }

    #[inline(always)]
    pub fn step(&mut self) {
        hint(without_provenance::<u8>(self.address));
        self.address = self.address.wrapping_add(self.stride);
    }
}

/// Asks for one cache line.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn hint<Number>(address: *const Number) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction. It reads nothing into the program, and
    // does not fault on any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}
