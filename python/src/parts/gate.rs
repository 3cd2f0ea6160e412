//! Letting one thread at a time into the user's code, and getting it out again when its run is stopped.
//!
//! The GIL is not enough: Python hands it over in the middle of a call, and so do NumPy and PyTorch. Two
//! replications would then be inside the same model at once.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use d2dsim::embed::Lookout;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

thread_local! {
    /// Whether this thread is in a part's code.
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
    /// Python's number for this thread; 0 until it is needed.
    static IDENT: Cell<u64> = const { Cell::new(0) };
}

/// The gate of all studies, since their parts may share a model, and the process that it is for.
static SHARED: Mutex<Option<(u32, Arc<Gate>)>> = Mutex::new(None);

#[derive(Default)]
pub struct Gate {
    passage: Mutex<()>,
    /// The thread that is inside and may be interrupted. It changes only under the GIL.
    visitor: Mutex<Option<(u64, Lookout)>>,
}

/// While this lives, no other thread gets through the gate.
pub struct Visit<'a> {
    gate: &'a Gate,
    /// `None` if the thread was inside already, as when a part steps an environment.
    passage: Option<MutexGuard<'a, ()>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn is_inside() -> bool {
    IS_INSIDE.get()
}

impl Gate {
    /// A study that a part starts gets its own gate, as its threads would wait for that part for ever.
    pub fn for_new_study(_: Python<'_>) -> Arc<Self> {
        if is_inside() {
            return Arc::default();
        }
        let mut shared = locked(&SHARED);
        // A forked process lacks the thread that may have been inside.
        shared.take_if(|(process, _)| *process != std::process::id());
        Arc::clone(&shared.get_or_insert_with(|| (std::process::id(), Arc::default())).1)
    }

    /// Spares later studies the wait for a thread that may never come out.
    pub fn abandon(_: Python<'_>) {
        locked(&SHARED).take();
    }

    pub fn enter(&self, py: Python<'_>) -> Visit<'_> {
        let wait = || self.passage.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        let passage = (!is_inside()).then(wait);
        IS_INSIDE.set(true);
        Visit { gate: self, passage }
    }

    /// Raises `KeyboardInterrupt` in the code that is running, if its run should have stopped by now.
    pub fn interrupt_if_overdue(&self) -> bool {
        let overdue =
            || locked(&self.visitor).as_ref().filter(|(_, run)| run.is_overdue()).map(|visitor| visitor.0);
        overdue().is_some() && Python::attach(|py| overdue().map(|thread| interrupt(py, thread)).is_some())
    }
}

#[allow(unsafe_code)]
fn interrupt(py: Python<'_>, thread: u64) {
    let kind = py.get_type::<PyKeyboardInterrupt>();
    // SAFETY: this thread holds the GIL, and the function takes its own reference to the class.
    unsafe { pyo3::ffi::PyThreadState_SetAsyncExc(thread as _, kind.as_ptr()) };
}

impl Visit<'_> {
    /// Lets [`Gate::interrupt_if_overdue`] end this visit.
    pub fn allow_interruption(&self, py: Python<'_>) -> PyResult<()> {
        if let Some(run) = Lookout::for_this_thread().filter(|_| self.passage.is_some()) {
            if IDENT.get() == 0 {
                IDENT.set(py.import("threading")?.call_method0("get_ident")?.extract()?);
            }
            *locked(&self.gate.visitor) = Some((IDENT.get(), run));
        }
        Ok(())
    }
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        if self.passage.is_some() {
            locked(&self.gate.visitor).take();
            IS_INSIDE.set(false);
        }
    }
}
