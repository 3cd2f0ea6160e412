//! Timing whole runs of the `d2dsim` binary.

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

/// `d2dsim run` on a shipped scenario with one replication, no warm-up and the given overrides.
pub fn run_command(scenario: &str, threads: usize, overrides: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_d2dsim"));
    command
        .arg("run")
        .arg(in_project(&format!("scenarios/{scenario}.ron")))
        .arg("-o")
        .arg(scratch().join("run"));
    command.args(["--force", "--quiet", "--threads", &threads.to_string()]).stdout(Stdio::null());
    for assignment in ["replications=1", "time.warmup_s=0"].iter().chain(overrides) {
        command.args(["--set", assignment]);
    }
    command
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
