//! A short run of each shipped scenario has a pinned hash of all its tables, so that no result moves unnoticed.
//!
//! If one moves on purpose, say why in the commit, paste in the list that this test prints, and run
//! `results/regenerate.sh`.

use std::fmt::Write;

use d2dsim::{Registry, RunOptions, Study};

use crate::common::*;

/// Half a frame of warm-up, and then two and a half frames.
const SHORT: [&str; 4] =
    ["replications=1", "time.warmup_s=0.05", "time.duration_s=0.25", "time.subframes_per_frame=100"];

#[test]
fn shipped_scenarios_give_their_pinned_results() {
    let mut found = String::new();
    for (name, bytes) in files_under(&in_project("scenarios")) {
        let Some(stem) = name.to_str().unwrap().strip_suffix(".ron") else { continue };
        let study = Study::parse(std::str::from_utf8(&bytes).unwrap(), &SHORT, &Registry::new()).unwrap();
        let lab = Lab::new("");
        let summary = study.run(&RunOptions::new(lab.path("out"))).unwrap();
        let scenario = lab.read("out/scenario.ron");
        assert!(scenario.contains("subframe_ms: 1.0,") && !scenario.contains("time.subframe"), "{stem}");
        // The fingerprint covers the metrics of format 1, and these hashes every byte.
        let tables = blake3::hash(lab.manifest("out")["table_hashes"].to_string().as_bytes());
        writeln!(found, "{stem} {} {}", summary.fingerprint(), &tables.to_hex()[..16]).unwrap();
    }
    assert!(
        found == include_str!("../data/fingerprints.txt"),
        "tests/data/fingerprints.txt should read:\n{found}"
    );
}
