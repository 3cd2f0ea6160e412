//! Where and how a study is run, and who hears of its progress.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::output::{LogOptions, Shard};

/// What to do with a folder that already holds a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfPresent {
    /// Use it if it is the same run, finished; otherwise refuse.
    #[default]
    Keep,
    /// Continue it from its checkpoints, or add replications, sweep points or schemes to it: `--resume`.
    Resume,
    /// Resume, and compute again whatever is damaged: `--resume --repair`.
    Repair,
    /// Remove its files and start afresh: `--force`.
    Replace,
}

/// Where and how to run a study. Nothing here changes a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// The result folder.
    pub folder: PathBuf,
    /// What to do if it already holds a run.
    pub if_present: IfPresent,
    /// When resuming: compute again the results that a correction touches, or that other code gave.
    pub recompute: bool,
    /// The number of threads; all cores if `None`.
    pub threads: Option<usize>,
    /// The memory that the run may plan with; what the machine has free if `None`.
    pub memory_bytes: Option<u64>,
    /// Wall-clock time between checkpoints of a replication.
    pub checkpoint_every: Duration,
    /// Setting this makes the run save its state and end with [`ErrorKind::Interrupted`](crate::ErrorKind).
    pub stop: Arc<AtomicBool>,
    pub(crate) logs: LogOptions,
    pub(crate) shard: Option<Shard>,
    #[cfg(feature = "embed")]
    pub(crate) delegation: Option<Arc<Delegation>>,
}

/// A run's end of the line to whoever passes its orders on to helpers in other processes, and their answers back.
#[cfg(feature = "embed")]
#[derive(Debug)]
pub struct Delegation {
    /// A brief, from which a helper knows the study, and the orders.
    pub orders: std::sync::mpsc::Sender<(String, Vec<Vec<u8>>)>,
    /// One for each order, in any sequence.
    pub answers: std::sync::Mutex<std::sync::mpsc::Receiver<Vec<u8>>>,
}

impl RunOptions {
    /// All cores, no logs, and a checkpoint a minute.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            if_present: IfPresent::Keep,
            recompute: false,
            threads: None,
            memory_bytes: None,
            checkpoint_every: Duration::from_secs(60),
            stop: Arc::default(),
            logs: LogOptions::default(),
            shard: None,
            #[cfg(feature = "embed")]
            delegation: None,
        }
    }

    /// Also writes one of the optional logs.
    #[must_use]
    pub fn with_log(mut self, log: crate::Log) -> Self {
        if let Err(place) = self.logs.kinds.binary_search(&log) {
            self.logs.kinds.insert(place, log);
        }
        self
    }
}

/// Hears how a run is getting on, in subframes summed over the schemes.
pub trait Progress: Sync {
    /// Called before each batch of jobs.
    fn plan(&self, _done: u64, _total: u64) {}
    /// Called as the jobs go on.
    fn advance(&self, _subframes: u64) {}
    /// A line for the user.
    fn note(&self, _message: &str) {}
}

impl Progress for () {}
