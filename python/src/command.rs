//! The `d2dsim` command.

use std::ffi::OsString;

use d2dsim::embed::{self, Invocation};
use pyo3::prelude::*;

use crate::parts::{Factory, Parts, registry};

/// Runs the command, and returns its exit status. `launcher` has the words that start this same program.
#[pyfunction]
pub fn command(
    py: Python<'_>,
    launcher: Vec<OsString>,
    arguments: Vec<OsString>,
    parts: Vec<Factory>,
) -> PyResult<u8> {
    let parts = Parts::new(py, parts);
    let words = [OsString::from("d2dsim")].into_iter().chain(arguments).collect();
    let invocation = Invocation { launcher: Some(launcher), words };
    py.detach(|| parts.interruptible(|| parts.catching(|| embed::invoke(&invocation, &registry(&parts)))))
}
