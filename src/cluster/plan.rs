//! Which runs a study is to have, so that one that is missing shows.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::record::{Ending, read_record};
use super::write_file;
use crate::error::{Error, Result};
use crate::text;

const FILE_NAME: &str = "study.plan";
const VERSION: u32 = 1;

/// One size of a study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point {
    /// For a batch job.
    pub nodes: Option<u32>,
    pub ranks: u32,
    pub threads: u16,
    pub repeats: u16,
}

impl Point {
    pub fn cores(&self) -> u64 {
        u64::from(self.ranks) * u64::from(self.threads)
    }

    /// What the names of its files start with.
    pub fn name(&self) -> String {
        let nodes = self.nodes.map_or(String::new(), |nodes| format!("n{nodes}-"));
        format!("{nodes}r{}-t{}", self.ranks, self.threads)
    }

    /// The record of a run, which counts from 1.
    pub fn record(&self, folder: &Path, repeat: u16) -> PathBuf {
        folder.join(format!("{}-{repeat}.json", self.name()))
    }

    pub fn records(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        (1..=self.repeats).map(move |repeat| self.record(folder, repeat))
    }

    /// What all its runs print.
    pub fn log(&self, folder: &Path) -> PathBuf {
        folder.join(self.name() + ".log")
    }
}

#[derive(Serialize, Deserialize)]
pub struct Plan {
    version: u32,
    /// The case after all changes that the user has asked for.
    pub settings: serde_json::Value,
    /// In a weak study, the cores on which the case has its own size.
    pub weak_from: Option<u64>,
    pub points: Vec<Point>,
}

impl Plan {
    /// The plan for these points, and for those that the folder has of the same study.
    pub fn extend(folder: &Path, case: &toml::Table, is_weak: bool, new: &[Point]) -> Result<Self> {
        let earlier = Self::read(folder)?;
        let cores = new.iter().map(Point::cores);
        let weak_from = cores.chain(earlier.as_ref().and_then(|plan| plan.weak_from)).min();
        let mut plan = Self {
            version: VERSION,
            settings: serde_json::to_value(case).expect("TOML has only strings as keys"),
            weak_from: weak_from.filter(|_| is_weak),
            points: new.to_vec(),
        };
        let Some(Self { settings, weak_from, points, .. }) = earlier else { return Ok(plan) };
        let records = || points.iter().flat_map(|point| point.records(folder));
        if (&settings, weak_from) == (&plan.settings, plan.weak_from) {
            points.iter().for_each(|&point| plan.add(point));
        } else if records().any(|record| is_worth_keeping(&record)) {
            let study = match weak_from.filter(|_| is_weak && settings == plan.settings) {
                Some(cores) => {
                    format!("a weak study that starts from {cores} cores, and cannot go below")
                }
                None => "a study with other settings".into(),
            };
            return Err(Error::Input(format!(
                "--out: {} has the results of {study}; choose another folder",
                folder.display()
            )));
        } else {
            plan.weak_from = new.iter().map(Point::cores).min().filter(|_| is_weak);
        }
        Ok(plan)
    }

    fn add(&mut self, point: Point) {
        match self.points.iter_mut().find(|known| known.name() == point.name()) {
            Some(known) => known.repeats = known.repeats.max(point.repeats),
            None => self.points.push(point),
        }
    }

    pub fn path(folder: &Path) -> PathBuf {
        folder.join(FILE_NAME)
    }

    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = Self::path(folder);
        if !path.exists() {
            return Ok(None);
        }
        let read = || {
            let bytes = std::fs::read(&path).map_err(|error| error.to_string())?;
            let plan: serde_json::Value =
                serde_json::from_str(&text::decode(&bytes)?).map_err(|error| error.to_string())?;
            match plan["version"].as_u64() {
                Some(version) if version > VERSION.into() => Err("a newer Terrace wrote it".into()),
                _ => serde_json::from_value(plan).map_err(|error| error.to_string()),
            }
        };
        read().map(Some).map_err(|cause: String| {
            Error::Input(format!(
                "cannot read {}: {cause}; remove it, and the reports beside it are read without",
                path.display()
            ))
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let json = serde_json::to_string_pretty(self).expect("plain data encodes");
        write_file(&Self::path(folder), json + "\n")
    }
}

fn is_worth_keeping(record: &Path) -> bool {
    !matches!(read_record(record), Ending::Other(fault) if ["missing", "failed"].contains(&fault.state))
}
