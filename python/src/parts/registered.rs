//! The Python parts of one study, and how their exceptions get out of the engine.
//!
//! The engine's traits return no errors. A part that raises therefore leaves its exception with [`Parts`], and
//! unwinds the stack without a panic message. Whoever called the engine then raises that exception.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use d2dsim::embed;
use pyo3::prelude::*;

use super::gate::Gate;
use crate::errors::{RunError, exception};

/// How often a run's request to stop is looked for, and how long an interrupted part may take to tidy up.
const GLANCE: Duration = Duration::from_millis(50);
const RESPITE: Duration = Duration::from_secs(1);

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
    gate: Arc<Gate>,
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
    pub fn new(py: Python<'_>, factories: Vec<Factory>) -> Arc<Self> {
        let gate = Gate::for_new_study(py);
        Arc::new(Self { factories, gate, raised: Mutex::default(), state_failure: Mutex::default() })
    }

    /// Does `work`, which holds a run. If that is stopped and a part does not return, the part is interrupted.
    pub fn interruptible<T>(&self, work: impl FnOnce() -> T) -> T {
        let (working, ended) = mpsc::channel::<()>();
        let watch = move || {
            let mut pause = GLANCE;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                pause = if self.gate.interrupt_if_overdue() { RESPITE } else { GLANCE };
            }
        };
        std::thread::scope(|scope| {
            if !self.factories.is_empty() {
                // Without this thread, only a part that never returns keeps the run from stopping.
                _ = std::thread::Builder::new().spawn_scoped(scope, watch);
            }
            let _working = working;
            work()
        })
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

    /// Saves or restores a part's state, which may run its code too. `None` if that raises.
    pub(super) fn move_state<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        let outcome = Python::attach(|py| {
            let _visit = self.gate.enter(py);
            work(py)
        });
        outcome.map_err(|error| keep_first(&self.state_failure, error)).ok()
    }

    /// Calls the part at `place`, and unwinds if it raises.
    pub(super) fn call<T>(&self, place: usize, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
        let Factory { name, kind, .. } = &self.factories[place];
        let outcome = Python::attach(|py| {
            let visit = self.gate.enter(py);
            // The wait may have been long.
            embed::leave_if_overdue();
            let outcome = visit.allow_interruption(py).and_then(|()| work(py));
            outcome.map_err(|error| {
                _ = error.value(py).call_method1("add_note", (format!("in the {kind} `{name}`"),));
                keep_first(&self.raised, error);
            })
        });
        outcome.unwrap_or_else(|()| {
            // An interrupted replication leaves as any other does, with its last copy saved.
            embed::leave_if_overdue();
            panic::resume_unwind(Box::new(format!("the {kind} `{name}` raised an exception")))
        })
    }
}
