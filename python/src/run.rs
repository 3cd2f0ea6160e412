//! Running a study on a thread of its own, while Python watches.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use d2dsim::embed::{self, Delegation, Progress};
use d2dsim::{ErrorKind, RunOptions};
use pyo3::prelude::*;

use crate::parts::{Gate, Parts};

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

/// A brief, and the orders that go with it.
type Orders = (String, Vec<Vec<u8>>);

/// A run that is under way.
#[pyclass(frozen, module = "d2dsim._core")]
pub struct Run {
    stop: Arc<AtomicBool>,
    progress: Arc<Tally>,
    outcome: Mutex<Receiver<PyResult<Vec<u8>>>>,
    orders: Mutex<Receiver<Orders>>,
    answers: Sender<Vec<u8>>,
}

impl Run {
    /// Does `work`, whose bytes [`Run::wait`] gives. With `delegates`, its jobs come out as orders.
    pub fn start(
        mut options: RunOptions,
        parts: Arc<Parts>,
        delegates: bool,
        work: impl FnOnce(&RunOptions, &dyn Progress) -> d2dsim::Result<Vec<u8>> + Send + 'static,
    ) -> PyResult<Self> {
        let progress = Arc::new(Tally::default());
        let (sender, outcome) = mpsc::channel();
        let (order_sender, orders) = mpsc::channel();
        let (answers, answer_receiver) = mpsc::channel();
        if delegates {
            embed::delegate(
                &mut options,
                Delegation { orders: order_sender, answers: answer_receiver.into() },
            );
        }
        let run = Self {
            stop: Arc::clone(&options.stop),
            progress: Arc::clone(&progress),
            outcome: outcome.into(),
            orders: orders.into(),
            answers,
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let work = || match work(&options, progress.as_ref()) {
                // Whoever stopped the run has its own exception to raise.
                Err(error) if error.kind() == ErrorKind::Interrupted => Ok(Vec::new()),
                outcome => outcome,
            };
            let outcome = parts.interruptible(|| parts.guarded(work));
            _ = sender.send(outcome);
        })?;
        Ok(run)
    }
}

#[pymethods]
impl Run {
    /// What the run has made, if it ends within `seconds`. If it has failed, the first such call raises its error.
    fn wait(&self, py: Python<'_>, seconds: f64) -> PyResult<Option<Vec<u8>>> {
        let limit = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        match py.detach(|| self.outcome.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(limit)) {
            Ok(outcome) => outcome.map(Some),
            Err(RecvTimeoutError::Disconnected) => Ok(Some(Vec::new())),
            Err(RecvTimeoutError::Timeout) => Ok(None),
        }
    }

    /// The brief for a `Helper` and the orders for it, if the run has new ones.
    fn take_orders(&self) -> Option<Orders> {
        self.orders.lock().unwrap_or_else(PoisonError::into_inner).try_recv().ok()
    }

    /// Hands in a helper's answer to one order.
    fn deliver(&self, answer: &[u8]) {
        _ = self.answers.send(answer.to_vec());
    }

    /// Says that nobody waits for this run any longer, although a part may still be running.
    fn abandon(&self, py: Python<'_>) {
        Gate::abandon(py);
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
