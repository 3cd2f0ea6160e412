//! Sweep points times replications: threads, checkpoints, precision targets and shards.

mod admission;
mod merge;
mod numerics;
mod precision;
mod workers;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use self::admission::{Admission, admit};
pub use self::merge::merge;
pub use self::precision::refuse_shards;
use self::workers::Workers;
use crate::error::{Error, Result};
use crate::output::{
    Finished, Folder, Job, JobLogs, Journal, LogOptions, LogReader, Manifest, Shard, assemble_log, files,
    write_tables,
};
use crate::scenario::Study;

/// What to do with a folder that already holds a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfPresent {
    /// Use it if it is the same run, finished; otherwise refuse.
    #[default]
    Keep,
    /// Continue it from its checkpoints, or add replications to it: `--resume`.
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
    /// The number of threads; all cores if `None`.
    pub threads: Option<usize>,
    /// Wall-clock time between checkpoints of a replication.
    pub checkpoint_every: Duration,
    /// Setting this makes the run save its state and end with [`ErrorKind::Interrupted`](crate::ErrorKind).
    pub stop: Arc<AtomicBool>,
    pub(crate) logs: LogOptions,
    pub(crate) shard: Option<Shard>,
}

impl RunOptions {
    /// All cores, no logs, and a checkpoint a minute.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            if_present: IfPresent::Keep,
            threads: None,
            checkpoint_every: Duration::from_secs(60),
            stop: Arc::default(),
            logs: LogOptions::default(),
            shard: None,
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

/// Hears how a run is getting on, in subframes.
pub trait Progress: Sync {
    /// Called before each batch of jobs.
    fn plan(&self, _done: u64, _total: u64) {}
    fn advance(&self, _subframes: u64) {}
    fn note(&self, _message: &str) {}
}

impl Progress for () {}

/// Draws a folder's report from its tables.
pub type Illustrator = fn(&Path, &Manifest) -> Result<()>;

/// Brings the folder to a finished run of `study`, and returns its manifest.
pub fn run(
    study: &Study,
    options: &RunOptions,
    progress: &dyn Progress,
    draw: Illustrator,
) -> Result<Manifest> {
    let started = Instant::now();
    options.logs.check(study)?;
    if options.shard.is_some() {
        precision::refuse_shards(study)?;
    }
    let wanted = Manifest::new(study, numerics::fingerprint(study)?, options.shard, options.logs.clone());
    let (folder, mut manifest) = match admit(&options.folder, wanted, options.if_present)? {
        Admission::Finished(manifest) => {
            progress.note(&format!(
                "{} already holds this run; --force would run it again",
                options.folder.display()
            ));
            return Ok(manifest);
        }
        Admission::Open(folder, manifest) => (folder, manifest),
    };
    let repair = options.if_present == IfPresent::Repair;
    if !Folder::has_journal(&folder.path) && folder.path.join(files::SUMMARY).exists() {
        progress.note("the folder's checkpoints are gone, so its replications are computed again");
    }
    let mut journal = open_journal(&folder, &manifest, repair)?;

    let threads =
        options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).max(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))?;
    let workers = Workers {
        study,
        options,
        folder: &folder.path,
        logs: &manifest.logs,
        stamp: manifest.stamp(),
        progress,
        repair,
    };
    let mut counts: Vec<u64> = manifest.points.iter().map(|point| point.replications).collect();
    let outcome = loop {
        let jobs = counts
            .iter()
            .enumerate()
            .flat_map(|(point, &count)| (0..count).map(move |replication| Job { point, replication }));
        let batch = workers.complete(
            &pool,
            jobs.filter(|&job| options.shard.is_none_or(|shard| shard.owns(job))),
            &mut journal,
        );
        match batch.and_then(|()| precision::raise_counts(&manifest.points, &mut counts, &journal)) {
            Ok(precision::Verdict::Raised) => {
                progress.note(&format!(
                    "precision target not met yet; going on to {} replications",
                    counts.iter().sum::<u64>()
                ));
            }
            Ok(precision::Verdict::Settled(misses)) => break Ok(misses),
            Err(error) => break Err(error),
        }
    };
    manifest.timings.threads = threads;
    manifest.timings.wall_s += started.elapsed().as_secs_f64();
    // Failing to record the time spent must not hide why the run stopped.
    let misses = outcome.inspect_err(|_| _ = manifest.write(&folder.path))?;
    manifest.warnings.extend(misses);
    journal.keep(|job| job.replication < counts[job.point])?;
    conclude(&folder, manifest, &journal, draw)
}

/// Marks the folder as unfinished and opens its journal, with the log rows of every finished job in parts.
fn open_journal(folder: &Folder, manifest: &Manifest, repair: bool) -> Result<Journal> {
    // A folder with a journal keeps its manifest until the journal has proved sound.
    if !Folder::has_journal(&folder.path) {
        manifest.write(&folder.path)?;
    }
    let mut journal = Journal::open(&folder.path, &manifest.stamp(), repair)?;
    let (mut reader, mut spoilt) = (LogReader::new(&folder.path, &manifest.logs)?, Vec::new());
    if !manifest.logs.kinds.is_empty() {
        for finished in journal.records()? {
            let finished: Finished = finished?;
            let checked = reader.extract(&finished, &folder.path);
            match checked.and_then(|()| {
                JobLogs::verify(&folder.path, finished.job, &manifest.logs, finished.logs.into_iter())
            }) {
                Err(error) if repair && error.is_damage() => spoilt.push(finished.job),
                checked => checked?,
            }
        }
    }
    manifest.write(&folder.path)?;
    if !spoilt.is_empty() {
        journal.keep(|job| spoilt.binary_search(&job).is_err())?;
    }
    manifest.write_scenario(&folder.path)?;
    Ok(journal)
}

/// Writes everything that comes from the journal, and only then calls the folder complete.
fn conclude(
    folder: &Folder,
    mut manifest: Manifest,
    journal: &Journal,
    draw: Illustrator,
) -> Result<Manifest> {
    let (fingerprint, notes) = write_tables(&folder.path, &manifest, journal)?;
    for place in 0..manifest.logs.kinds.len() {
        let length = assemble_log(&folder.path, &manifest.logs, place, journal)?;
        manifest.log_bytes.insert(manifest.logs.file_name(manifest.logs.kinds[place]), length);
    }
    manifest.warnings =
        manifest.warnings.into_iter().chain(notes).collect::<indexmap::IndexSet<_>>().into_iter().collect();
    (manifest.fingerprint, manifest.complete) = (Some(fingerprint), true);
    draw(&folder.path, &manifest)?;
    manifest.write(&folder.path)?;
    folder.remove_working_files()?;
    Ok(manifest)
}
