//! Huge pages for large blocks, and an orderly end when the heap runs out. Rust's own is a signal and a
//! backtrace.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A block of this size holds at least one whole huge page.
const LARGE_BYTES: usize = 4 << 20;

static RANK: AtomicUsize = AtomicUsize::new(0);

/// The system's allocator, except that large blocks get huge pages, and a failure ends the process
/// with a message.
pub struct Allocator;

impl Allocator {
    pub(super) fn name_rank(rank: usize) {
        RANK.store(rank, Ordering::Relaxed);
    }
}

/// The launcher ends the other ranks when one leaves without having finalised MPI.
fn or_exit(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() {
        // The line is put together on the stack, and written in one piece.
        let mut line = std::io::Cursor::new([0; 128]);
        let rank = RANK.load(Ordering::Relaxed);
        let _ = writeln!(line, "error: rank {rank} failed: out of memory, for {bytes} more bytes");
        let _ = std::io::stderr().write_all(&line.get_ref()[..line.position() as usize]);
        std::process::exit(super::OTHER_FAILURE.into());
    }
    memory
}

/// Readies a block that the system has returned.
#[inline]
fn prepared(memory: *mut u8, bytes: usize) -> *mut u8 {
    let memory = or_exit(memory, bytes);
    if bytes >= LARGE_BYTES {
        ask_for_huge_pages(memory, bytes);
    }
    memory
}

/// Huge pages are faster to claim, and spare a mesh or a matrix most misses in the table of pages. The advice
/// covers every page of the block: for a part, the system would split the mapping, and then could not move it.
#[allow(unsafe_code, unused_variables)]
fn ask_for_huge_pages(memory: *mut u8, bytes: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: the pages that the block touches are mapped, and this advice changes none of their contents.
    unsafe {
        let before = memory.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::madvise(memory.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE);
    }
}

#[allow(unsafe_code, unsafe_op_in_unsafe_fn)]
// SAFETY: Each method passes its arguments, and so its caller's promises, to the same method of
// `System`, and returns that result or not at all. `prepared` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        prepared(System.alloc(layout), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        prepared(System.alloc_zeroed(layout), layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        prepared(System.realloc(memory, layout, bytes), bytes)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        System.dealloc(memory, layout);
    }
}
