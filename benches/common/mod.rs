//! Timing whole runs of the `d2dsim` binary.
// Each benchmark compiles this file, and uses only part of it.
#![allow(dead_code)]

pub mod comparison;
pub mod cost;
pub mod selection;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

/// A folder for the benchmarks' files.
pub fn scratch() -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR"))
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The `d2dsim` program of this checkout.
pub fn this_build() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_d2dsim"))
}

/// `d2dsim run` on a shipped scenario with one replication, no warm-up and the given overrides.
pub fn run_command(scenario: &str, threads: usize, overrides: &[&str]) -> Command {
    run_command_of(this_build(), &in_project(&format!("scenarios/{scenario}.ron")), threads, overrides)
}

/// The same for any version of d2dsim and any scenario file.
pub fn run_command_of(program: &Path, scenario: &Path, threads: usize, overrides: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.arg("run").arg(scenario).arg("-o").arg(scratch().join("run"));
    command.args(["--force", "--quiet", "--threads", &threads.to_string()]).stdout(Stdio::null());
    // Warnings would break up the table. A run that fails is named, so that it can be repeated by hand.
    command.stderr(Stdio::null());
    for assignment in ["replications=1", "time.warmup_s=0"].iter().chain(overrides) {
        command.args(["--set", assignment]);
    }
    command
}

/// One scheme in the pedestrian cell, on one thread.
#[derive(Clone, Copy)]
pub struct WholeRun {
    pub name: &'static str,
    scheme: &'static str,
    frames: u32,
}

pub const WHOLE_RUNS: [WholeRun; 2] = [
    WholeRun {
        name: "two_timescale_frame",
        scheme: "TwoTimescale(pairing: Optimal, policy: Threshold)",
        frames: 1000,
    },
    WholeRun {
        name: "per_subframe_frame",
        scheme: "PerSubframe(pairing: Optimal, qos: Instant)",
        frames: 200,
    },
];

impl WholeRun {
    /// From the start of the process to its end, report included. A run of one frame goes first, so that the
    /// program is not read from disk while the clock runs.
    pub fn seconds_a_frame(self, program: &Path) -> f64 {
        self.run(program, 1);
        self.run(program, self.frames) / f64::from(self.frames)
    }

    fn run(self, program: &Path, frames: u32) -> f64 {
        // The last run may be another version's, which this one cannot be asked to replace.
        let folder = scratch().join("run");
        if folder.exists() {
            std::fs::remove_dir_all(folder).expect("a writable target folder");
        }
        let schemes = format!("schemes={{\"s\": {}}}", self.scheme);
        let duration = format!("time.duration_s={frames}");
        let mut command =
            run_command_of(program, &in_project("benches/pedestrian.ron"), 1, &[&schemes, &duration]);
        seconds(|| assert!(command.status().is_ok_and(|status| status.success()), "{command:?} failed"))
    }
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// Does `work` once to warm up, and then gives the median time of `runs` more.
pub fn warm_seconds(runs: usize, mut work: impl FnMut()) -> f64 {
    work();
    median((0..runs).map(|_| seconds(&mut work)))
}

/// The least and the largest of some positive values.
pub fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::MAX, 0.0), |(least, most), value| (least.min(value), most.max(value)))
}

/// A time to three digits, with its unit.
pub fn show(seconds: f64) -> String {
    let (size, unit) =
        [(1e-3, "ms"), (1e-6, "µs")].into_iter().find(|(size, _)| seconds >= *size).unwrap_or((1e-9, "ns"));
    format!(
        "{:.*} {unit}",
        if seconds / size < 10.0 { 2 } else { usize::from(seconds / size < 100.0) },
        seconds / size
    )
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
