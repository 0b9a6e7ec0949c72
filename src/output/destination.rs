//! A file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use crate::{Error, Result};

/// The path of an output, with the key of the case that asks for it.
pub struct Destination {
    key: &'static str,
    path: PathBuf,
}

impl Destination {
    /// The path `stem` with `suffix` added to its last name.
    pub fn new(key: &'static str, stem: &Path, suffix: &str) -> Self {
        let mut path = stem.as_os_str().to_owned();
        path.push(suffix);
        Self { key, path: path.into() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses a path that cannot be written or is one of the inputs. It leaves nothing behind.
    pub fn check(&self, inputs: &[&Path]) -> Result<()> {
        let refusal = |cause: &dyn std::fmt::Display| {
            let Self { key, path } = self;
            Error::Input(format!(
                "{key}: cannot write {}: {cause}; choose another path",
                path.display()
            ))
        };
        let target = resolved(&self.path).map_err(|error| refusal(&error))?;
        if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(refusal(&"it is an input of this case"));
        } else if target.exists() && !target.is_file() {
            return Err(refusal(&"it exists, and is not a regular file"));
        }
        // Folders that are missing can be made wherever a file can.
        let exists = |folder: &&Path| folder.symlink_metadata().is_ok();
        let folder = self.path.ancestors().skip(1).find(exists).unwrap_or(Path::new(""));
        let trial = folder.join(self.path.file_name().unwrap_or_default());
        Draft::new(self, &trial).map(drop).map_err(|error| refusal(&error))
    }

    /// Starts the file under another name, so that a failure leaves any earlier one as it was.
    pub fn start(&self) -> Result<Draft<'_>> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder)
            .and_then(|()| Draft::new(self, &self.path))
            .map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::Failure(format!("{}: writing {} failed: {error}", self.key, self.path.display()))
    }
}

/// The path without links and `..`, as it will be once its missing folders have been made.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path)?.components() {
        match component {
            Component::ParentDir => _ = resolved.pop(),
            _ => resolved.push(component),
        }
        resolved = resolved.canonicalize().unwrap_or(resolved);
    }
    Ok(resolved)
}

/// A file on its way to a [`Destination`]. It is removed unless it is published.
pub struct Draft<'a> {
    destination: &'a Destination,
    path: PathBuf,
    file: BufWriter<File>,
}

impl<'a> Draft<'a> {
    fn new(destination: &'a Destination, beside: &Path) -> io::Result<Self> {
        let suffix = format!(".{}.part", std::process::id());
        let path = Destination::new(destination.key, beside, &suffix).path;
        Ok(Self {
            destination,
            file: BufWriter::with_capacity(1 << 20, File::create(&path)?),
            path,
        })
    }

    /// Lets `fill` write, and hands it all to the system, so that a full disk shows here.
    pub fn write(
        &mut self,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        fill(&mut self.file)
            .and_then(|()| self.file.flush())
            .map_err(|error| self.destination.failure(&error))
    }

    pub fn publish(self) -> Result<()> {
        fs::rename(&self.path, &self.destination.path)
            .map_err(|error| self.destination.failure(&error))
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        // After publishing there is nothing to remove, and after a failure nothing more to say.
        let _ = fs::remove_file(&self.path);
    }
}
