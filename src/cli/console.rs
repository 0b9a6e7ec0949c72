//! Standard output and error, which only the root writes to.

use std::cell::Cell;
use std::io::{IsTerminal, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::summary;
use crate::error::{Error, Result};
use crate::machine::Communicator;
use crate::run::Event;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";

pub struct Console {
    is_root: bool,
    shows_progress: bool,
    /// When the progress line was drawn, while it is there.
    progress_drawn: Cell<Option<Instant>>,
}

impl Console {
    pub fn new(is_root: bool) -> Self {
        let shows_progress =
            is_root && (std::io::stderr().is_terminal() || launcher_has_terminal());
        Self { is_root, shows_progress, progress_drawn: Cell::new(None) }
    }

    pub fn print(&self, text: &str) -> Result<()> {
        if !self.is_root {
            return Ok(());
        }
        self.erase_progress();
        let mut stdout = std::io::stdout();
        let written = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
        written.map_err(|error| Error::Failure(format!("cannot write to standard output: {error}")))
    }

    pub fn print_json(&self, document: &impl Serialize) -> Result<()> {
        let json = serde_json::to_string_pretty(document)
            .map_err(|error| Error::Failure(error.to_string()))?;
        self.print(&(json + "\n"))
    }

    /// Tells of a warning, an iteration or a cycle.
    pub fn show(&self, event: Event) {
        match event {
            Event::Warning(warning) => self.warn(warning),
            Event::Iteration { number, residual } => {
                self.progress(format_args!("iteration {number}: residual {residual:.1e}"));
            }
            Event::Cycle { number, cycle } => {
                self.erase_progress();
                self.note(&summary::of_cycle(number, &cycle));
            }
            Event::Written(_) => {}
        }
    }

    pub fn warn(&self, warning: &str) {
        self.erase_progress();
        self.note(&format!("warning: {warning}\n"));
    }

    pub fn fail(&self, error: &Error) -> ExitCode {
        self.erase_progress();
        self.note(&format!("error: {error}\n"));
        error.status().into()
    }

    /// Redraws a line that the next output replaces, on a terminal only.
    pub fn progress(&self, line: std::fmt::Arguments) {
        let is_due =
            self.progress_drawn.get().is_none_or(|drawn| drawn.elapsed() > PROGRESS_INTERVAL);
        if self.shows_progress && is_due {
            self.note(&format!("{ERASE_LINE}{line}"));
            self.progress_drawn.set(Some(Instant::now()));
        }
    }

    pub fn erase_progress(&self) {
        if self.progress_drawn.take().is_some() {
            self.note(ERASE_LINE);
        }
    }

    /// Writes to standard error.
    pub fn note(&self, text: &str) {
        if self.is_root {
            // If standard error is closed, there is nowhere left to complain.
            let _ = std::io::stderr().write_all(text.as_bytes());
        }
    }
}

/// A rank's standard error is a pipe to `mpirun`, which passes it on to its own.
fn launcher_has_terminal() -> bool {
    let parent = std::path::PathBuf::from(format!("/proc/{}", std::os::unix::process::parent_id()));
    let name = std::fs::read_to_string(parent.join("comm")).unwrap_or_default();
    ["mpirun", "mpiexec", "orterun", "prterun"].iter().any(|launcher| name.starts_with(launcher))
        && parent.join("fd/2").read_link().is_ok_and(|stderr| stderr.starts_with("/dev/pts"))
}

/// A rank that panics cannot take part in an agreement, and the others would wait for it forever.
pub fn end_all_ranks_on_panic(communicator: Communicator, status: u8) {
    let main_thread = std::thread::current().id();
    let once = std::sync::Once::new();
    std::panic::set_hook(Box::new(move |panic| {
        once.call_once(|| {
            let cause = panic.payload_as_str().unwrap_or("unknown cause");
            let place = panic.location().map_or(String::new(), |place| format!(" ({place})"));
            Console::new(true)
                .note(&format!("error: rank {} failed: {cause}{place}\n", communicator.rank()));
        });
        // Only the main thread may call MPI. Another thread's panic unwinds into it.
        if std::thread::current().id() == main_thread {
            communicator.abort(status.into());
        }
    }));
}
