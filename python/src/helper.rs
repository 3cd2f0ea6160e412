//! Computing jobs for a run in another process.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use d2dsim::{RunOptions, embed};
use pyo3::prelude::*;

use crate::parts::{Factory, Parts, registry};
use crate::run::Run;

/// A study as a worker of an executor holds it. It serves one order at a time.
#[pyclass(frozen, module = "d2dsim._core")]
pub struct Helper {
    helper: Arc<embed::Helper>,
    parts: Arc<Parts>,
}

#[pymethods]
impl Helper {
    #[new]
    fn new(py: Python<'_>, brief: &str, parts: Vec<Factory>) -> PyResult<Self> {
        let parts = Parts::new(py, parts);
        let helper = py.detach(|| parts.guarded(|| embed::Helper::new(brief, &registry(&parts))))?;
        Ok(Self { helper: helper.into(), parts })
    }

    /// Starts on an order, in an empty folder. The run ends with the answer.
    fn start(&self, order: &[u8], folder: PathBuf) -> PyResult<Run> {
        let mut options = RunOptions::new(folder);
        options.checkpoint_every = Duration::MAX;
        let (helper, order) = (Arc::clone(&self.helper), order.to_vec());
        Run::start(options, Arc::clone(&self.parts), false, move |options, _| helper.answer(&order, options))
    }
}
