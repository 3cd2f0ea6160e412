//! Times both whole runs against another version of d2dsim, and prints the ratios.
//!
//! `cargo bench --bench release -- REVISION` builds that Git revision under `target/`, with its own lock file and
//! release profile. The path of a `d2dsim` program may stand in place of the revision. A second argument sets the
//! number of rounds. With no argument, the other version is the last release.

mod common;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use common::{WHOLE_RUNS, in_project, median, range, scratch, show, this_build};

const LAST_RELEASE: &str = "43534e9";
const DEFAULT_ROUNDS: usize = 9;
const USAGE: &str = "usage: cargo bench --bench release -- [REVISION or PROGRAM] [ROUNDS]";

fn run(command: &mut Command) -> Result<(), String> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} failed with {status}")),
        Err(cause) => Err(format!("cannot run {command:?}: {cause}")),
    }
}

fn git() -> Command {
    let mut command = Command::new("git");
    command.current_dir(in_project("."));
    command
}

/// Builds a revision in a folder of its own, which is kept for the next time, and returns its program.
fn build(revision: &str) -> Result<PathBuf, String> {
    let found = git()
        .args(["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")])
        .output()
        .map_err(|cause| format!("cannot run git: {cause}"))?;
    if !found.status.success() {
        return Err(format!("`{revision}` is neither a file nor a revision of this repository\n{USAGE}"));
    }
    let commit = String::from_utf8_lossy(&found.stdout).trim().to_owned();
    let folder = scratch().join(format!("release-{commit}"));
    let archive = folder.join("source.tar");
    std::fs::create_dir_all(&folder).map_err(|cause| format!("cannot make {}: {cause}", folder.display()))?;
    run(git().args(["archive", "--output"]).arg(&archive).arg(&commit))?;
    run(Command::new("tar").arg("-xf").arg(&archive).current_dir(&folder))?;
    run(Command::new(env!("CARGO"))
        .args(["build", "--release", "--locked", "--bin", "d2dsim", "--target-dir", "target"])
        .current_dir(&folder))?;
    Ok(folder.join("target/release/d2dsim"))
}

fn compare(name: &str, other: &Path, rounds: usize) {
    println!("| Work | {name} | This checkout | Its time over the other's (range) |\n|---|---|---|---|");
    for work in WHOLE_RUNS {
        let mut theirs = Vec::new();
        let mut ours = Vec::new();
        for round in 0..rounds {
            // The two take turns to go first, so that a machine that slows down favours neither.
            if round % 2 == 0 {
                theirs.push(work.seconds_a_frame(other));
                ours.push(work.seconds_a_frame(this_build()));
            } else {
                ours.push(work.seconds_a_frame(this_build()));
                theirs.push(work.seconds_a_frame(other));
            }
        }
        let ratios: Vec<f64> = ours.iter().zip(&theirs).map(|(ours, theirs)| ours / theirs).collect();
        let (least, most) = range(ratios.iter().copied());
        println!(
            "| {} | {} | {} | {:.2} ({least:.2} to {most:.2}) |",
            work.name,
            show(median(theirs)),
            show(median(ours)),
            median(ratios)
        );
    }
}

fn measure(arguments: &[String]) -> Result<(), String> {
    let (name, rounds) = match arguments {
        [] => (LAST_RELEASE, DEFAULT_ROUNDS),
        [name] => (name.as_str(), DEFAULT_ROUNDS),
        [name, rounds] => match rounds.parse() {
            Ok(count @ 1..) => (name.as_str(), count),
            _ => return Err(format!("`{rounds}` is not a number of rounds\n{USAGE}")),
        },
        _ => return Err(USAGE.to_owned()),
    };
    let other = if Path::new(name).is_file() { in_project(name) } else { build(name)? };
    compare(name, &other, rounds);
    Ok(())
}

fn main() -> ExitCode {
    // Cargo adds `--bench` to the user's arguments.
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match measure(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::FAILURE
        }
    }
}
