//! A scenario file as a whole: all its sweep points, checked before any of them runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use super::conversion::to_scenario;
use super::document::Document;
use super::full_text::full_text;
use super::implausible::Doubts;
use super::keys::Scenario;
use super::no_effect::IdleKeys;
use super::point::Point;
use super::settings::Settings;
use super::sweep::Sweep;
use super::traces::Traces;
use super::tree::Flaw;
use super::{limits, reach, timing_warnings};
use crate::check::{Checked, Problem, Under, require};
use crate::error::{Error, Result};
use crate::mobility::Role;
use crate::scheme::Registry;
use crate::trace::BUILTIN_PREFIX;

/// A scenario that has been read and checked, with its sweep expanded and its traces loaded.
pub struct Study {
    /// The scenario's `name`, or else its file's stem.
    pub(crate) title: String,
    pub(crate) swept_keys: Vec<String>,
    pub(crate) points: Vec<Point>,
    pub(crate) traces: Arc<Traces>,
    pub(crate) registry: Registry,
    warnings: Vec<String>,
    /// The scenario with every default and override filled in, less `input_dir`.
    pub(crate) text: String,
    /// Where that text looks for traces, if it has any on disk.
    pub(crate) input_dir: Option<PathBuf>,
}

impl Study {
    /// Reads a scenario file. Each override is `KEY=VALUE`, as for `--set`.
    ///
    /// # Errors
    /// If the file, an override, a trace or any sweep point cannot be used. The error names the place.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str], registry: &Registry) -> Result<Self> {
        let path = path.as_ref();
        Self::new(Document::read(path)?, path.parent().unwrap_or(Path::new("")), overrides, registry)
    }

    /// Reads a scenario from RON text. Traces are looked for from the working directory.
    ///
    /// # Errors
    /// As for [`Study::load`].
    pub fn parse(text: &str, overrides: &[&str], registry: &Registry) -> Result<Self> {
        Self::new(Document::parse("scenario", text.to_owned(), &[])?, Path::new(""), overrides, registry)
    }

    /// What is allowed in this scenario, but may not be what its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// This study with further overrides, read again from its own text.
    pub(crate) fn with_overrides(&self, overrides: &[&str]) -> Result<Self> {
        let document = Document::parse("scenario", self.text.clone(), &[])?;
        let folder = self.input_dir.clone().unwrap_or_default();
        Ok(Self { title: self.title.clone(), ..Self::new(document, &folder, overrides, &self.registry)? })
    }

    /// A study of `points`, which are variations on this one's and read the same files. It has no text of its own.
    pub(crate) fn with_points(&self, points: Vec<Point>) -> Self {
        Self {
            title: self.title.clone(),
            swept_keys: self.swept_keys.clone(),
            points,
            traces: Arc::clone(&self.traces),
            registry: self.registry.clone(),
            warnings: Vec::new(),
            text: String::new(),
            input_dir: None,
        }
    }

    fn new(mut document: Document, folder: &Path, overrides: &[&str], registry: &Registry) -> Result<Self> {
        let set: Vec<_> =
            overrides.iter().map(|assignment| document.apply_override(assignment)).collect::<Result<_>>()?;
        let mut sweep = Sweep::extract(&mut document.root).map_err(|flaw| document.error(flaw))?;
        let mut warnings: IndexSet<String> = IndexSet::from_iter(sweep.warnings.clone());
        for (path, origin) in &set {
            while let Some(key) =
                sweep.pin(&document.root, path, origin).map_err(|flaw| document.error(flaw))?
            {
                warnings.insert(format!("`{key}` is set on the command line, so it is not swept"));
            }
        }
        let base = to_scenario(&document.root).map_err(|flaw| document.error(flaw))?;
        let expansion = Expansion { document: &document, sweep: &sweep };
        let scenarios: Vec<_> = (0..sweep.point_count())
            .map(|point| expansion.scenario(point, registry))
            .collect::<Result<_>>()?;
        check_jobs(&scenarios).map_err(|problem| document.blame(&document.root, problem))?;
        warnings.extend(sweep.ambiguities(&document.root).map_err(|flaw| document.error(flaw))?);
        warnings.extend(doubts(&scenarios, &sweep).map_err(|flaw| document.error(flaw))?);

        let mut traces = Traces::new(folder, scenarios.iter());
        let mut points = Vec::new();
        for (index, scenario) in scenarios.into_iter().enumerate() {
            warnings
                .extend(scenario.channel.cautions(scenario.radio.carrier_ghz).into_iter().map(str::to_owned));
            let counted = Role::BOTH.map(|role| scenario.section(role).count.is_some());
            let traced = traces
                .users(&scenario, Role::Cu)
                .and_then(|cus| Ok([cus, traces.users(&scenario, Role::D2d)?]));
            let point = traced.and_then(|traced| Point::new(sweep.labels(index), scenario, traced));
            let point = point.map_err(|problem| expansion.blame(index, problem))?;
            warnings.extend(timing_warnings::of_point(&point));
            warnings.extend(traces.cautions(&point, counted));
            points.push(point);
        }
        warnings.extend(reach::warning(&points));

        let on_disk = traces.files().any(|(path, _)| !path.to_string_lossy().starts_with(BUILTIN_PREFIX));
        let stem = Path::new(document.name()).file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self {
            title: if base.name.is_empty() { stem.into_owned() } else { base.name.clone() },
            swept_keys: sweep.keys(),
            input_dir: on_disk.then(|| traces.input_dir(&base)),
            text: full_text(base, &sweep, &points).map_err(|flaw| document.error(flaw))?,
            points,
            traces: Arc::new(traces),
            registry: registry.clone(),
            warnings: warnings.into_iter().collect(),
        })
    }
}

/// Makes the points of a sweep, and says at which one an error arose.
struct Expansion<'a> {
    document: &'a Document,
    sweep: &'a Sweep,
}

impl Expansion<'_> {
    fn scenario(&self, point: usize, registry: &Registry) -> Result<Scenario> {
        let decoded = self.sweep.apply(&self.document.root, point).and_then(|root| to_scenario(&root));
        let mut scenario = decoded.map_err(|flaw| self.name_point(point, self.document.error(flaw)))?;
        let added = scenario.search.add_finalists(&mut scenario.schemes, (point, self.sweep.point_count()));
        added
            .under("search")
            .and_then(|()| scenario.check(registry))
            .map_err(|problem| self.blame(point, problem))?;
        Ok(scenario)
    }

    fn blame(&self, point: usize, problem: Problem) -> Error {
        let root = self.sweep.apply(&self.document.root, point);
        self.name_point(point, self.document.blame(root.as_ref().unwrap_or(&self.document.root), problem))
    }

    fn name_point(&self, point: usize, error: Error) -> Error {
        let settings: Vec<_> = self
            .sweep
            .keys()
            .iter()
            .zip(self.sweep.labels(point))
            .map(|(key, label)| format!("{key} = {label}"))
            .collect();
        if settings.is_empty() {
            error
        } else {
            error.remark(&format!("sweep point {point}: {}", settings.join(", ")))
        }
    }
}

/// Warnings about physics that cannot be meant, and about keys that have no effect.
fn doubts(scenarios: &[Scenario], sweep: &Sweep) -> Result<Vec<String>, Flaw> {
    let mut doubts = Doubts::new();
    let mut idle_keys = IdleKeys::new(&sweep.paths());
    for scenario in scenarios {
        let settings = Settings::new(scenario)?;
        doubts.add_point(&settings);
        idle_keys.add_point(&settings);
    }
    Ok(doubts.warnings().chain(idle_keys.warnings()).collect())
}

fn check_jobs(scenarios: &[Scenario]) -> Checked {
    let most = |scenario: &Scenario| {
        scenario.precision.as_ref().map_or(scenario.replications, |precision| precision.max_replications)
    };
    let jobs: u64 = scenarios.iter().map(most).sum();
    let message = format!("the sweep makes {jobs} replications in all, above the limit of {}", limits::JOBS);
    require(jobs <= limits::JOBS, "replications", message, "use fewer replications or sweep points")
}
