//! Having jobs computed in other processes. The run keeps its folder, journal and precision targets to itself.

use std::path::{Path, PathBuf};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::describe;
use super::job::{JobRunner, Task, Work, interrupted};
use super::options::RunOptions;
use super::tasks::Tasks;
use crate::error::{Error, IoContext, Result};
use crate::math::cancel::Stop;
use crate::output::{CheckpointFile, Job, Journal, LogOptions, Manifest, files, write_file};
use crate::scenario::Study;
use crate::scheme::Registry;
use crate::stored::{Finished, Heading};

/// More jobs than this share their orders, since each order costs a round trip.
const MOST_ORDERS: usize = 1000;
/// How long the wait for an answer may keep a run from stopping.
const PATIENCE: Duration = Duration::from_millis(20);

/// What a helper must know of the study.
#[derive(Serialize, Deserialize)]
struct Brief {
    version: String,
    scenario: String,
    input_dir: Option<PathBuf>,
    logs: LogOptions,
}

/// Each job's heading, the places of its schemes, and its replication.
type Order = Vec<(Heading, Vec<usize>, u64)>;
/// Each job's record, and its rows in each log.
type Answer = Vec<(Finished, Vec<Vec<u8>>)>;

fn garbled(cause: impl std::fmt::Display) -> Error {
    Error::failure(format!("a message between the run and a worker is garbled: {cause}"))
}

fn encode(message: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_allocvec(message).map_err(garbled)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(garbled)
}

/// Has helpers do the tasks, if the run has any. Returns those that are left, since their checkpoints are here.
pub fn delegate(runner: &JobRunner<'_>, tasks: &Tasks, journal: &mut Journal) -> Result<Option<Tasks>> {
    // The trials of a search have no text that a helper could read.
    let delegation = runner.options.delegation.as_ref().filter(|_| !runner.study.text.is_empty());
    let Some(delegation) = delegation else { return Ok(None) };
    let folder = &runner.options.folder;
    let (begun, fresh): (Vec<Task>, Vec<Task>) =
        tasks.pending.iter().cloned().partition(|task| task.checkpoint.is_some());
    let brief = Brief {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        scenario: runner.study.text.clone(),
        input_dir: runner
            .study
            .input_dir
            .as_ref()
            .and_then(|dir| Path::new(".").join(dir).canonicalize().ok()),
        logs: runner.logs.clone(),
    };
    let job = |task: &Task| (task.work.heading.clone(), task.work.schemes.clone(), task.replication);
    let chunks = fresh.chunks(fresh.len().div_ceil(MOST_ORDERS).max(1));
    let orders: Vec<_> =
        chunks.map(|chunk| encode(&Order::from_iter(chunk.iter().map(job)))).collect::<Result<_>>()?;
    let mut awaited = orders.len();
    _ = delegation.orders.send((serde_json::to_string(&brief).map_err(garbled)?, orders));

    let answers = delegation.answers.lock().unwrap_or_else(PoisonError::into_inner);
    while awaited > 0 {
        let answer: Answer = match answers.recv_timeout(PATIENCE) {
            Ok(answer) => decode(&answer)?,
            Err(RecvTimeoutError::Timeout) if !runner.stop.is_requested() => continue,
            Err(_) => return Err(interrupted(folder)),
        };
        for (finished, rows) in answer {
            let job = Job::new(&finished.heading, finished.replication);
            for (log, rows) in runner.logs.kinds.iter().zip(rows) {
                write_file(&job.file(folder, log.name()), rows)?;
            }
            journal.append(&finished)?;
            let length = runner.study.points[job.point].timing.total;
            runner.progress.advance(length * finished.heading.schemes.len() as u64);
        }
        journal.sync()?;
        awaited -= 1;
    }
    Ok(Some(Tasks { pending: begun, checkpoints: tasks.checkpoints.clone() }))
}

/// Computes the jobs of a run that is kept elsewhere.
pub struct Helper {
    study: Study,
    manifest: Manifest,
}

impl Helper {
    /// Reads the run's scenario, and its input files from the same paths.
    pub fn new(brief: &str, registry: &Registry) -> Result<Self> {
        let Brief { version, scenario, input_dir, logs } = serde_json::from_str(brief).map_err(garbled)?;
        if version != env!("CARGO_PKG_VERSION") {
            return Err(unlike(&format!("has d2dsim {}, not {version}", env!("CARGO_PKG_VERSION"))));
        }
        let input_dir =
            input_dir.map(|dir| format!("input_dir={}", ron::to_string(&dir).unwrap_or_default()));
        let study = Study::parse(&scenario, input_dir.as_deref().as_slice(), registry)
            .map_err(|error| unlike(&format!("cannot read the study: {}", error.message())))?;
        Ok(Self { manifest: describe::manifest(&study, None, logs)?, study })
    }

    /// Does an order's jobs on one thread. `options` gives an empty folder to work in, and the flag to stop by.
    pub fn answer(&self, order: &[u8], options: &RunOptions) -> Result<Vec<u8>> {
        let folder = &options.folder;
        std::fs::create_dir_all(folder.join(files::CHECKPOINTS)).doing("write to", folder)?;
        let stop = Stop::new(Arc::clone(&options.stop));
        let logs = &self.manifest.logs;
        let stamp = self.manifest.stamp();
        let runner = JobRunner { study: &self.study, options, logs, stamp, progress: &(), stop: &stop };
        let compute = |(heading, schemes, replication): (Heading, Vec<usize>, u64)| {
            self.vouch_for(&heading, &schemes)?;
            let work = Arc::new(Work { point: heading.point, schemes, heading });
            let task = Task { work, replication, checkpoint: None };
            let finished = runner.run(&task, &CheckpointFile::for_job(folder, task.job(), &[]))?;
            let parts = logs.kinds.iter().map(|log| task.job().file(folder, log.name()));
            let rows = parts.map(|part| std::fs::read(&part).doing("read", &part)).collect::<Result<_>>()?;
            Ok((finished, rows))
        };
        let order: Order = decode(order)?;
        // Rayon's global pool would take every core, and a forked process lacks its threads.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let answer =
            pool.map_err(|cause| Error::failure(format!("cannot start a thread: {cause}")))?.install(|| {
                let _watch = stop.watch();
                order.into_iter().map(compute).collect::<Result<Answer>>()
            });
        encode(&answer?)
    }

    /// Fails unless this process would label the job as the run does.
    fn vouch_for(&self, heading: &Heading, schemes: &[usize]) -> Result<()> {
        let point =
            self.manifest.points.get(heading.point).filter(|point| point.settings == heading.settings);
        let point = point.ok_or_else(|| unlike("reads other settings or input files"))?;
        let own =
            schemes.iter().map(|&scheme| point.details.get(scheme).map(|own| (own.settings, own.numerics)));
        let wanted = heading.schemes.iter().map(|label| Some((label.settings, label.numerics)));
        if self.manifest.revision < heading.revision || !own.eq(wanted) {
            return Err(unlike("has a build of d2dsim whose numbers may differ"));
        }
        Ok(())
    }
}

fn unlike(fault: &str) -> Error {
    Error::input(format!("a worker {fault}"))
        .with_help("give every worker the same d2dsim, and the same input files under the same paths")
}
