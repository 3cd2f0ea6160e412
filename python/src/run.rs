//! Running a study on a thread of its own, while Python watches.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use d2dsim::embed::{self, Progress};
use d2dsim::{ErrorKind, RunOptions, Study};
use pyo3::prelude::*;

use crate::parts::Parts;

/// As much as a program's main thread usually has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
struct Tally {
    done: AtomicU64,
    total: AtomicU64,
    notes: Mutex<Vec<String>>,
}

impl Progress for Tally {
    fn plan(&self, done: u64, total: u64) {
        self.done.store(done, Ordering::Relaxed);
        self.total.store(total, Ordering::Relaxed);
    }

    fn advance(&self, subframes: u64) {
        self.done.fetch_add(subframes, Ordering::Relaxed);
    }

    fn note(&self, message: &str) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(message.to_owned());
    }
}

/// A run that is under way.
#[pyclass(frozen, module = "d2dsim._core")]
pub struct Run {
    stop: Arc<AtomicBool>,
    progress: Arc<Tally>,
    outcome: Mutex<Receiver<PyResult<()>>>,
}

impl Run {
    pub fn start(study: Study, options: RunOptions, parts: Arc<Parts>) -> PyResult<Self> {
        let progress = Arc::new(Tally::default());
        let (sender, outcome) = mpsc::channel();
        let run = Self {
            stop: Arc::clone(&options.stop),
            progress: Arc::clone(&progress),
            outcome: outcome.into(),
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let outcome = parts.guarded(|| match embed::run(&study, &options, progress.as_ref()) {
                // Whoever stopped the run has its own exception to raise.
                Err(error) if error.kind() == ErrorKind::Interrupted => Ok(()),
                outcome => outcome,
            });
            _ = sender.send(outcome);
        })?;
        Ok(run)
    }
}

#[pymethods]
impl Run {
    /// Whether the run ends within `seconds`. If it has failed, the first such call raises its error.
    fn wait(&self, py: Python<'_>, seconds: f64) -> PyResult<bool> {
        let limit = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        match py.detach(|| self.outcome.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(limit)) {
            Ok(outcome) => outcome.map(|()| true),
            Err(RecvTimeoutError::Disconnected) => Ok(true),
            Err(RecvTimeoutError::Timeout) => Ok(false),
        }
    }

    /// Asks the run to save its state and end.
    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// The work that is done, and all the work.
    fn progress(&self) -> (u64, u64) {
        (self.progress.done.load(Ordering::Relaxed), self.progress.total.load(Ordering::Relaxed))
    }

    /// What the run has had to say since the last call.
    fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.progress.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
