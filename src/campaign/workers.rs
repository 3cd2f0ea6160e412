//! Runs jobs on a pool of threads, and records each in the journal as it ends.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::job::{JobRunner, Task};
use super::resources::Resources;
use super::tasks::Tasks;
use crate::error::{Error, ErrorKind, Result};
use crate::math::cancel::Stop;
use crate::output::{CheckpointFile, Journal};

/// Syncing after each of many short jobs would take longer than the jobs.
const SYNC_EVERY: Duration = Duration::from_secs(1);

struct Recorder<'a> {
    journal: &'a mut Journal,
    synced_at: Instant,
}

/// Runs all of `tasks`. Every thread has ended when this returns.
pub fn complete(
    runner: &JobRunner<'_>,
    resources: &Resources,
    tasks: &Tasks,
    journal: &mut Journal,
) -> Result<()> {
    #[cfg(feature = "embed")]
    let left = super::delegation::delegate(runner, tasks, journal)?;
    #[cfg(feature = "embed")]
    let tasks = left.as_ref().unwrap_or(tasks);
    let next = AtomicUsize::new(0);
    let recorder = Mutex::new(Recorder { journal, synced_at: Instant::now() });
    // Each thread takes whole jobs. One that finds none left, or no memory for one, helps the others with
    // their large loops.
    let take_jobs = |thread: usize| {
        while thread < resources.jobs_at_once
            && let Some(task) = tasks.pending.get(next.fetch_add(1, Ordering::Relaxed))
        {
            run_and_record(runner, task, &tasks.checkpoints, &recorder)?;
        }
        Ok(())
    };
    let worked = on_threads(resources.threads, runner.stop, take_jobs).map(drop);
    let synced = recorder.into_inner().unwrap_or_else(PoisonError::into_inner).journal.sync();
    first_failure([worked, synced]).map(drop)
}

/// Calls `work` once on each of `threads` threads that heed `stop`, and gives it that thread's number.
pub fn on_threads<T: Send>(
    threads: usize,
    stop: &Arc<Stop>,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let results = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_scoped(
            |thread| {
                let _watch = stop.watch();
                thread.run();
            },
            |pool| pool.broadcast(|thread| work(thread.index()).inspect_err(|_| stop.fail())),
        )
        .map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))?;
    first_failure(results)
}

/// A real failure outranks the interruptions that it caused in other threads.
fn first_failure<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut results = Vec::from_iter(results);
    results.sort_by_key(|result| result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted));
    results.into_iter().collect()
}

fn run_and_record(
    runner: &JobRunner<'_>,
    task: &Task,
    taken: &[CheckpointFile],
    recorder: &Mutex<Recorder<'_>>,
) -> Result<()> {
    let file = match &task.checkpoint {
        Some(file) => CheckpointFile::clone(file),
        None => CheckpointFile::for_job(&runner.options.folder, task.job(), taken),
    };
    let finished = runner.run(task, &file)?;
    let has_checkpoint = file.exists();
    let mut recorder = recorder.lock().unwrap_or_else(PoisonError::into_inner);
    recorder.journal.append(&finished)?;
    // The checkpoint goes only once the record that replaces it would survive a power cut.
    if has_checkpoint || recorder.synced_at.elapsed() >= SYNC_EVERY {
        recorder.journal.sync()?;
        recorder.synced_at = Instant::now();
    }
    if has_checkpoint { file.remove() } else { Ok(()) }
}
