//! The file that a run leaves of itself, whether it succeeds or not.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use crate::output::Destination;
use crate::parallel::Communicator;
use crate::{Case, Report, Result};

/// The report, if the run came so far, with what it takes to repeat the run.
#[derive(Serialize)]
struct Record<'a> {
    status: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    case: Option<String>,
    /// The case after all changes.
    settings: &'a toml::Table,
    #[serde(flatten)]
    report: Option<&'a Report>,
}

/// What `--report` names.
pub struct RecordFile<'a> {
    communicator: Communicator,
    case: &'a Case,
    destination: Destination,
}

impl<'a> RecordFile<'a> {
    /// Tries the path. It must be none of the case's inputs, nor the state to `resume`.
    pub fn prepare(
        communicator: Communicator,
        path: &Path,
        case: &'a Case,
        resume: Option<&Path>,
    ) -> Result<Self> {
        let (destination, settings) = (Destination::new("--report", path, ""), case.settings());
        let files = settings.iter().flat_map(|settings| settings.input_files());
        let inputs: Vec<_> = files.chain(case.path()).chain(resume).collect();
        communicator.on_root(|| destination.check(&inputs))?;
        Ok(Self { communicator, case, destination })
    }

    pub fn write(&self, result: &Result<Report>) -> Result<()> {
        let record = Record {
            status: result.as_ref().map_or_else(|error| error.status(), |_| 0),
            message: result.as_ref().err().map(ToString::to_string),
            case: self.case.path().map(|path| path.display().to_string()),
            settings: self.case.document(),
            report: result.as_ref().map_or_else(|error| error.report(), Some),
        };
        self.communicator.on_root(|| {
            let mut draft = self.destination.start()?;
            draft.write(|file| {
                serde_json::to_writer_pretty(&mut *file, &record)?;
                writeln!(file)
            })?;
            draft.publish()
        })
    }
}
