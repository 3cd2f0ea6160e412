//! `summary.csv`, read back.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::read::{for_each_row, number, unreadable, whole};
use crate::error::{Error, Result};
use crate::metrics::Metric;
use crate::output::{Manifest, files};

/// One metric of one scheme over the replications of a sweep point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The half-width of its 95% Student-t interval; `None` with one replication.
    pub ci95: Option<f64>,
    /// The number of replications that have a value.
    pub n: u64,
}

/// The means and intervals of a finished run.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) folder: PathBuf,
    pub(crate) manifest: Manifest,
    /// The schemes of all points. A scheme's place here fixes its colour and marker.
    pub(super) schemes: IndexSet<String>,
    /// By point, the point's own schemes, and metric.
    estimates: Vec<Vec<Vec<Option<Estimate>>>>,
}

impl Summary {
    /// Reads the summary of the finished run in `folder`.
    ///
    /// # Errors
    /// If the folder holds no finished run, or its files are damaged.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let mut manifest = finished_manifest(folder)?;
        if !manifest.tables_are_intact(folder) {
            manifest.warnings.push(
                "the tables have changed since the run: they no longer match its fingerprint".to_owned(),
            );
        }
        Self::read(folder, manifest)
    }

    /// What a reader of these results should know.
    pub fn warnings(&self) -> &[String] {
        &self.manifest.warnings
    }

    pub(crate) fn read(folder: &Path, manifest: Manifest) -> Result<Self> {
        let mut estimates: Vec<_> = manifest
            .points
            .iter()
            .map(|point| vec![vec![None; Metric::ALL.len()]; point.schemes.len()])
            .collect();
        let mut rows = 0;
        for_each_row(
            folder,
            files::SUMMARY,
            ["point", "scheme", "metric", "mean", "ci95", "n"],
            |[point, scheme, metric, mean, ci95, n]| {
                let point: usize = whole(point)?;
                rows += usize::from(metric == Metric::PairingBits.name());
                let place = manifest
                    .points
                    .get(point)
                    .and_then(|info| info.schemes.iter().position(|(name, _)| name == scheme));
                let place =
                    place.ok_or_else(|| format!("the manifest has no scheme `{scheme}` at point {point}"))?;
                if let (Some(metric), Some(mean)) = (Metric::named(metric), number(mean)?) {
                    estimates[point][place][metric as usize] =
                        Some(Estimate { mean, ci95: number(ci95)?, n: whole(n)? });
                }
                Ok(())
            },
        )?;
        if rows != estimates.iter().map(Vec::len).sum::<usize>() {
            return Err(unreadable(&folder.join(files::SUMMARY), "some of its rows are missing"));
        }
        let schemes =
            manifest.points.iter().flat_map(|point| &point.schemes).map(|(name, _)| name.clone()).collect();
        Ok(Self { folder: folder.to_owned(), manifest, schemes, estimates })
    }

    /// The number of sweep points; 1 without a sweep.
    pub fn points(&self) -> usize {
        self.estimates.len()
    }

    /// A metric by its name in `summary.csv`; `None` if there is no such point, scheme or value.
    pub fn get(&self, point: usize, scheme: &str, metric: &str) -> Option<Estimate> {
        self.estimate(point, scheme, Metric::named(metric)?)
    }

    /// A hash of the results. Two runs with the same fingerprint have the same tables.
    pub fn fingerprint(&self) -> &str {
        self.manifest.fingerprint.as_deref().unwrap_or_default()
    }

    pub(super) fn estimate(&self, point: usize, scheme: &str, metric: Metric) -> Option<Estimate> {
        let place = self.manifest.points.get(point)?.schemes.iter().position(|(name, _)| name == scheme)?;
        self.estimates[point][place][metric as usize]
    }

    pub(super) fn mean(&self, point: usize, scheme: &str, metric: Metric) -> Option<f64> {
        self.estimate(point, scheme, metric).map(|estimate| estimate.mean)
    }

    pub(super) fn replications(&self, point: usize) -> u64 {
        self.estimates[point][0][Metric::D2dSumRate as usize].map_or(0, |estimate| estimate.n)
    }

    /// Whether control alone asks for all the air time, and is charged for it.
    pub(super) fn is_saturated(&self, point: usize, scheme: &str) -> bool {
        self.manifest.points[point].charge
            && self.mean(point, scheme, Metric::SignalingShare).is_some_and(|share| share >= 1.0)
    }

    /// The point that stands for a sweep where only one can be shown: the middle value of each key.
    pub(super) fn focus(&self) -> usize {
        let points = &self.manifest.points;
        let middle = |key: usize| {
            let values: IndexSet<&String> = points.iter().map(|point| &point.labels[key]).collect();
            values[(values.len() - 1) / 2]
        };
        let labels: Vec<&String> = (0..self.manifest.swept_keys.len()).map(middle).collect();
        let central = points.iter().position(|point| point.labels.iter().eq(labels.iter().copied()));
        // A shard may have no replication there.
        central.into_iter().chain(0..points.len()).find(|&point| self.replications(point) > 0).unwrap_or(0)
    }

    /// `key = value, ...` for one point; empty without a sweep.
    pub(super) fn describe(&self, point: usize) -> String {
        let settings = self.manifest.swept_keys.iter().zip(&self.manifest.points[point].labels);
        settings.map(|(key, label)| format!("{key} = {label}")).collect::<Vec<_>>().join(", ")
    }
}

fn finished_manifest(folder: &Path) -> Result<Manifest> {
    let manifest = Manifest::read(folder)?;
    if !manifest.complete {
        return Err(Error::input(format!("the run in {} is unfinished", folder.display()))
            .with_help("finish it with `d2dsim run` and --resume"));
    }
    Ok(manifest)
}
