//! The list of commands.

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueHint};

use super::arguments::{LimitArguments, LogArguments, MetricArguments, ScenarioArguments};
use super::compare::CompareArguments;
use super::run::RunArguments;
use super::slurm::SlurmArguments;

/// Simulates cooperative D2D cellular networks, to compare two-timescale with per-subframe matching.
#[derive(Parser)]
#[command(
    name = "d2dsim",
    version,
    after_help = "Start with: d2dsim init > cell.ron && d2dsim search cell.ron --budget 200"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a scenario, print its summary, and write its tables and report
    Run(RunArguments),
    /// Find the best built-in schemes for a scenario's cell, and run them beside its own
    Search {
        #[command(flatten)]
        limits: LimitArguments,
        #[command(flatten)]
        run: RunArguments,
    },
    /// Validate a scenario, and print its mean SNRs, traces, jobs and expected output size
    Check {
        #[command(flatten)]
        scenario: ScenarioArguments,
        #[command(flatten)]
        logs: LogArguments,
    },
    /// Print a commented scenario to start from
    Init {
        #[arg(default_value = crate::scenario::presets::PRESETS[0].0, help = preset_help())]
        preset: String,
    },
    /// Draw a finished run's report again from its tables
    Report {
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        #[command(flatten)]
        metrics: MetricArguments,
        #[command(flatten)]
        limits: LimitArguments,
    },
    /// Set finished runs side by side: what differs in their scenarios, then tables and plots
    Compare(CompareArguments),
    /// Join the shards of a run
    Merge {
        /// The folder of every shard
        #[arg(value_name = "DIR", required = true, value_hint = ValueHint::DirPath)]
        shards: Vec<PathBuf>,
        /// The folder for the joined run
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        /// Replace another run in that folder
        #[arg(long)]
        force: bool,
    },
    /// Print a Slurm script that runs a scenario as a job array and merges the shards
    Slurm(SlurmArguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

fn preset_help() -> String {
    let names: Vec<_> = crate::scenario::presets::PRESETS.iter().map(|(name, _)| *name).collect();
    format!("One of {}", names.join(", "))
}
