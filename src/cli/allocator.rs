//! An orderly end when the heap runs out. Rust's own is a signal and a backtrace.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

static RANK: AtomicUsize = AtomicUsize::new(0);

/// The system's allocator, except that a failure ends the process with a message.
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

#[allow(unsafe_code, unsafe_op_in_unsafe_fn)]
// SAFETY: Each method passes its arguments, and so its caller's promises, to the same method of
// `System`, and returns that result or not at all. `or_exit` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(System.alloc(layout), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(System.alloc_zeroed(layout), layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        or_exit(System.realloc(memory, layout, bytes), bytes)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        System.dealloc(memory, layout);
    }
}
