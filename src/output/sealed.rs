//! Versioned, checksummed bincode: the only code that names it. docs/cluster.md lists the bytes.
//!
//! The frame around the body is the same in every version, so damage is told from novelty.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use bincode::config::{Config, legacy};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh64::xxh64;

use crate::error::{Error, Result};

/// Room for a number for each of the most cells that a coarse mesh can have, and as much again.
const MAX_BODY_BYTES: usize = 2 << 30;
/// The magic, the version and the length of the body.
const PREFIX_BYTES: usize = 24;
pub const CHECKSUM_BYTES: usize = 8;

/// Little-endian, with numbers of fixed width.
fn config() -> impl Config {
    legacy().with_limit::<MAX_BODY_BYTES>()
}

pub fn checksum(bytes: &[u8], seed: u64) -> [u8; CHECKSUM_BYTES] {
    xxh64(bytes, seed).to_le_bytes()
}

/// A kind of file.
pub struct Format {
    pub magic: [u8; 8],
    /// The newest version, which is the one that is written.
    pub version: u64,
    /// What such a file is called in messages.
    pub noun: &'static str,
    /// What to do about one that is damaged.
    pub remedy: &'static str,
}

impl Format {
    pub fn seal(&self, body: &impl Serialize) -> Vec<u8> {
        let body = bincode::serde::encode_to_vec(body, config()).expect("plain data encodes");
        let version = self.version.to_le_bytes();
        let length = (body.len() as u64).to_le_bytes();
        let mut bytes = [&self.magic[..], &version, &length, &body].concat();
        bytes.extend(checksum(&bytes, 0));
        bytes
    }

    pub fn open(&self, path: &Path) -> Result<File> {
        File::open(path).map_err(|error| self.unreadable(path, error))
    }

    /// The sealed bytes at the start of a file, if they are whole and of a known version.
    pub fn read(&self, mut file: impl Read, path: &Path) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut read_more = |bytes: &mut Vec<u8>, count: usize| {
            let read = file.by_ref().take(count as u64).read_to_end(bytes);
            read.map(|read| read == count).map_err(|error| self.unreadable(path, error))
        };
        let has_prefix = read_more(&mut bytes, PREFIX_BYTES)?;
        if !bytes.iter().zip(self.magic).all(|(&byte, magic)| byte == magic) {
            return Err(Error::Input(format!(
                "{} is not a {} of Terrace; check the path",
                path.display(),
                self.noun
            )));
        }
        let [_, version, length] = match bytes.as_chunks().0 {
            &[magic, version, length] => [magic, version, length].map(u64::from_le_bytes),
            _ => [0; 3],
        };
        if length > MAX_BODY_BYTES as u64 {
            return Err(self.damaged(path, "the length of its header is impossible"));
        } else if !has_prefix || !read_more(&mut bytes, length as usize + CHECKSUM_BYTES)? {
            return Err(self.damaged(path, "it ends too soon"));
        }
        let (content, stored) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
        if stored != checksum(content, 0) {
            return Err(self.damaged(path, "its checksum is wrong"));
        } else if version > self.version {
            let cause = format!(
                "has format version {version}, and this Terrace reads up to {}; use a newer Terrace",
                self.version
            );
            return Err(self.refusal(path, cause));
        }
        Ok(bytes)
    }

    /// The body of what [`Self::read`] has returned.
    pub fn unseal<T: DeserializeOwned>(&self, sealed: &[u8], path: &Path) -> Result<T> {
        let body = &sealed[PREFIX_BYTES..sealed.len() - CHECKSUM_BYTES];
        match bincode::serde::decode_from_slice(body, config()) {
            Ok((value, length)) if length == body.len() => Ok(value),
            _ => Err(self.damaged(path, "its content does not follow the format")),
        }
    }

    /// `cause` continues a sentence whose subject is the file.
    pub fn refusal(&self, path: &Path, cause: impl Display) -> Error {
        Error::Input(format!("the {} {} {cause}", self.noun, path.display()))
    }

    pub fn damaged(&self, path: &Path, sign: impl Display) -> Error {
        self.refusal(path, format!("is damaged: {sign}; {}", self.remedy))
    }

    pub fn unreadable(&self, path: &Path, error: std::io::Error) -> Error {
        self.refusal(path, format!("cannot be read: {error}; check the path"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corrupt::corrupt;

    const FORMAT: Format = Format { magic: *b"TESTFILE", version: 1, noun: "file", remedy: "" };

    fn unseal(bytes: &[u8]) -> Result<(u32, Vec<u32>)> {
        FORMAT.unseal(&FORMAT.read(bytes, Path::new("f"))?, Path::new("f"))
    }

    #[test]
    fn damage_never_yields_other_content() {
        let content = (7u32, vec![1u32, 2, 3]);
        let sealed = FORMAT.seal(&content);
        let mut random = fastrand::Rng::with_seed(1);
        assert_eq!(unseal(&sealed).unwrap(), content);
        for _ in 0..2000 {
            assert!(unseal(&corrupt(&sealed, &mut random)).ok().is_none_or(|read| read == content));
        }
    }

    #[test]
    fn a_list_that_claims_more_than_there_is_claims_no_memory() {
        let error = unseal(&FORMAT.seal(&(7u32, u64::MAX >> 8))).unwrap_err();
        assert!(error.to_string().contains("does not follow the format"));
    }
}
