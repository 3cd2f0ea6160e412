//! A short run of each shipped scenario has a pinned fingerprint, so that no change moves a result unnoticed.
//!
//! If one moves on purpose, say why in the commit, paste in the list that this test prints, and run
//! `results/regenerate.sh`.

use std::fmt::Write;

use crate::common::*;

#[test]
fn shipped_scenarios_give_their_pinned_results() {
    let mut found = String::new();
    for (name, bytes) in files_under(&in_project("scenarios")) {
        let Some(stem) = name.to_str().unwrap().strip_suffix(".ron") else { continue };
        let short = ["replications=1", "time.warmup_s=0.05", "time.duration_s=0.3"];
        // The warm auction needs a second frame.
        let length = if stem == "warm_start" { "time.duration_s=3" } else { short[2] };
        let summary = simulate(std::str::from_utf8(&bytes).unwrap(), &[short[0], short[1], length]);
        writeln!(found, "{stem} {}", summary.fingerprint()).unwrap();
    }
    assert!(
        found == include_str!("../data/fingerprints.txt"),
        "tests/data/fingerprints.txt should read:\n{found}"
    );
}
