//! Sweep points times replications: threads, checkpoints, growth, precision targets and shards.

mod bounds;
mod conclusion;
mod constants;
mod cost;
#[cfg(feature = "embed")]
pub mod delegation;
mod describe;
mod folder_check;
mod growth;
mod job;
mod machine;
mod merge;
mod numerics;
mod opening;
mod options;
mod precision;
mod rare_events;
mod resources;
mod shard_check;
mod tasks;
mod trials;
mod upgrade;
mod workers;

use std::sync::Arc;
use std::time::Instant;

use self::bounds::Bounds;
pub use self::bounds::{FEW_VARIANTS, FEWEST_TO_SPLIT};
pub use self::conclusion::Illustrator;
use self::conclusion::conclude;
pub use self::cost::processor_seconds;
use self::folder_check::{Access, Request};
pub use self::growth::is_same_run;
use self::job::{JobRunner, interrupted};
pub use self::merge::merge;
#[cfg(feature = "embed")]
pub use self::options::Delegation;
pub use self::options::{IfPresent, Progress, RunOptions};
use self::precision::Verdict;
pub use self::precision::refuse_shards;
pub use self::resources::Resources;
pub use self::trials::Trials;
use crate::error::{Error, Result};
use crate::math::cancel::{self, Stop, Unwound};
use crate::output::{Folder, Journal, Manifest, files};
use crate::scenario::Study;

/// Brings the folder to a finished run of `study`, and returns its manifest.
pub fn run(
    study: &Study,
    options: &RunOptions,
    progress: &dyn Progress,
    draw: Illustrator,
) -> Result<Manifest> {
    stoppable(options, |stop| run_until(stop, study, options, progress, draw))
}

/// Does `work` so that `options.stop` ends it, and a panic in it is an error.
pub fn stoppable<T>(options: &RunOptions, work: impl FnOnce(&Arc<Stop>) -> Result<T>) -> Result<T> {
    let stop = Stop::new(Arc::clone(&options.stop));
    let _watch = stop.watch();
    match cancel::catch(|| work(&stop)) {
        Ok(outcome) => outcome,
        Err(Unwound::Cancelled) => Err(interrupted(&options.folder)),
        Err(Unwound::Panicked(message)) => {
            Err(Error::failure(format!("the run ended in a panic: {message}")))
        }
    }
}

/// Fails if [`run`] would refuse the folder, and changes nothing.
pub fn preview(study: &Study, options: &RunOptions) -> Result<()> {
    Request::of_run(study, options)?.is_finished(&options.folder).map(drop)
}

/// The manifest that [`run`] would start with.
pub fn manifest_of(study: &Study, options: &RunOptions) -> Result<Manifest> {
    describe::manifest(study, options.shard, options.logs.clone())
}

fn run_until(
    stop: &Arc<Stop>,
    study: &Study,
    options: &RunOptions,
    progress: &dyn Progress,
    draw: Illustrator,
) -> Result<Manifest> {
    let started = Instant::now();
    let request = Request::of_run(study, options)?;
    let resources = Resources::plan(study, options);
    // This comes before anything in the folder is replaced. Showing a finished run takes little memory.
    if let Some(refusal) = resources.refusal()
        && !request.is_finished(&options.folder)?
    {
        return Err(refusal);
    }
    let (folder, mut manifest, previous) = match request.open(&options.folder)? {
        Access::Finished(manifest) => {
            let folder = options.folder.display();
            progress.note(&format!("{folder} already holds this run; --force would run it again"));
            return Ok(manifest);
        }
        Access::Open { folder, manifest, previous } => (folder, manifest, previous),
    };
    if !Folder::has_journal(&folder.path) && folder.path.join(files::SUMMARY).exists() {
        progress.note("the folder's checkpoints are gone, so its replications are computed again");
    }
    resources.shortage().inspect(|shortage| progress.note(shortage));
    let repair = options.if_present == IfPresent::Repair;
    let mut journal = opening::open_journal(&folder, &manifest, previous.as_deref(), repair)?;

    let runner = JobRunner { study, options, logs: &manifest.logs, stamp: manifest.stamp(), progress, stop };
    let bounds = Bounds { points: &study.points, threads: resources.jobs_at_once.max(1), stop, progress };
    let outcome = compute(&runner, &manifest, &resources, &mut journal).and_then(|(counts, warnings)| {
        bounds.write(&folder, &manifest, &counts).map(|()| (counts, warnings))
    });
    manifest.timings.threads = resources.threads;
    manifest.timings.wall_s += started.elapsed().as_secs_f64();
    // Failing to record the time spent must not hide why the run stopped.
    let (counts, warnings) = outcome.inspect_err(|_| _ = manifest.write(&folder.path))?;
    manifest.warnings.extend(warnings);
    conclude(&folder, manifest, &counts, &mut journal, draw)
}

/// Computes what the journal lacks. Returns each point's number of replications, and the precision warnings.
fn compute(
    runner: &JobRunner<'_>,
    manifest: &Manifest,
    resources: &Resources,
    journal: &mut Journal,
) -> Result<(Vec<u64>, Vec<String>)> {
    let mut counts: Vec<u64> = manifest.points.iter().map(|point| point.replications).collect();
    loop {
        let tasks = tasks::plan(runner, manifest, &counts, journal)?;
        workers::complete(runner, resources, &tasks, journal)?;
        match precision::raise_counts(runner.study, manifest, &mut counts, journal)? {
            Verdict::Raised => runner.progress.note(&format!(
                "precision target not met yet; going on to {} replications",
                counts.iter().sum::<u64>()
            )),
            Verdict::Settled(warnings) => return Ok((counts, warnings)),
        }
    }
}
