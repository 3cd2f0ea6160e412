//! Runs one job, saving its state as it goes.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::options::{Progress, RunOptions};
use crate::error::{Error, ErrorKind, Result};
use crate::math::cancel::{self, Stop, Unwound};
use crate::output::{CheckpointFile, Job, JobLogs, LogOptions, Stamp};
use crate::scenario::{Point, Study};
use crate::simulation::Replication;
use crate::stored::{Checkpoint, Finished, Heading};

/// About how long a job runs between two looks at the clock and the stop flag.
const GLANCE: Duration = Duration::from_micros(500);
const MAX_STRIDE: u64 = 64;
/// The least time between two copies of a job's state in memory.
const SNAPSHOT_EVERY: Duration = Duration::from_millis(200);
/// A job runs at least this many times as long as such a copy took, before it makes the next.
const WORK_PER_SNAPSHOT: u32 = 50;

/// Some schemes at one point.
pub struct Work {
    pub point: usize,
    /// The place at that point of each of the heading's schemes.
    pub schemes: Vec<usize>,
    pub heading: Heading,
}

/// A job that is still to be run.
#[derive(Clone)]
pub struct Task {
    pub work: Arc<Work>,
    pub replication: u64,
    /// Where it goes on from.
    pub checkpoint: Option<Box<CheckpointFile>>,
}

impl Task {
    pub fn job(&self) -> Job {
        Job::new(&self.work.heading, self.replication)
    }
}

pub struct JobRunner<'a> {
    pub study: &'a Study,
    pub options: &'a RunOptions,
    pub logs: &'a LogOptions,
    pub stamp: Stamp,
    pub progress: &'a dyn Progress,
    pub stop: &'a Arc<Stop>,
}

pub fn interrupted(folder: &Path) -> Error {
    Error::new(
        ErrorKind::Interrupted,
        format!("interrupted; the work so far is saved in {}", folder.display()),
    )
}

impl JobRunner<'_> {
    /// How far the job in `file` had come, if it can go on from there.
    pub fn saved_progress(&self, task: &Task, file: &CheckpointFile) -> Result<u64> {
        let checkpoint = file.read(&self.stamp)?;
        let written = checkpoint.logs.iter().map(|part| part.written);
        JobLogs::verify(&self.options.folder, task.job(), self.logs, written)?;
        let point = self.point(&task.work);
        let mut running = Replication::new(&point, task.replication, &self.study.registry)?;
        running.restore(&checkpoint.state).map_err(|cause| file.misfit(&cause))?;
        Ok(running.progress())
    }

    /// Runs the job to its end, or saves it in `file` when the run stops.
    pub fn run(&self, task: &Task, file: &CheckpointFile) -> Result<Finished> {
        let folder = &self.options.folder;
        if self.stop.is_requested() {
            return Err(interrupted(folder));
        }
        // A step that is cancelled leaves its replication in pieces, so a recent copy is saved instead.
        let mut snapshot = None;
        match cancel::catch(|| self.simulate(task, file, &mut snapshot)) {
            Ok(finished) => finished,
            Err(Unwound::Cancelled) => {
                snapshot.map_or(Ok(()), |snapshot| file.write(&snapshot, folder, self.logs, &self.stamp))?;
                Err(interrupted(folder))
            }
            Err(Unwound::Panicked(message)) => Err(Error::failure(format!(
                "replication {} of point {} ended in a panic: {message}",
                task.replication, task.work.point
            ))
            .with_help("if it comes from a custom part, mend that; finished work is kept")),
        }
    }

    /// The point with only the schemes of `work`, under the names that its log rows have.
    fn point(&self, work: &Work) -> Cow<'_, Point> {
        let whole = &self.study.points[work.point];
        let names = || work.heading.schemes.iter().map(|label| &label.name);
        if names().eq(whole.scenario.schemes.keys()) && work.schemes.iter().copied().eq(0..work.schemes.len())
        {
            return Cow::Borrowed(whole);
        }
        let settings = work.schemes.iter().map(|&scheme| whole.scenario.schemes[scheme].clone());
        let mut point = whole.clone();
        point.scenario.schemes = names().cloned().zip(settings).collect();
        Cow::Owned(point)
    }

    fn simulate(
        &self,
        task: &Task,
        file: &CheckpointFile,
        snapshot: &mut Option<Checkpoint>,
    ) -> Result<Finished> {
        let folder = &self.options.folder;
        let heading = &task.work.heading;
        let replication = task.replication;
        let point = self.point(&task.work);
        let mut running = Replication::new(&point, replication, &self.study.registry)?;
        let mut saved_logs = Vec::new();
        if task.checkpoint.is_some() {
            let checkpoint = file.read(&self.stamp)?;
            running.restore(&checkpoint.state).map_err(|cause| file.misfit(&cause))?;
            saved_logs = checkpoint.logs;
        }
        let mut logs = JobLogs::open(folder, task.job(), &point, self.logs, saved_logs)?;
        let mut saved_at = Instant::now();
        let mut snapshot_due = saved_at + SNAPSHOT_EVERY;
        let mut stride = 1;
        loop {
            let before = running.progress();
            let started = Instant::now();
            running.advance(stride, &mut logs)?;
            self.progress.advance((running.progress() - before) * heading.schemes.len() as u64);
            if running.is_finished() {
                let outcome = running.into_outcome().into();
                return Ok(Finished { heading: heading.clone(), replication, outcome, logs: logs.finish()? });
            }
            let now = Instant::now();
            stride = if now - started < GLANCE { MAX_STRIDE.min(2 * stride) } else { stride.div_ceil(2) };
            let copy = || -> Result<Checkpoint> {
                let state = running.save()?;
                Ok(Checkpoint {
                    heading: heading.clone(),
                    replication,
                    state,
                    logs: logs.save(),
                    sections: BTreeMap::new(),
                })
            };
            let is_stopping = self.stop.is_requested();
            if is_stopping || now - saved_at >= self.options.checkpoint_every {
                *snapshot = None;
                file.write(&copy()?, folder, self.logs, &self.stamp)?;
                saved_at = Instant::now();
            } else if now >= snapshot_due {
                // A state that cannot be saved is an error only when a checkpoint is due.
                *snapshot = copy().ok();
                snapshot_due = now + SNAPSHOT_EVERY.max(now.elapsed() * WORK_PER_SNAPSHOT);
            }
            if is_stopping {
                return Err(interrupted(folder));
            }
        }
    }
}
