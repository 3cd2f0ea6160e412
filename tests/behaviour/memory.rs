//! The memory that a run expects to take, and what it does when that is short.

use d2dsim::{Registry, RunOptions, Scheme, Study, Subframe};
use serde::{Deserialize, Serialize};

use crate::common::*;

/// About 470 MB a replication.
const LARGE: &str = "(replications: 2, time: (duration_s: 1), cellular: (count: 1000), d2d: (count: 1000), channel: (fading: Jakes()))";
/// About 90 MB a replication.
const MEDIUM: &str =
    "(replications: 2, time: (duration_s: 0.002), cellular: (count: 200), d2d: (count: 200))";

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_cannot_fit_is_refused_with_its_need_before_anything_is_replaced() {
    let lab = Lab::new(LARGE);
    lab.ok("run cell.ron -o out --set cellular.count=2 --set d2d.count=2");
    let before = lab.files("out");
    for (limit, source) in [
        ("ulimit -v 400000", "`ulimit -v`"),
        ("ulimit -d 400000", "`ulimit -d`"),
        ("export SLURM_MEM_PER_CPU=200 SLURM_CPUS_ON_NODE=2", "Slurm"),
    ] {
        let limited = |command: &str| lab.shell(&format!("{limit}; exec \"$0\" {command}")).output().unwrap();
        let (_, message) = expect_status(&limited("run cell.ron -o out --force"), 2);
        let megabytes_after = |words: &str| -> f64 {
            message.split_once(words).unwrap().1.split_once(" MB").unwrap().0.parse().unwrap()
        };
        assert!(
            megabytes_after("a replication needs about ") > 450.0
                && megabytes_after(&format!("{source} leaves ")) < 410.0,
            "{message}"
        );
        assert!(expect_status(&limited("check cell.ron"), 0).0.contains("`run` will refuse it here"));
    }
    assert!(before == lab.files("out"));
}

#[test]
fn short_memory_runs_fewer_replications_at_a_time() {
    let (_, notes) = Lab::new(MEDIUM).ok("run cell.ron --threads 2 --memory-gb 0.3");
    assert!(notes.contains("only 1 of 2 threads"), "{notes}");
}

/// The number of bytes in `about 2.1 GB`.
#[cfg(target_os = "linux")]
fn estimate(description: &str) -> f64 {
    let line = description.lines().find_map(|line| line.strip_prefix("memory")).unwrap();
    let words: Vec<&str> = line.split_whitespace().collect();
    words[1].replace(',', "").parse::<f64>().unwrap() * if words[2] == "GB" { 1e9 } else { 1e6 }
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_that_check_expects_is_a_close_upper_bound() {
    let lab = Lab::new(MEDIUM);
    for settings in [
        "",
        "--set signaling.csi_delay_subframes=1 --set cellular.count=60",
        "--set schemes={\"t\":TwoTimescale()} --set cellular.count=700 --set d2d.count=1400",
        "--set network.layout=Hex() --set cellular.count=8 --set d2d.count=8 --set time.duration_s=0.1 --set channel.fading=Jakes(ambient_doppler_hz:20)",
    ] {
        let scenario = format!("cell.ron --set replications=1 {settings}");
        let expected = estimate(&lab.ok(&format!("check {scenario}")).0);
        let mut command = lab.command(&format!("run {scenario} --force --quiet"));
        let mut child =
            command.stdout(std::process::Stdio::null()).stderr(std::process::Stdio::null()).spawn().unwrap();
        let mut peak = 0.0;
        while child.try_wait().unwrap().is_none() {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let kilobytes = status.lines().find_map(|line| {
                line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<f64>().ok()
            });
            peak = kilobytes.map_or(peak, |kilobytes| kilobytes * 1024.0);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        assert!((1.0..3.0).contains(&(expected / peak)), "{settings}: expected {expected}, took {peak}");
    }
}

#[derive(Serialize, Deserialize)]
struct Idle;

impl Scheme for Idle {
    fn share_subframe(&mut self, _: &mut Subframe<'_>) {}
}

#[test]
fn a_whole_custom_scheme_counts_as_one_that_reads_every_gain() {
    let lab = Lab::new("");
    let mut options = RunOptions::new(lab.path("out"));
    options.memory_bytes = Some(300_000_000);
    let registry = Registry::new().scheme("idle", |_| Idle).code_version("idle", "1");
    let study = Study::parse(LARGE, &[r#"schemes={"mine": Custom(name: "idle")}"#], &registry).unwrap();
    assert!(study.run(&options).unwrap_err().to_string().contains("not enough memory"));
}
