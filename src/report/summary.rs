//! `summary.csv`, read back.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::keys;
use super::limits::Limits;
use super::read::{for_each_row, number, unreadable, whole};
use crate::error::{Error, Result};
use crate::metrics::{Metric, Sample};
use crate::output::{Manifest, files};
use crate::scenario::Outline;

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

impl Estimate {
    pub(crate) fn of(sample: Sample) -> Option<Self> {
        Some(Self { mean: sample.mean()?, ci95: sample.ci95(), n: sample.count() })
    }
}

/// The means and intervals of a finished run.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) folder: PathBuf,
    pub(crate) manifest: Manifest,
    /// The schemes of all points.
    pub(super) schemes: IndexSet<String>,
    /// The run's scenario, unless its text is damaged.
    pub(super) outline: Option<Outline>,
    /// By point, the point's own schemes, and the place of a metric's name in `metrics`.
    pub(super) estimates: Vec<Vec<Vec<Option<Estimate>>>>,
    /// Those for which the run has a value.
    pub(super) metrics: IndexSet<String>,
    /// Those that take the place of the scenario's own.
    pub(crate) limits: Limits,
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

    /// What a reader of these results should know about the run. See also [`Summary::cautions`].
    pub fn warnings(&self) -> &[String] {
        &self.manifest.warnings
    }

    pub(crate) fn read(folder: &Path, manifest: Manifest) -> Result<Self> {
        let mut estimates: Vec<_> =
            manifest.points.iter().map(|point| vec![Vec::new(); point.schemes.len()]).collect();
        let mut rows = 0;
        let mut metrics = IndexSet::new();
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
                if let Some(mean) = number(mean)? {
                    let estimate = Estimate { mean, ci95: number(ci95)?, n: whole(n)? };
                    store(&mut estimates[point][place], &mut metrics, metric, estimate);
                }
                Ok(())
            },
        )?;
        if rows != estimates.iter().map(Vec::len).sum::<usize>() {
            return Err(unreadable(&folder.join(files::SUMMARY), "some of its rows are missing"));
        }
        let schemes =
            manifest.points.iter().flat_map(|point| &point.schemes).map(|(name, _)| name.clone()).collect();
        let outline = Outline::parse(&manifest.scenario);
        Ok(Self {
            folder: folder.to_owned(),
            manifest,
            schemes,
            outline,
            estimates,
            metrics,
            limits: Limits::default(),
        })
    }

    /// The number of sweep points; 1 without a sweep.
    pub fn points(&self) -> usize {
        self.estimates.len()
    }

    /// A metric by its name in `summary.csv`; `None` if there is no such point, scheme or value.
    pub fn get(&self, point: usize, scheme: &str, metric: &str) -> Option<Estimate> {
        let place = self.manifest.points.get(point)?.schemes.iter().position(|(name, _)| name == scheme)?;
        *self.estimates[point][place].get(self.metrics.get_index_of(metric)?)?
    }

    /// A hash of the results. Two runs with the same fingerprint have the same tables.
    pub fn fingerprint(&self) -> &str {
        self.manifest.fingerprint.as_deref().unwrap_or_default()
    }

    pub(super) fn estimate(&self, point: usize, scheme: &str, metric: Metric) -> Option<Estimate> {
        self.get(point, scheme, metric.name())
    }

    pub(super) fn has_values(&self, metric: &str) -> bool {
        self.metrics.contains(metric)
    }

    pub(super) fn require_values(&self, metrics: &[Metric]) -> Result<()> {
        metrics.iter().find(|metric| !self.has_values(metric.name())).map_or(Ok(()), |metric| {
            Err(Error::input(format!("these results have no values of `{}`", metric.name()))
                .with_help("docs/results.md says which schemes and settings give each metric"))
        })
    }

    /// Each of `metrics`, followed by its [counterweight](Metric::counterweight) if the run has values of that.
    pub(super) fn with_counterweights(&self, metrics: &[Metric]) -> Vec<Metric> {
        let counterweight =
            |metric: Metric| metric.counterweight().filter(|other| self.has_values(other.name()));
        metrics.iter().flat_map(|&metric| [Some(metric), counterweight(metric)]).flatten().collect()
    }

    /// Whether two points have the same means, but for rounding. Gains are computed in single precision.
    pub(super) fn has_same_results(&self, point: usize, other: usize) -> bool {
        let is_same = |(a, b): (&Option<Estimate>, &Option<Estimate>)| match (a, b) {
            (Some(a), Some(b)) => (a.mean - b.mean).abs() <= 1e-6 * a.mean.abs() + 1e-12,
            _ => a == b,
        };
        let [schemes, others] = [point, other].map(|point| &self.estimates[point]);
        schemes.len() == others.len()
            && schemes.iter().zip(others).all(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(is_same))
    }

    pub(super) fn mean(&self, point: usize, scheme: &str, metric: Metric) -> Option<f64> {
        self.estimate(point, scheme, metric).map(|estimate| estimate.mean)
    }

    pub(super) fn replications(&self, point: usize) -> u64 {
        self.estimate(point, &self.manifest.points[point].schemes[0].0, Metric::D2dSumRate)
            .map_or(0, |estimate| estimate.n)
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

    /// The values of the swept keys at one point, in words; empty without a sweep.
    pub(super) fn describe(&self, point: usize) -> String {
        let settings = self.manifest.swept_keys.iter().zip(&self.manifest.points[point].labels);
        settings.map(|(key, label)| keys::setting(key, label)).collect::<Vec<_>>().join(", ")
    }

    /// The value at a dotted path at one point; `None` if it is left out, or lies inside a swept section.
    pub(super) fn setting(&self, point: usize, path: &str) -> Option<String> {
        let wanted = keys::paths(path).swap_remove(0);
        for (key, label) in self.manifest.swept_keys.iter().zip(&self.manifest.points[point].labels).rev() {
            let paths = keys::paths(key);
            if let Some(place) = paths.iter().position(|swept| wanted.starts_with(swept)) {
                return (paths[place] == wanted).then(|| keys::part_of(label, place, paths.len()).to_owned());
            }
        }
        self.outline.as_ref()?.setting(path)
    }

    /// Whether `word` stands anywhere in the section at `path`, at one point.
    pub(super) fn mentions(&self, point: usize, path: &str, word: &str) -> bool {
        let wanted = keys::paths(path).swap_remove(0);
        let mut texts = Vec::from_iter(self.outline.as_ref().and_then(|outline| outline.setting(path)));
        for (key, label) in self.manifest.swept_keys.iter().zip(&self.manifest.points[point].labels) {
            let paths = keys::paths(key);
            for (place, swept) in paths.iter().enumerate() {
                let value = keys::part_of(label, place, paths.len());
                if wanted.starts_with(swept) {
                    texts = vec![value.to_owned()];
                } else if swept.starts_with(&wanted) {
                    // The swept value takes the place of the one that is written.
                    let written = self.outline.as_ref().and_then(|outline| outline.setting(&swept.join(".")));
                    texts
                        .iter_mut()
                        .for_each(|text| *text = text.replacen(written.as_deref().unwrap_or(""), "", 1));
                    texts.push(format!("{}: {value}", swept[swept.len() - 1]));
                }
            }
        }
        texts.iter().any(|text| text.contains(word))
    }

    /// The limits at one point.
    pub(super) fn limits_at(&self, point: usize) -> Limits {
        let own = self.own_limits_at(point);
        Limits {
            budget: self.limits.budget.or(own.budget),
            max_outage: self.limits.max_outage.or(own.max_outage),
        }
    }

    /// Those of the scenario.
    pub(super) fn own_limits_at(&self, point: usize) -> Limits {
        let own = |key: &str| self.setting(point, key)?.replace('_', "").parse().ok();
        Limits { budget: own("search.budget"), max_outage: own("search.max_outage") }
    }

    /// Whether a search chose some of the schemes.
    pub(super) fn is_search(&self) -> bool {
        self.outline.as_ref().and_then(Outline::found).is_some()
    }

    /// ` at 2 of 6 points`; empty without a sweep.
    pub(super) fn share_of_points(&self, count: usize) -> String {
        if self.points() > 1 { format!(" at {count} of {} points", self.points()) } else { String::new() }
    }

    /// A note for a plot that shows only `count` of the schemes.
    pub(super) fn omission(&self, count: usize) -> Option<String> {
        let all = self.schemes.len();
        (count < all).then(|| format!("{count} of {all} schemes; summary.csv has them all."))
    }
}

/// Puts an estimate at its metric's place.
pub fn store(
    estimates: &mut Vec<Option<Estimate>>,
    metrics: &mut IndexSet<String>,
    metric: &str,
    estimate: Estimate,
) {
    let place = metrics.get_index_of(metric).unwrap_or_else(|| metrics.insert_full(metric.to_owned()).0);
    estimates.resize(estimates.len().max(place + 1), None);
    estimates[place] = Some(estimate);
}

fn finished_manifest(folder: &Path) -> Result<Manifest> {
    let manifest = Manifest::read(folder)?;
    if !manifest.complete {
        let is_search = Outline::parse(&manifest.scenario).and_then(|outline| outline.found()).is_some();
        let command = if is_search { "search" } else { "run" };
        return Err(Error::input(format!("the run in {} is unfinished", folder.display()))
            .with_help(format!("finish it with `d2dsim {command}` and --resume")));
    }
    Ok(manifest)
}
