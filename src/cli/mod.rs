//! The command line: arguments, printing and exit status.

mod arguments;
pub(crate) mod check;
mod commands;
mod compare;
mod console;
mod folders;
mod invocation;
mod progress;
mod results;
mod run;
mod shell;
mod signals;
mod sizes;
mod slurm;

use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser};
use signal_hook::consts;

use self::commands::{Arguments, Command};
use self::console::{print, warn};
pub use self::invocation::Invocation;
use self::results::show;
use crate::campaign::{self, IfPresent};
use crate::check::suggestion;
use crate::error::{Error, ErrorKind, Result};
use crate::output::Folder;
use crate::report::{self, Summary};
use crate::scenario::presets::PRESETS;
use crate::scheme::Registry;

/// The whole `d2dsim` command, with the parts in `registry` added. Return its result from your `main`.
pub fn main_with(registry: &Registry) -> ExitCode {
    ExitCode::from(invoke(&Invocation::of_this_process(), registry))
}

/// Runs the command, and returns its exit status.
pub fn invoke(invocation: &Invocation, registry: &Registry) -> u8 {
    let command = Arguments::parse_from(&invocation.words).command;
    // A file-size limit should fail the write with a message, not kill the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(consts::SIGXFSZ, Arc::default());
    let Err(error) = execute(command, invocation, registry) else { return 0 };
    console::report(&error);
    match error.kind() {
        ErrorKind::Input => 2,
        ErrorKind::Failure => 1,
        ErrorKind::Interrupted => 130,
    }
}

fn execute(command: Command, invocation: &Invocation, registry: &Registry) -> Result<()> {
    match command {
        Command::Run(arguments) => run::run(&arguments, invocation, registry),
        Command::Search { limits, run } => run::search(&run, &limits, invocation, registry),
        Command::Check { scenario, logs } => {
            let study = scenario.load(registry)?;
            let logs = logs.options(&study);
            logs.check(&study)?;
            print(&check::describe(&study, &logs))
        }
        Command::Init { preset } => {
            let found = PRESETS.iter().find(|(name, _)| *name == preset.trim_end_matches(".ron"));
            let help = || suggestion(&preset, PRESETS.iter().map(|(name, _)| *name));
            print(
                found
                    .ok_or_else(|| Error::input(format!("there is no preset `{preset}`")).with_help(help()))?
                    .1,
            )
        }
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Report { folder, metrics, limits } => {
            let mut summary = Summary::open(&folder)?;
            summary.limits = limits.limits();
            summary.warnings().iter().for_each(|warning| warn(warning));
            let _lock = Folder::lock(&folder)?;
            report::draw_with(&summary, &metrics.metric)?;
            show(&summary, false)
        }
        Command::Merge { shards, output, force } => {
            let if_present = if force { IfPresent::Replace } else { IfPresent::Resume };
            show(
                &Summary::read(&output, campaign::merge(&shards, &output, if_present, report::draw)?)?,
                false,
            )
        }
        Command::Slurm(arguments) => slurm::run(&arguments, invocation, registry),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "d2dsim", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}
