//! Keys that are reserved for features which this version lacks.

use toml::Table;

use super::entry::invalid;
use crate::Result;

/// Each key, with the one value that is refused if others are fine.
const UNAVAILABLE: [(&str, Option<&str>); 1] = [("adapt", None)];

pub fn refuse(document: &Table) -> Result<()> {
    for (key, refused) in UNAVAILABLE {
        let value = match key.split_once('.') {
            Some((section, name)) => document.get(section).and_then(|section| section.get(name)),
            None => document.get(key),
        };
        let message = match (value, refused) {
            (Some(_), None) => "not available in this version; remove it".into(),
            (Some(value), Some(name)) if value.as_str() == refused => {
                format!("\"{name}\" is not available in this version; choose another")
            }
            _ => continue,
        };
        return Err(invalid(key, message));
    }
    Ok(())
}
