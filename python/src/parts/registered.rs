//! The Python parts of one study, and how their exceptions get out of the engine.
//!
//! The engine's traits return no errors. A part that raises therefore leaves its exception with [`Parts`], and
//! unwinds the stack without a panic message. Whoever called the engine then raises that exception.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use crate::errors::{RunError, exception};

/// A part as the user registered it.
#[derive(FromPyObject)]
pub struct Factory {
    pub name: String,
    /// `pairing`, `policy` or `scheme`.
    pub kind: String,
    pub version: String,
    /// The name and default of each parameter.
    pub(super) defaults: Vec<(String, f64)>,
    /// From the parameters' values to a runner.
    pub(super) make: Py<PyAny>,
    /// From what a runner saved to a runner.
    pub(super) restore: Py<PyAny>,
}

/// The Python parts of one study.
pub struct Parts {
    pub factories: Vec<Factory>,
    /// The first exception that a part raised.
    raised: Mutex<Option<PyErr>>,
    /// Why a part's state last failed to be saved or restored. The engine decides whether that ends the run.
    state_failure: Mutex<Option<PyErr>>,
}

fn take(slot: &Mutex<Option<PyErr>>) -> Option<PyErr> {
    slot.lock().unwrap_or_else(PoisonError::into_inner).take()
}

fn keep_first(slot: &Mutex<Option<PyErr>>, error: PyErr) {
    slot.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
}

impl Parts {
    pub fn new(factories: Vec<Factory>) -> Arc<Self> {
        Arc::new(Self { factories, raised: Mutex::default(), state_failure: Mutex::default() })
    }

    /// Does `work`, which may call the parts. The outer error is a part's exception, or a panic.
    pub fn catching<T>(&self, work: impl FnOnce() -> T) -> PyResult<T> {
        let outcome = panic::catch_unwind(AssertUnwindSafe(work));
        if let Some(error) = take(&self.raised) {
            return Err(error);
        }
        outcome.map_err(|_| RunError::new_err("the engine failed, which is a bug in d2dsim"))
    }

    /// [`Parts::catching`], with the engine's own errors as exceptions too.
    pub fn guarded<T>(&self, work: impl FnOnce() -> d2dsim::Result<T>) -> PyResult<T> {
        self.catching(work)?.map_err(|error| {
            let error = exception(error);
            if let Some(cause) = take(&self.state_failure) {
                Python::attach(|py| error.set_cause(py, Some(cause)));
            }
            error
        })
    }

    pub(super) fn keep_state_failure(&self, error: PyErr) {
        keep_first(&self.state_failure, error);
    }

    /// Calls the part at `place`, and unwinds if it raises.
    pub(super) fn call<T>(&self, place: usize, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
        let Factory { name, kind, .. } = &self.factories[place];
        let outcome = Python::attach(|py| {
            work(py).inspect_err(|error| {
                _ = error.value(py).call_method1("add_note", (format!("in the {kind} `{name}`"),));
            })
        });
        outcome.unwrap_or_else(|error| {
            keep_first(&self.raised, error);
            panic::resume_unwind(Box::new(format!("the {kind} `{name}` raised an exception")))
        })
    }
}
