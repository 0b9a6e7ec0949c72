//! The signals that ask a command to stop.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGTERM, SIGUSR1};

use crate::error::{Error, Result};

/// A flag that turns true when this process gets a signal to stop.
pub fn catch_signals() -> Result<Arc<AtomicBool>> {
    let request = Arc::default();
    for signal in [SIGTERM, SIGUSR1] {
        signal_hook::flag::register(signal, Arc::clone(&request))
            .map_err(|error| Error::Failure(format!("cannot catch signal {signal}: {error}")))?;
    }
    Ok(request)
}
