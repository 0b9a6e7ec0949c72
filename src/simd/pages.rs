//! Zeroed memory in huge pages, whose first write is about ten times faster than that of small ones.
//!
//! Vectors lie one after the other in large mappings. So even short ones get huge pages, and none
//! wastes the rest of its last page.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use memmap2::{MmapOptions, MmapRaw};

pub const HUGE_PAGE_BYTES: usize = 2 << 20;
/// No system has larger small pages, so two vectors never share one.
const ALIGNMENT: usize = if cfg!(target_arch = "x86_64") { 4 << 10 } else { 64 << 10 };
/// What a mapping has to spare for later vectors. It takes no memory until they come.
const SPARE_BYTES: usize = 32 << 20;

/// The part of the latest mapping that has never been handed out.
static UNUSED: Mutex<Option<Pages>> = Mutex::new(None);

/// A part of a mapping. No two overlap.
pub struct Pages {
    mapping: Arc<MmapRaw>,
    range: Range<usize>,
}

impl Pages {
    /// At least this many bytes, in huge pages where the system allows.
    pub fn huge(bytes: usize) -> Self {
        let bytes = bytes.next_multiple_of(ALIGNMENT);
        let mut unused = UNUSED.lock().unwrap_or_else(PoisonError::into_inner);
        unused.take_if(|unused| unused.range.len() < bytes);
        let unused = unused.get_or_insert_with(|| {
            // Linux starts a mapping on a huge page if it is made of whole ones.
            let pages = Self::small(bytes.next_multiple_of(HUGE_PAGE_BYTES) + SPARE_BYTES);
            #[cfg(target_os = "linux")]
            let _ = pages.mapping.advise(memmap2::Advice::HugePage);
            pages
        });
        let start = unused.range.start;
        unused.range.start += bytes;
        Self { mapping: unused.mapping.clone(), range: start..start + bytes }
    }

    /// Zeros that take memory only near where they are written to.
    pub fn small(bytes: usize) -> Self {
        let mapping = MmapOptions::new().len(bytes.max(1)).map_anon();
        let mapping = mapping
            .unwrap_or_else(|error| panic!("out of memory, for {bytes} more bytes: {error}"));
        Self { mapping: Arc::new(mapping.into()), range: 0..bytes }
    }

    /// Maps all to the system's page of zeros at once, which spares a fault for each that is read.
    pub fn prepare_for_reading(&self) {
        #[cfg(target_os = "linux")]
        let _ = self.mapping.advise(memmap2::Advice::PopulateRead);
    }

    #[inline]
    #[allow(unsafe_code)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the range lies in an anonymous mapping, which is initialised and lives as long as
        // `self`. No other value has any of this range.
        unsafe { std::slice::from_raw_parts(self.start(), self.range.len()) }
    }

    #[inline]
    #[allow(unsafe_code)]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.range.len()) }
    }

    #[inline]
    fn start(&self) -> *mut u8 {
        self.mapping.as_mut_ptr().wrapping_add(self.range.start)
    }
}

impl Drop for Pages {
    /// Gives the memory back, though other parts may keep the mapping.
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        let Self { mapping, range } = self;
        if Arc::strong_count(mapping) > 1 && range.start < range.end {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the range is made of whole pages, and nothing will read them again.
            let _ = unsafe { mapping.unchecked_advise_range(advice, range.start, range.len()) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_start_as_zeros_and_outlive_their_neighbours() {
        let filled = |bytes| {
            let mut pages = Pages::huge(bytes);
            assert!(pages.bytes().len() >= bytes && pages.bytes().iter().all(|&byte| byte == 0));
            pages.bytes_mut().fill(7);
            pages
        };
        let mut all = Vec::from([1, 0, 5000, HUGE_PAGE_BYTES + 1, 3, SPARE_BYTES, 9].map(filled));
        for index in [5, 2, 1] {
            all.remove(index);
            all.push(filled(100));
        }
        assert!(all.iter().flat_map(Pages::bytes).all(|&byte| byte == 7));
    }
}
