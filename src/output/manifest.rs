//! `manifest.json`: what a folder holds, and whether it is complete.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::atomic::write_file;
use super::journal::Job;
use super::log_options::LogOptions;
use super::tables::fingerprint;
use super::{Stamp, files};
use crate::error::{Error, Result};
use crate::scenario::{Precision, Study};
use crate::scheme::Family;

/// The version of the result folder's format.
const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// Of d2dsim.
    pub version: String,
    pub complete: bool,
    /// A hash of the three main tables.
    pub fingerprint: Option<String>,
    /// The length of each log.
    pub log_bytes: BTreeMap<String, u64>,
    pub name: String,
    pub timings: Timings,
    /// The BLAKE3 hash of each trace, by path.
    pub inputs: BTreeMap<String, String>,
    /// A hash of the settings and inputs.
    pub identity: String,
    /// A hash of the numbers that the build gives.
    pub numerics: String,
    pub shard: Option<Shard>,
    pub logs: LogOptions,
    pub warnings: Vec<String>,
    pub swept_keys: Vec<String>,
    pub points: Vec<PointInfo>,
    /// The text of `scenario.ron`, less its `input_dir`.
    pub scenario: String,
    pub input_dir: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timings {
    pub started_unix_s: u64,
    /// Summed over resumes and shards, less any stretch that ended in a kill.
    pub wall_s: f64,
    pub threads: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PointInfo {
    pub labels: Vec<String>,
    /// As asked for; a precision target may add more.
    pub replications: u64,
    pub precision: Option<Precision>,
    pub schemes: Vec<(String, Family)>,
    pub min_rate_bps_hz: f64,
    pub charge: bool,
}

/// One of `count` parts of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const MAX_COUNT: u64 = 100_000;

    /// Jobs are dealt out so that a shard keeps the ones it has when replications are added.
    pub fn owns(self, job: Job) -> bool {
        (job.point as u64 + job.replication) % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        shard
            .filter(|shard| shard.index < shard.count && shard.count <= Self::MAX_COUNT)
            .ok_or_else(|| format!("write I/N, with I from 0 to N - 1 and N at most {}", Self::MAX_COUNT))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Manifest {
    /// The manifest of a run that is about to start.
    pub fn new(study: &Study, numerics: String, shard: Option<Shard>, logs: LogOptions) -> Self {
        let points = study.points.iter().map(|point| PointInfo {
            labels: point.labels.clone(),
            replications: point.scenario.replications,
            precision: point.scenario.precision.clone(),
            schemes: point
                .scenario
                .schemes
                .iter()
                .map(|(name, scheme)| (name.clone(), scheme.family()))
                .collect(),
            min_rate_bps_hz: point.scenario.radio.min_rate_bps_hz,
            charge: point.scenario.signaling.charge,
        });
        let started_unix_s = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
        Self {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            complete: false,
            fingerprint: None,
            log_bytes: BTreeMap::new(),
            name: study.title.clone(),
            timings: Timings { started_unix_s, ..Timings::default() },
            inputs: study
                .traces
                .files()
                .map(|(path, file)| (path.display().to_string(), file.hash.clone()))
                .collect(),
            identity: study.identity(),
            numerics,
            shard,
            logs,
            warnings: study.warnings().to_vec(),
            swept_keys: study.swept_keys.clone(),
            points: points.collect(),
            scenario: study.text.clone(),
            input_dir: study
                .input_dir
                .as_ref()
                .and_then(|dir| Path::new(".").join(dir).canonicalize().ok())
                .filter(|dir| dir.to_str().is_some()),
        }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(files::MANIFEST);
        let bytes = std::fs::read(&path).map_err(|cause| {
            Error::input(format!("cannot read {}: {cause}", path.display()))
                .with_help("name a folder that `d2dsim run` wrote")
                .damage()
        })?;
        let unreadable = |cause| {
            Error::input(format!("{} is damaged, or is not d2dsim's: {cause}", path.display())).damage()
        };
        let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(unreadable)?;
        if let Some(version) =
            value["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION.into())
        {
            let message = format!(
                "{} has format {version}, and this d2dsim reads up to {FORMAT_VERSION}",
                path.display()
            );
            return Err(Error::input(message).with_help("upgrade d2dsim"));
        }
        let manifest: Self = serde_json::from_value(value).map_err(unreadable)?;
        let is_sound =
            |point: &PointInfo| point.labels.len() == manifest.swept_keys.len() && !point.schemes.is_empty();
        let bad_shard = manifest.shard.is_some_and(|shard| shard.to_string().parse::<Shard>().is_err());
        if manifest.points.is_empty() || !manifest.points.iter().all(is_sound) || bad_shard {
            return Err(Error::input(format!(
                "{} is damaged: its points or its shard make no sense",
                path.display()
            ))
            .damage());
        }
        Ok(manifest)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self)
            .map_err(|cause| Error::failure(format!("cannot encode the manifest: {cause}")))?;
        write_file(&folder.join(files::MANIFEST), text + "\n")
    }

    pub fn stamp(&self) -> Stamp {
        let run = serde_json::to_string(&(&self.identity, self.shard, &self.logs)).unwrap_or_default();
        Stamp { run: blake3::hash(run.as_bytes()).to_string(), numerics: self.numerics.clone() }
    }

    /// Every name outside the checkpoint folder that this run may write, besides the manifest's.
    pub fn own_files(&self) -> Vec<String> {
        let logs = self.logs.kinds.iter().map(|&log| self.logs.file_name(log));
        files::ALWAYS
            .map(str::to_owned)
            .into_iter()
            .chain(logs)
            .chain(files::PLOT_NAMES.map(files::plot))
            .collect()
    }

    /// Whether the main tables in `folder` are the ones that the run wrote.
    pub fn tables_are_intact(&self, folder: &Path) -> bool {
        fingerprint(folder).ok() == self.fingerprint
    }

    /// What has been lost or changed since the run finished.
    pub fn flaw(&self, folder: &Path, with_logs: bool) -> Option<String> {
        let length = |name: &str| folder.join(name).metadata().ok().map(|file| file.len());
        let lost = files::ALWAYS.into_iter().find(|name| length(name).is_none());
        let log = self.log_bytes.iter().find(|(name, bytes)| with_logs && length(name) != Some(**bytes));
        let changed = || {
            (!self.tables_are_intact(folder))
                .then(|| "its tables no longer match their fingerprint".to_owned())
        };
        lost.or(log.map(|(name, _)| name.as_str()))
            .map(|name| format!("{name} is missing or has changed"))
            .or_else(changed)
    }

    /// Writes `scenario.ron`, pointed at the traces from where it lies.
    pub fn write_scenario(&self, folder: &Path) -> Result<()> {
        let mut text = self.scenario.clone();
        if let Some(inputs) = &self.input_dir {
            let path =
                folder.canonicalize().map_or_else(|_| inputs.clone(), |folder| relative(inputs, &folder));
            let value = ron::to_string(&path.to_string_lossy()).unwrap_or_default();
            text = text.replacen("\n    time:", &format!("\n    input_dir: {value},\n    time:"), 1);
        }
        write_file(&folder.join(files::SCENARIO), text)
    }
}

/// The way from one absolute folder to another.
fn relative(target: &Path, from: &Path) -> PathBuf {
    match target.components().zip(from.components()).take_while(|(a, b)| a == b).count() {
        0 => target.to_owned(),
        shared => {
            let up = from.components().skip(shared).map(|_| Component::ParentDir);
            let path: PathBuf = up.chain(target.components().skip(shared)).collect();
            if path.as_os_str().is_empty() { ".".into() } else { path }
        }
    }
}
