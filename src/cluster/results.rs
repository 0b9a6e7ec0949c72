//! What the records of a study add up to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::differences::{SIZE_KEYS, differences};
use super::plan::{Plan, Point};
use super::record::{Ending, Fault, Measurement, read_record};
use crate::error::{Error, Result};
use crate::order::SharedSort;

pub const CSV_FILE: &str = "scaling.csv";
pub const PLOT_FILE: &str = "scaling.svg";
pub const PHASES: [&str; 7] =
    ["read", "partition", "assemble", "setup", "solve", "adapt", "output"];

#[derive(Serialize)]
pub struct Results {
    /// Whether the problem grows with the cores.
    pub weak: bool,
    /// By rising number of cores.
    pub rows: Vec<Row>,
    /// The runs that give no time, by the names of their records.
    pub faults: BTreeMap<String, Fault>,
    pub versions: BTreeSet<String>,
    pub hosts: BTreeSet<String>,
    pub csv: String,
    pub plot: String,
    #[serde(skip)]
    pub(super) folder: PathBuf,
}

/// One size.
#[derive(Serialize)]
pub struct Row {
    pub nodes: Option<u32>,
    pub ranks: u32,
    pub threads: u16,
    pub planned: u16,
    /// The runs that the figures come from.
    pub runs: usize,
    /// `done`, or what has become of the first of the other runs.
    pub state: &'static str,
    pub oversubscribed: bool,
    /// The keys in which its runs differ from the plan, or without one from the first row.
    pub other_settings: BTreeSet<String>,
    #[serde(flatten)]
    pub figures: Option<Figures>,
    #[serde(skip)]
    settings: Vec<serde_json::Value>,
}

/// Medians over the runs of one size. Counts of communication are per rank and iteration.
#[derive(Default, Serialize)]
pub struct Figures {
    pub unknowns: f64,
    pub iterations: f64,
    pub seconds: f64,
    pub fastest: f64,
    pub slowest: f64,
    /// The unknowns per second, over those of the first size that has any.
    pub speed_up: f64,
    /// The speed-up for each core.
    pub efficiency: f64,
    #[serde(flatten)]
    pub phases: BTreeMap<&'static str, f64>,
    pub imbalance: f64,
    pub rank_memory: f64,
    pub messages: f64,
    pub bytes: f64,
    pub collectives: f64,
    pub collective_bytes: f64,
}

impl Results {
    /// Reads the records in a folder.
    pub fn collect(folder: &Path) -> Result<Self> {
        let [csv, plot] = [CSV_FILE, PLOT_FILE].map(|name| folder.join(name).display().to_string());
        let mut results = Self {
            weak: false,
            rows: Vec::new(),
            faults: BTreeMap::new(),
            versions: BTreeSet::new(),
            hosts: BTreeSet::new(),
            csv,
            plot,
            folder: folder.into(),
        };
        let plan = Plan::read(folder)?;
        let mut sizes = match &plan {
            Some(plan) => {
                Vec::from_iter(plan.points.iter().map(|p| (*p, p.records(folder).collect())))
            }
            None => results.sizes_found(folder)?,
        };
        sizes.order_by_key(|(point, _)| (point.cores(), point.threads, point.nodes));
        sizes.into_iter().for_each(|(point, records)| results.add_row(point, &records));
        results.compare();
        results.compare_settings(plan.as_ref());
        results.weak |= plan.is_some_and(|plan| plan.weak_from.is_some());
        Ok(results)
    }

    /// Without a plan, the sizes are those that the reports in the folder tell of.
    fn sizes_found(&mut self, folder: &Path) -> Result<Vec<(Point, Vec<PathBuf>)>> {
        let refusal = |cause: String| {
            let remedy = "name the folder that was --out of `terrace scale run` or `terrace job`";
            Error::Input(format!("{} {cause}; {remedy}", folder.display()))
        };
        let entries =
            folder.read_dir().map_err(|error| refusal(format!("cannot be read: {error}")))?;
        let mut sizes = BTreeMap::<_, Vec<_>>::new();
        let files = entries.flatten().map(|entry| entry.path());
        for path in
            files.filter(|path| path.extension().is_some_and(|extension| extension == "json"))
        {
            match read_record(&path) {
                Ending::Done(run) => sizes
                    .entry((run.execution.hosts, run.ranks, run.threads, run.unknowns))
                    .or_default()
                    .push(path),
                Ending::Other(fault) => self.add_fault(&path, fault),
            }
        }
        if sizes.is_empty() {
            let first =
                self.faults.first_key_value().map(|(name, fault)| format!(" ({name} is {fault})"));
            return Err(refusal(format!(
                "has no study and no report{}",
                first.unwrap_or_default()
            )));
        }
        let size = |((hosts, ranks, threads, _), records): (_, Vec<_>)| {
            (
                Point { nodes: Some(hosts as u32), ranks, threads, repeats: records.len() as u16 },
                records,
            )
        };
        Ok(sizes.into_iter().map(size).collect())
    }

    fn add_fault(&mut self, record: &Path, fault: Fault) {
        self.faults.insert(record.file_name().unwrap_or_default().to_string_lossy().into(), fault);
    }

    fn add_row(&mut self, Point { nodes, ranks, threads, repeats }: Point, records: &[PathBuf]) {
        let mut runs = Vec::new();
        let mut state = None;
        for path in records {
            let fault = match read_record(path) {
                Ending::Done(run) if (run.ranks, run.threads) == (ranks, threads) => {
                    runs.push(*run);
                    continue;
                }
                Ending::Done(run) => Fault {
                    state: "failed",
                    reason: format!("it ran on {} x {} and not as planned", run.ranks, run.threads),
                },
                Ending::Other(fault) => fault,
            };
            state.get_or_insert(fault.state);
            self.add_fault(path, fault);
        }
        self.versions.extend(runs.iter().map(|run| run.execution.version.clone()));
        self.hosts.extend(runs.iter().map(|run| run.execution.host.clone()));
        self.rows.push(Row {
            nodes: nodes.or(runs.first().map(|run| run.execution.hosts as u32)),
            ranks,
            threads,
            planned: repeats,
            runs: runs.len(),
            state: state.unwrap_or("done"),
            oversubscribed: runs.iter().any(|run| run.execution.oversubscribed),
            other_settings: BTreeSet::new(),
            figures: (!runs.is_empty()).then(|| Figures::new(&runs)),
            settings: runs.into_iter().filter_map(|run| run.settings).collect(),
        });
    }

    fn compare(&mut self) {
        let mut first = None;
        for row in &mut self.rows {
            let cores = row.cores();
            let Some(figures) = &mut row.figures else { continue };
            let &mut (first_cores, unknowns, seconds) =
                first.get_or_insert((cores, figures.unknowns, figures.seconds));
            figures.speed_up =
                seconds / figures.seconds * (figures.unknowns.max(1.0) / unknowns.max(1.0));
            figures.efficiency = figures.speed_up * first_cores / cores;
            self.weak |= figures.unknowns != unknowns;
        }
    }

    /// A job reads its case when it starts, which may be after an edit.
    fn compare_settings(&mut self, plan: Option<&Plan>) {
        let first = self.rows.iter().find_map(|row| row.settings.first());
        let expected = plan.map(|plan| &plan.settings).or(first).cloned();
        let may_grow = plan.is_none_or(|plan| plan.weak_from.is_some());
        for row in &mut self.rows {
            for settings in &row.settings {
                let mut keys = differences(Some(settings), expected.as_ref());
                keys.retain(|key| !may_grow || !SIZE_KEYS.contains(&key.as_str()));
                row.other_settings.extend(keys);
                row.other_settings.extend(differences(Some(settings), row.settings.first()));
            }
        }
    }
}

impl Row {
    pub fn cores(&self) -> f64 {
        f64::from(self.ranks) * f64::from(self.threads)
    }
}

impl Figures {
    fn new(runs: &[Measurement]) -> Self {
        let sorted = |figure: &dyn Fn(&Measurement) -> f64| {
            let mut values = Vec::from_iter(runs.iter().map(figure));
            values.order_by(f64::total_cmp);
            values
        };
        let median = |figure: &dyn Fn(&Measurement) -> f64| {
            let values = sorted(figure);
            values[(runs.len() - 1) / 2].midpoint(values[runs.len() / 2])
        };
        let phase = |index: usize| {
            median(&|Measurement { seconds: s, .. }| {
                [s.read, s.partition, s.assemble, s.setup, s.solve, s.adapt, s.output][index]
            })
        };
        let times = sorted(&Measurement::time);
        Self {
            unknowns: median(&|run| run.unknowns as f64),
            iterations: median(&|run| run.iterations as f64),
            seconds: median(&Measurement::time),
            fastest: times[0],
            slowest: times[runs.len() - 1],
            phases: PHASES.into_iter().zip((0..PHASES.len()).map(phase)).collect(),
            imbalance: median(&|run| run.execution.imbalance),
            rank_memory: median(&|run| run.execution.rank_memory as f64),
            messages: median(&|run| run.execution.traffic_per_iteration.messages),
            bytes: median(&|run| run.execution.traffic_per_iteration.bytes),
            collectives: median(&|run| run.execution.traffic_per_iteration.collectives),
            collective_bytes: median(&|run| run.execution.traffic_per_iteration.collective_bytes),
            ..Self::default()
        }
    }
}
