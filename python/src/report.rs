//! What the command's report says of a finished run, for Python's tables and plots.

use std::path::PathBuf;

use d2dsim::{Summary, embed};
use pyo3::prelude::*;

use crate::errors::exception;

/// The summary that the command prints for the finished run in the folder, its warnings, and its cautions.
#[pyfunction]
pub fn open_folder(
    py: Python<'_>,
    folder: PathBuf,
    width: usize,
) -> PyResult<(String, Vec<String>, Vec<String>)> {
    let open = || {
        let summary = Summary::open(folder)?;
        Ok((embed::for_terminal(&summary, width)?, summary.warnings().to_vec(), summary.cautions()?))
    };
    py.detach(open).map_err(exception)
}

/// Copies a finished run. Another in `to` is refused, unless it is to be replaced.
#[pyfunction]
pub fn copy_run(py: Python<'_>, source: PathBuf, to: PathBuf, replace: bool) -> PyResult<()> {
    py.detach(|| embed::copy_run(&source, &to, replace)).map_err(exception)
}

/// How the report draws a metric or a swept key: the title, the factor to its unit, and whether it is logarithmic.
#[pyfunction]
pub fn axis(name: &str) -> (String, f64, bool) {
    embed::metric_axis(name)
}
