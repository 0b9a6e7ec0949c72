//! Calls into METIS, which treats the process as its own.
//!
//! METIS draws on the one `rand` of the C library, so two calls at once lose the same bits. While
//! it runs it takes SIGTERM and SIGABRT for its own errors, with a handler that crashes any other
//! thread, and it puts the earlier handlers back as ones that serve only once.

use std::marker::PhantomData;
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, PoisonError};

static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// Runs `call`, which may use METIS. A SIGTERM waits until it has returned.
pub fn with_metis<Output>(call: impl FnOnce() -> Output) -> Output {
    let _deferred = SigtermDeferred::new();
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let _handlers = [libc::SIGTERM, libc::SIGABRT].map(SavedHandler::of);
    call()
}

/// While this lives, its thread gets no SIGTERM. Threads that start meanwhile never get one.
pub struct SigtermDeferred {
    earlier_mask: libc::sigset_t,
    stays_on_its_thread: PhantomData<*const ()>,
}

#[allow(unsafe_code)]
impl SigtermDeferred {
    pub fn new() -> Self {
        // SAFETY: a set of signals is plain integers, and both sets outlive the calls.
        let earlier_mask = unsafe {
            let mut sigterm = zeroed();
            let mut earlier_mask = zeroed();
            libc::sigemptyset(&raw mut sigterm);
            libc::sigaddset(&raw mut sigterm, libc::SIGTERM);
            libc::pthread_sigmask(libc::SIG_BLOCK, &raw const sigterm, &raw mut earlier_mask);
            earlier_mask
        };
        Self { earlier_mask, stays_on_its_thread: PhantomData }
    }
}

#[allow(unsafe_code)]
impl Drop for SigtermDeferred {
    fn drop(&mut self) {
        // SAFETY: the mask is one that the system has filled in.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.earlier_mask, null_mut()) };
    }
}

/// The handler of a signal with all its flags, which is put back at the end.
struct SavedHandler {
    signal: libc::c_int,
    action: libc::sigaction,
}

#[allow(unsafe_code)]
impl SavedHandler {
    fn of(signal: libc::c_int) -> Self {
        // SAFETY: zeros are a valid action, and without a new action the call only reads.
        let action = unsafe {
            let mut action = zeroed();
            libc::sigaction(signal, null(), &raw mut action);
            action
        };
        Self { signal, action }
    }
}

#[allow(unsafe_code)]
impl Drop for SavedHandler {
    fn drop(&mut self) {
        // SAFETY: the action is the one that was in force for this signal.
        unsafe { libc::sigaction(self.signal, &self.action, null_mut()) };
    }
}
