//! Refusing work that this machine's memory would not hold.

use crate::error::{Error, Result};
use crate::machine::Host;
use crate::text::bytes_in_words;

/// `bytes` are those of all ranks on this machine together.
pub fn demand(bytes: f64, work: &str, remedy: &str) -> Result<()> {
    match Host::memory().map(|available| available as f64) {
        Some(available) if bytes > available => Err(Error::Input(format!(
            "{work} needs about {} of memory on this machine, which has {}; {remedy}",
            bytes_in_words(bytes),
            bytes_in_words(available)
        ))),
        _ => Ok(()),
    }
}
