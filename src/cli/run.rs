//! The `run` and `search` commands.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};

use super::arguments::{LimitArguments, LogArguments, ScenarioArguments, seconds};
use super::console::warn;
use super::invocation::Invocation;
use super::progress::Bar;
use super::results::show;
use super::shell::quote;
use super::{folders, signals, sizes};
use crate::campaign::{self, IfPresent, RunOptions};
use crate::error::{ErrorKind, Result};
use crate::output::{Manifest, Shard};
use crate::report::{self, Summary};
use crate::scenario::Study;
use crate::scheme::Registry;
use crate::search;

/// Logs above this many bytes earn a warning.
const HUGE_LOGS: f64 = 1e9;

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// The result folder [default: results/ and the scenario file's stem]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,
    /// The number of threads, which never changes a result [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The memory to plan with; fewer replications run at a time if it is short [default: what is free]
    #[arg(long, value_name = "GB", value_parser = gigabytes)]
    memory_gb: Option<f64>,
    /// Wall-clock time between checkpoints
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub checkpoint_every: Duration,
    /// Continue the run in the folder, add replications, sweep values or schemes to it, or start it
    #[arg(long)]
    resume: bool,
    /// With --resume: drop damaged checkpoints, and compute those parts again
    #[arg(long, requires = "resume")]
    repair: bool,
    /// With --resume: compute again the results that a correction touches, or that other code gave
    #[arg(long, requires = "resume")]
    recompute: bool,
    /// Replace the run in the folder; files that d2dsim did not write are left alone
    #[arg(long, conflicts_with = "resume")]
    force: bool,
    /// Run only part I of N, counting from 0
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Show no progress; warnings, errors and the summary are still printed
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub logs: LogArguments,
}

impl RunArguments {
    pub fn if_present(&self) -> IfPresent {
        let choices = [
            (self.force, IfPresent::Replace),
            (self.repair, IfPresent::Repair),
            (self.resume, IfPresent::Resume),
        ];
        choices.into_iter().find(|choice| choice.0).map_or(IfPresent::Keep, |choice| choice.1)
    }
}

fn gigabytes(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or_else(|| "write a number of gigabytes above 0, such as 16 or 0.5".to_owned())
}

pub fn run(arguments: &RunArguments, invocation: &Invocation, registry: &Registry) -> Result<()> {
    let study = arguments.scenario.load(registry)?;
    let work = |options: &RunOptions, bar: &Bar| campaign::run(&study, options, bar, report::draw);
    fill_folder(arguments, invocation, &study, study.warnings(), &|_| Ok(None), work)
}

pub fn search(
    arguments: &RunArguments,
    limits: &LimitArguments,
    invocation: &Invocation,
    registry: &Registry,
) -> Result<()> {
    // Which keys have an effect is known only once the finalists are, so those warnings wait until the end.
    let study = arguments.scenario.load_with(limits.overrides(), registry)?;
    let early =
        Vec::from_iter(study.warnings().iter().filter(|warning| !warning.contains("no effect")).cloned());
    early.iter().for_each(|warning| warn(warning));
    let continued = |stored: &Manifest| Ok(Some(search::as_stored(&study, Some(stored))?.0));
    fill_folder(arguments, invocation, &study, &early, &continued, |options, bar| {
        search::run(&study, options, bar)
    })
}

/// Chooses the folder, does `work` in it, and shows the results with the warnings that have not been `given`.
fn fill_folder(
    arguments: &RunArguments,
    invocation: &Invocation,
    study: &Study,
    given: &[String],
    continued: folders::Continued<'_>,
    work: impl FnOnce(&RunOptions, &Bar) -> Result<Manifest>,
) -> Result<()> {
    let folder = arguments
        .output
        .clone()
        .unwrap_or_else(|| folders::default_folder(&arguments.scenario.file, arguments.shard));
    let mut options = RunOptions {
        if_present: arguments.if_present(),
        recompute: arguments.recompute,
        threads: arguments.threads.map(usize::from),
        memory_bytes: arguments.memory_gb.map(|gigabytes| (gigabytes * 1e9) as u64),
        checkpoint_every: arguments.checkpoint_every,
        logs: arguments.logs.options(study),
        shard: arguments.shard,
        ..RunOptions::new(folder)
    };
    if arguments.output.is_none() && arguments.shard.is_none() {
        options.folder = folders::for_run(study, continued, &options)?;
    }
    let log_bytes =
        sizes::log_bytes(study, &options.logs) / options.shard.map_or(1.0, |shard| shard.count as f64);
    if log_bytes > HUGE_LOGS {
        let size = report::bytes(log_bytes);
        warn(&format!(
            "the logs will be huge: about {size}, and twice that while they are \
             joined; --log-time, --log-users and --gzip shrink them"
        ));
    }
    let bar = Bar::new(arguments.quiet);
    let outcome = signals::while_catching(
        &options.stop,
        || bar.say("stopping, to save the work so far; press Ctrl-C again to quit at once"),
        || work(&options, &bar),
    )?;
    drop(bar);
    let manifest = outcome.map_err(|error| match error.kind() {
        ErrorKind::Interrupted => error.with_help(format!("go on with: {}", resume_command(invocation))),
        _ => error,
    })?;
    manifest.warnings.iter().filter(|warning| !given.contains(warning)).for_each(|warning| warn(warning));
    if manifest.spare_jobs > 0 {
        warn(&format!(
            "the folder also keeps {} finished replications that the tables leave out, wholly or in part; \
             ask for them again with --resume, and they are not computed twice",
            manifest.spare_jobs
        ));
    }
    show(&Summary::read(&options.folder, manifest)?, arguments.quiet)
}

fn resume_command(invocation: &Invocation) -> String {
    let words = invocation
        .line()
        .map(|word| word.to_string_lossy().into_owned())
        .filter(|word| word != "--force" && word != "--resume");
    words.map(|word| quote(&word) + " ").collect::<String>() + "--resume"
}
