//! The frontier, against a search by brute force over the table of replications.

use std::collections::BTreeSet;

use crate::common::*;
use crate::reports::{forge, texts_in};

/// Two cases, each with four variants of `auction`, two of `instant` and one of `direct`.
const VARIANTS: &str = r#"(
    replications: 6, time: (duration_s: 0.3, subframes_per_frame: 300), cellular: (count: 4),
    schemes: {"auction": TwoTimescale(), "instant": PerSubframe(), "direct": Direct},
    sweep: {
        "schemes.auction.pairing": [Auction(), Optimal, NoTransfer, Random],
        "radio.min_rate_bps_hz": [1, 1.9],
        "schemes.instant.pairing": [Optimal, Random],
    },
)"#;

fn mean_of(rows: &[Row], variant: &Row, metric: &str, parity: u64) -> f64 {
    let is_own = |row: &&Row| {
        ["point", "scheme"].iter().all(|&key| row[key] == variant[key]) && row["metric"] == metric
    };
    let half = rows.iter().filter(is_own).filter(|row| number(row, "replication") as u64 % 2 == parity);
    let values: Vec<f64> = half.map(|row| number(row, "value")).collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn names(rows: &[Row], flag: &str) -> Vec<String> {
    rows.iter().filter(|row| row[flag] == "1").map(|row| row["variant"].clone()).collect()
}

#[test]
fn the_frontier_is_picked_on_even_replications_and_reported_on_odd_ones() {
    let lab = Lab::new(VARIANTS);
    let (summary, _) = lab.ok("run cell.ron -o out");
    let rows = lab.table("out/frontier.csv");
    let replications = lab.table("out/replications.csv");
    assert_eq!(BTreeSet::from_iter(rows.iter().map(|row| (&row["case"], &row["variant"]))).len(), 14);
    assert_eq!(rows.len(), 14);
    let picking =
        |row: &Row| ["signaling_bits", "d2d_sum_rate"].map(|metric| mean_of(&replications, row, metric, 0));
    let plot = texts_in(&lab.read("out/plots/frontier.svg"));
    for row in &rows {
        for metric in ["signaling_bits", "d2d_sum_rate", "cu_rate", "outage"] {
            assert!((number(row, metric) - mean_of(&replications, row, metric, 1)).abs() < 1e-9);
        }
        assert_eq!(row["schemes.auction.pairing"].is_empty(), row["scheme"] != "auction");
        let [bits, rate] = picking(row);
        let beats = |other: &Row| {
            let [other_bits, other_rate] = picking(other);
            other_bits <= bits && other_rate >= rate && (other_bits < bits || other_rate > rate)
        };
        let mut rivals =
            rows.iter().filter(|other| other["case"] == row["case"] && other["keeps_promise"] == "1");
        let is_unbeaten = row["keeps_promise"] == "1" && !rivals.any(beats);
        assert_eq!(row["on_frontier"] == "1", is_unbeaten, "{row:?}");
        assert!(!is_unbeaten || plot.contains(&row["variant"]));
    }
    let best = names(&rows, "best");
    assert!(
        !best.is_empty() && best.iter().all(|name| summary.contains(name.split(", ").last().unwrap())),
        "{summary}"
    );
    assert!(
        names(&rows, "keeps_promise").len() < 14
            && lab.read("out/report.html").contains("picked on the even")
    );

    let before = lab.read("out/frontier.csv");
    std::fs::remove_file(lab.path("out/frontier.csv")).unwrap();
    lab.ok("report out");
    assert_eq!(lab.read("out/frontier.csv"), before);
}

/// A finished run of eight schemes, `s0` to `s7`, whose tables the tests fill with numbers of their own.
fn blank_run(flags: &str) -> Lab {
    let schemes: Vec<String> = (0..8).map(|number| format!("\"s{number}\": Direct")).collect();
    let lab = Lab::new(&format!(
        "(replications: 8, time: (duration_s: 0.001), radio: (min_rate_bps_hz: 2), cellular: (count: 1), schemes: {{{}}})",
        schemes.join(", ")
    ));
    lab.ok(&format!("run cell.ron -o out {flags}"));
    lab
}

#[test]
fn a_winner_by_luck_is_not_reported_with_its_luck() {
    let lab = blank_run("");
    forge(&lab, "cu_rate", |_, _| 2.0);
    forge(&lab, "cu_direct_rate", |_, _| 1.0);
    forge(
        &lab,
        "d2d_sum_rate",
        |scheme, replication| if scheme == 3 && replication % 2 == 0 { 90.0 } else { 50.0 },
    );
    lab.ok("report out");
    let rows = lab.table("out/frontier.csv");
    assert_eq!(
        (names(&rows, "on_frontier"), number(&rows[3], "d2d_sum_rate")),
        (vec!["s3".to_owned()], 50.0)
    );
}

#[test]
fn only_variants_that_keep_the_promise_are_on_the_frontier() {
    let lab = blank_run("--set radio.guarantee=NoWorseThanDirect");
    // The minimum is 2. Each scheme's mean CU rate, the noise about it, and the mean of the CUs' own links:
    let schemes = [
        (2.0, 0.0, 1.0),
        (1.985, 0.0, 1.0),
        (1.97, 0.001, 1.0),
        (1.97, 0.1, 1.0),
        (1.8, 1.0, 1.0),
        (3.0, 0.1, 3.02),
        (3.0, 0.001, 3.1),
        (0.0, 0.0, 1.0),
    ];
    let sign = |replication: usize| if replication < 4 { 1.0 } else { -1.0 };
    forge(&lab, "cu_rate", |scheme, replication| schemes[scheme].0 + sign(replication) * schemes[scheme].1);
    forge(&lab, "cu_direct_rate", |scheme, _| schemes[scheme].2);
    forge(&lab, "d2d_sum_rate", |scheme, _| 10.0 + scheme as f64);
    forge(&lab, "signaling_bits", |scheme, _| 100.0 * scheme as f64);
    lab.ok("report out");
    let rows = lab.table("out/frontier.csv");
    assert_eq!(names(&rows, "keeps_promise"), ["s0", "s1", "s3", "s5"]);
    assert_eq!(names(&rows, "on_frontier"), ["s0", "s1", "s3", "s5"]);
    assert_eq!(names(&rows, "best"), ["s5"]);
    assert_eq!(rows[4]["why_not"], "the CUs get 1.80, which is 10.0% below their minimum of 2");
    assert_eq!(rows[6]["why_not"], "the CUs get 3.00, which is 3.2% below the 3.10 of their own links");

    forge(&lab, "cu_rate", |_, _| 1.0);
    assert!(lab.ok("report out").0.contains("none of the 8 variants keeps"));
}

#[test]
fn the_promise_is_that_of_each_points_own_guarantee() {
    let base = r#"(replications: 2, time: (duration_s: 0.3), cellular: (count: 3, placement: Ring(inner_m: 200, outer_m: 200)),
        signaling: (charge: true, control_bps_hz: 0.1), schemes: {"a": TwoTimescale(policy: Tracking()), "b": Direct}"#;
    // Control takes so much air time that `a` leaves the CUs below their own links under either guarantee.
    for (keys, covers_own_links) in [
        (
            r#"radio: (guarantee: NoWorseThanDirect), sweep: {"radio.guarantee": [Minimum, NoWorseThanDirect]}"#,
            true,
        ),
        (r#"sweep: {"radio": [(), (guarantee: NoWorseThanDirect)]}"#, true),
        (r#"sweep: {"radio.min_rate_bps_hz": [1, 1.5]}"#, false),
    ] {
        let lab = Lab::new(&format!("{base}, {keys})"));
        let (summary, _) = lab.ok("run cell.ron -o out");
        let kept =
            Vec::from_iter(lab.table("out/frontier.csv").iter().map(|row| row["keeps_promise"] == "1"));
        assert_eq!(kept, [true, true, !covers_own_links, true], "{keys}");
        assert!(summary.contains("below their own links"), "{summary}");
    }
}

#[test]
fn variants_within_noise_of_the_winner_are_named() {
    let lab = blank_run("");
    forge(&lab, "cu_rate", |_, _| 2.0);
    let rate = |scheme, replication| match (scheme, replication) {
        (3, _) => 90.0,
        (5, 1 | 3) => 91.0,
        (5, _) => 88.0,
        _ => 50.0,
    };
    forge(&lab, "d2d_sum_rate", rate);
    assert!(lab.ok("report out").0.replace('\n', " ").contains("do not show s3 to be better than s5."));
}

#[test]
fn too_few_replications_to_split_are_owned_up_to() {
    let lab = blank_run("--set replications=3");
    assert!(lab.read("out/report.html").contains("picked on the same ones"));
    assert_eq!(lab.table("out/frontier.csv")[0]["n"], "3");
}

#[test]
fn swept_lists_of_schemes_give_each_variant_once() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 0.01), sweep: {"schemes": [
            {"a": Direct, "b": TwoTimescale()}, {"a": Direct, "b": TwoTimescale(pairing: Random)}]})"#,
    );
    lab.ok("run cell.ron -o out");
    let variants: Vec<String> =
        lab.table("out/frontier.csv").iter().map(|row| row["variant"].clone()).collect();
    assert_eq!(variants, ["a", "b", "b (point 1)"]);
}

#[test]
fn a_large_study_prints_a_short_summary_and_maps_its_best_variants() {
    let lab = Lab::new(VARIANTS);
    let (summary, _) = lab.ok(
        "run cell.ron -o out --set sweep.d2d.count=[2,~4,~8] --set time.duration_s=0.02 --set replications=4",
    );
    assert!(summary.lines().count() <= 25 && summary.contains("Over the 6 cases"), "{summary}");
    let map = texts_in(&lab.read("out/plots/best_variant.svg"));
    let best = names(&lab.table("out/frontier.csv"), "best");
    assert!(
        best.len() >= 3 && best.iter().all(|name| map.iter().any(|text| text.ends_with(name))),
        "{map:?}"
    );
}

#[cfg(unix)]
#[test]
fn a_run_that_replaces_another_and_is_stopped_leaves_none_of_its_figures() {
    let lab = Lab::new(VARIANTS);
    lab.ok("run cell.ron -o out --set cellular.traffic=Periodic(packet_bytes:40,period_ms:20)");
    let figures = ["out/frontier.csv", "out/plots/frontier.svg", "out/distributions.csv"];
    assert!(figures.iter().all(|name| lab.path(name).exists()));
    interrupt(start_until_checkpoint(&lab, "run cell.ron --force --set time.duration_s=3000"), "INT");
    assert!(!figures.iter().any(|name| lab.path(name).exists()));
}
