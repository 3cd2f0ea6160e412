//! `manifest.json`: what a folder holds, and whether it is complete. A field that is added later needs a default.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::atomic::write_file;
use super::files;
use super::log_options::LogOptions;
use super::point_info::PointInfo;
use super::shard::Shard;
use super::stamp::Stamp;
use crate::error::{Error, Result};
use crate::stored::{Heading, Key, SchemeLabel, format_1};

/// The format of the result folders that this build writes.
pub const FORMAT_VERSION: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// Of d2dsim.
    pub version: String,
    /// How many corrections the results are known to be free of.
    #[serde(default)]
    pub revision: usize,
    pub complete: bool,
    /// A hash of the three main tables, less the rows of metrics that format 1 did not have.
    pub fingerprint: Option<String>,
    /// A hash of each table, which shows an edit.
    #[serde(default)]
    pub table_hashes: BTreeMap<String, String>,
    /// The length of each log.
    pub log_bytes: BTreeMap<String, u64>,
    pub name: String,
    pub timings: Timings,
    /// The BLAKE3 hash of each trace, by path.
    pub inputs: BTreeMap<String, String>,
    /// A hash of the names, settings and inputs.
    pub identity: String,
    /// A hash of the numbers that the build gives for the models that every run uses.
    pub numerics: String,
    /// The version of each custom part that has one, so that a refusal can name the part that has changed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub code_versions: BTreeMap<String, String>,
    pub shard: Option<Shard>,
    pub logs: LogOptions,
    pub warnings: Vec<String>,
    pub swept_keys: Vec<String>,
    pub points: Vec<PointInfo>,
    /// While a finished run grows: the points of its tables, all of which the new tables must have too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub finished_points: Vec<PointInfo>,
    /// Finished jobs that the journal keeps although the tables leave them out.
    #[serde(default)]
    pub spare_jobs: usize,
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

impl Manifest {
    /// The manifest of `folder` for a reader of its results: with a warning for each correction that touches them.
    pub fn read(folder: &Path) -> Result<Self> {
        let mut manifest = Self::read_as_stored(folder)?;
        manifest.warn_of_corrections(&manifest.traces_dir(folder));
        Ok(manifest)
    }

    pub fn read_as_stored(folder: &Path) -> Result<Self> {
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
        if !manifest.makes_sense() {
            let message = format!("{} is damaged: its points or its shard make no sense", path.display());
            return Err(Error::input(message).damage());
        }
        Ok(manifest)
    }

    fn makes_sense(&self) -> bool {
        let is_sound = |point: &PointInfo| {
            let deal = point.deal;
            let has_details = point.details.len() == point.schemes.len()
                && deal.place < deal.points
                && deal.start.max(deal.points) <= u32::MAX.into();
            point.labels.len() == self.swept_keys.len()
                && !point.schemes.is_empty()
                && point.replications <= u32::MAX.into()
                && (has_details || self.format_version == 1)
        };
        !self.points.is_empty()
            && self.points.iter().all(is_sound)
            && self.shard.is_none_or(|shard| shard.to_string().parse::<Shard>().is_ok())
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self)
            .map_err(|cause| Error::failure(format!("cannot encode the manifest: {cause}")))?;
        write_file(&folder.join(files::MANIFEST), text + "\n")
    }

    /// The heading of a job that runs every scheme of a point.
    pub fn heading(&self, point: usize) -> Heading {
        let info = &self.points[point];
        let labels = info.schemes.iter().zip(&info.details).map(|((name, _), scheme)| SchemeLabel {
            name: name.clone(),
            settings: scheme.settings,
            numerics: scheme.numerics,
        });
        Heading { settings: info.settings, point, revision: self.revision, schemes: labels.collect() }
    }

    /// What this run's journal and checkpoints begin with.
    pub fn stamp(&self) -> Stamp {
        let headings = (0..self.points.len()).map(|point| self.heading(point));
        let format_1 = (self.format_version == 1).then(|| (self.format_1_stamp(), headings.collect()));
        Stamp { logs: Key::of(&self.logs), format_1 }
    }

    pub fn format_1_stamp(&self) -> format_1::Stamp {
        let run = serde_json::to_string(&(&self.identity, self.shard, &self.logs)).unwrap_or_default();
        format_1::Stamp { run: blake3::hash(run.as_bytes()).to_string(), numerics: self.numerics.clone() }
    }
}
