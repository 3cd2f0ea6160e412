//! Loading a study, and the options of its run.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use d2dsim::{IfPresent, RunOptions, embed};
use pyo3::prelude::*;

use crate::errors::{RunError, exception};
use crate::parts::{Factory, Parts, registry};
use crate::run::Run;

/// The text of each shipped scenario, by name.
#[pyfunction]
pub fn presets() -> BTreeMap<&'static str, &'static str> {
    embed::PRESETS.iter().copied().collect()
}

/// The file at `path`, or else `text`, as a tree in JSON.
#[pyfunction]
pub fn scenario_tree(path: Option<PathBuf>, text: &str, overrides: Vec<String>) -> PyResult<String> {
    let overrides = Vec::from_iter(overrides.iter().map(String::as_str));
    embed::as_json(path.as_deref(), text, &overrides).map_err(exception)
}

fn with_logs(mut options: RunOptions, names: &[String], study: &d2dsim::Study) -> PyResult<RunOptions> {
    for name in names {
        let named = embed::logs_named(name, study).map_err(exception)?;
        options = named.into_iter().fold(options, RunOptions::with_log);
    }
    Ok(options)
}

/// A scenario that has been read and checked. It serves one run, or one set of episodes.
#[pyclass(module = "d2dsim._core")]
pub struct Study {
    study: Option<d2dsim::Study>,
    parts: Arc<Parts>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Study {
    pub fn take(&mut self) -> PyResult<(d2dsim::Study, Arc<Parts>)> {
        let study = self.study.take().ok_or_else(|| RunError::new_err("this study has been used"))?;
        Ok((study, Arc::clone(&self.parts)))
    }
}

#[pymethods]
impl Study {
    /// Reads the file at `path`, or else `text`.
    #[new]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        text: &str,
        overrides: Vec<String>,
        parts: Vec<Factory>,
    ) -> PyResult<Self> {
        let parts = Parts::new(py, parts);
        let registry = registry(&parts);
        let overrides = Vec::from_iter(overrides.iter().map(String::as_str));
        let study = py.detach(|| {
            parts.guarded(|| match path {
                Some(path) => d2dsim::Study::load(path, &overrides, &registry),
                None => d2dsim::Study::parse(text, &overrides, &registry),
            })
        })?;
        Ok(Self { warnings: study.warnings().to_vec(), study: Some(study), parts })
    }

    /// What `d2dsim check` says.
    fn check(&mut self, py: Python<'_>, logs: Vec<String>) -> PyResult<String> {
        let (study, parts) = self.take()?;
        let options = with_logs(RunOptions::new(""), &logs, &study)?;
        py.detach(|| parts.guarded(|| embed::check(&study, &options)))
    }

    /// Starts the run, or the search. `if_present` is `keep`, `resume`, `repair` or `replace`.
    #[expect(clippy::too_many_arguments, reason = "one for each option")]
    fn start(
        &mut self,
        folder: PathBuf,
        if_present: &str,
        recompute: bool,
        threads: Option<usize>,
        memory_bytes: Option<u64>,
        logs: Vec<String>,
        checkpoint_every: Duration,
        delegates: bool,
        is_search: bool,
    ) -> PyResult<Run> {
        let mut options = RunOptions::new(folder);
        options.if_present = match if_present {
            "resume" => IfPresent::Resume,
            "repair" => IfPresent::Repair,
            "replace" => IfPresent::Replace,
            _ => IfPresent::Keep,
        };
        options.recompute = recompute;
        options.threads = threads;
        options.memory_bytes = memory_bytes;
        options.checkpoint_every = checkpoint_every;
        let (study, parts) = self.take()?;
        let run = if is_search { embed::search } else { embed::run };
        Run::start(with_logs(options, &logs, &study)?, parts, delegates, move |options, progress| {
            run(&study, options, progress).map(|()| Vec::new())
        })
    }
}
