//! Leaving a long computation when the run is being stopped.
//!
//! Long loops call [`check`]. If the thread's run has been stopping for a while, that unwinds the stack to the
//! nearest `catch`, without a panic message. Whatever the computation was changing must then be thrown away.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long work may go on after the request to stop. Most of it comes to a proper end in this time.
const GRACE: Duration = Duration::from_millis(200);

/// The request to stop, which all threads of a run share.
pub struct Stop {
    asked: Arc<AtomicBool>,
    failed: AtomicBool,
    noticed: OnceLock<Instant>,
}

/// What [`check`] unwinds with.
struct Cancelled;

thread_local! {
    static WATCHED: RefCell<Option<Arc<Stop>>> = const { RefCell::new(None) };
}

impl Stop {
    /// Setting `asked` stops the run.
    pub fn new(asked: Arc<AtomicBool>) -> Arc<Self> {
        Arc::new(Self { asked, failed: AtomicBool::new(false), noticed: OnceLock::new() })
    }

    /// Stops the other threads because this one has failed.
    pub fn fail(&self) {
        self.failed.store(true, Ordering::Relaxed);
    }

    pub fn is_requested(&self) -> bool {
        self.asked.load(Ordering::Relaxed) || self.failed.load(Ordering::Relaxed)
    }

    /// Whether the run should have stopped by now.
    fn is_overdue(&self) -> bool {
        self.is_requested() && self.noticed.get_or_init(Instant::now).elapsed() > GRACE
    }

    /// Makes [`check`] on this thread heed the request, until the result is dropped.
    pub fn watch(self: &Arc<Self>) -> Watch {
        Watch(WATCHED.replace(Some(Arc::clone(self))))
    }
}

/// Holds what the thread watched before.
pub struct Watch(Option<Arc<Stop>>);

impl Drop for Watch {
    fn drop(&mut self) {
        WATCHED.set(self.0.take());
    }
}

/// Unwinds to `catch` if the run should have stopped by now.
#[inline]
pub fn check() {
    let is_overdue = WATCHED.with_borrow(|stop| stop.as_ref().is_some_and(|stop| stop.is_overdue()));
    if is_overdue && cfg!(panic = "unwind") {
        panic::resume_unwind(Box::new(Cancelled));
    }
}

/// Tells another thread when this one's run has been asked to stop, and should have by now.
#[cfg(feature = "embed")]
pub struct Lookout(Arc<Stop>);

#[cfg(feature = "embed")]
impl Lookout {
    /// `None` outside a run.
    pub fn for_this_thread() -> Option<Self> {
        WATCHED.with_borrow(Clone::clone).map(Self)
    }

    /// From then on, that thread's next [`check`] unwinds.
    pub fn is_overdue(&self) -> bool {
        self.0.asked.load(Ordering::Relaxed) && self.0.is_overdue()
    }
}

/// Why some work did not come to its end.
pub enum Unwound {
    Cancelled,
    /// With the panic's message.
    Panicked(String),
}

pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Unwound> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload: Box<dyn Any + Send>| {
        if payload.is::<Cancelled>() {
            return Unwound::Cancelled;
        }
        let message = payload.downcast_ref::<String>().map(String::as_str);
        Unwound::Panicked(
            message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned(),
        )
    })
}
