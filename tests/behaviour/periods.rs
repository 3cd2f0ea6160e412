//! Periods and shortlists against the independent values of `tests/data/periods.csv`.

use std::collections::BTreeSet;

use crate::common::*;

const STUDY: &str = include_str!("../cases/model/periods.ron");
/// The drops behind each row of the reference.
const REFERENCE_DROPS: f64 = 100.0;

/// The schemes whose D2D rate misses the reference. `deviations` allows for the noise of both sides together.
fn misses(link: &str, drops: u32, deviations: f64) -> Vec<String> {
    let keys = if link == "shannon" { ["Shannon", "1.8"] } else { ["Adaptive()", "1.1"] };
    let overrides = [
        "sweep={}",
        &format!("replications={drops}"),
        &format!("radio=(link: {}, min_rate_bps_hz: {})", keys[0], keys[1]),
    ];
    let summary = simulate(STUDY, &overrides);
    // Our drops scatter as the reference's do, so its intervals give the noise of the difference.
    let noise = |ci95: f64| deviations * ci95 / 1.96 * (1.0 + REFERENCE_DROPS / f64::from(drops)).sqrt();
    let rows = read_table(&in_project("tests/data/periods.csv"));
    let rows = Vec::from_iter(rows.iter().filter(|row| row["link"] == link));
    assert_eq!(rows.len(), 8);
    let mut misses = Vec::new();
    for row in rows {
        let scheme = format!("{}_{}", row["candidates"], row["every"]);
        let rate = mean(&summary, 0, &scheme, "d2d_sum_rate");
        let kept = rate / mean(&summary, 0, "all_1", "d2d_sum_rate");
        let [expected_rate, expected_kept] = ["d2d_sum_rate", "kept"].map(|column| number(row, column));
        println!(
            "{link} {scheme}: {rate:.2} against {expected_rate:.2}; {kept:.4} kept against {expected_kept}"
        );
        let what = format!("{link} {scheme}");
        let rate_noise = noise(number(row, "ci95"));
        let agrees = match (link, row["candidates"].as_str()) {
            ("shannon", "all") => (rate - expected_rate).abs() <= rate_noise,
            ("shannon", _) => (expected_kept - 0.03..1.0).contains(&kept),
            _ => (rate - expected_rate).abs() <= rate_noise.max(0.05 * expected_rate),
        };
        if !agrees {
            misses.push(scheme.clone());
        }
        assert_near(mean(&summary, 0, &scheme, "cu_rate"), number(row, "cu_rate"), 0.02, &what);
        if link == "adaptive" {
            assert_near(
                mean(&summary, 0, &scheme, "cu_block_errors"),
                number(row, "cu_block_errors"),
                0.01,
                &what,
            );
        }
    }
    misses
}

#[test]
fn a_few_drops_on_shannon_links_match_the_reference() {
    assert!(misses("shannon", 4, 3.0).is_empty());
}

#[test]
fn a_few_drops_on_adaptive_links_match_the_reference() {
    assert!(misses("adaptive", 4, 3.0).is_empty());
}

#[test]
#[ignore = "takes a minute or more"]
fn as_many_drops_as_the_reference_has_match_all_its_rows_but_one() {
    assert!(misses("shannon", 100, 1.96).is_empty());
    // CUs barely reach their minimum in this row; docs/validation.md says why that makes it miss.
    assert_eq!(misses("adaptive", 100, 1.96), ["all_20"]);
}

const CELL: &str = "(time: (duration_s: 0.3, subframes_per_frame: 100), radio: (min_rate_bps_hz: 1),
    cellular: (count: 5), d2d: (count: 7, mobility: RandomDirection(speed_mps: 30)), channel: (fading: Jakes()))";

#[test]
fn a_shortlist_of_all_pairs_pairs_as_no_shortlist_does() {
    for link in ["radio.link=Shannon", "radio.link=Adaptive()"] {
        for rule in
            ["pairing: Auction()", "pairing: NoTransfer", "pairing: Optimal, qos: Average(), match_every: 3"]
        {
            let schemes = format!(
                r#"schemes={{"all": PerSubframe({rule}), "best": PerSubframe({rule}, candidates: Best(7))}}"#
            );
            let mut replication = start(CELL, &[link, &schemes]);
            while !replication.is_finished() {
                replication.step().unwrap();
                assert!(replication.deliveries(0).eq(replication.deliveries(1)), "{link} {rule}");
            }
            assert!(metric(&replication, 1, "d2d_sum_rate") > 1.0);
        }
    }
}

#[test]
fn shortlists_are_spread_over_the_pairs_whichever_side_is_larger() {
    for (cus, pairs, length) in [(5, 7, 3), (6, 6, 2), (9, 4, 2)] {
        let mut replication = start(CELL, &[&format!("cellular.count={cus}"), &format!("d2d.count={pairs}")]);
        replication.observe_frame(1).unwrap().unwrap().shortlist(length);
        let subframe = replication.observe(1).unwrap();
        let lists = Vec::from_iter((0..cus).map(|cu| BTreeSet::from_iter(subframe.candidates(cu))));
        assert!(lists.iter().all(|list| list.len() == length), "{lists:?}");
        // One assignment names a pair at most once, and it takes this many to serve every CU `length` times.
        let assignments = length * usize::div_ceil(cus, pairs);
        let lists_with = |pair| lists.iter().filter(|list| list.contains(&pair)).count();
        assert!((0..pairs).all(|pair| lists_with(pair) <= assignments), "{lists:?}");
    }
}

/// With one candidate each and pairs to spare, nobody competes, so every CU has its relay all the time.
#[test]
fn a_candidate_that_is_worth_nothing_at_the_instant_still_stands() {
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 0.5, warmup_s: 0.5), schemes: {"one": PerSubframe(
            pairing: Optimal, qos: Average(), candidates: Best(1), match_every: 10, report_every: 10)})"#,
    );
    lab.ok("run cell.ron -o out");
    let users = lab.table("out/users.csv");
    let cus = users.iter().filter(|row| row["role"] == "cu");
    assert_eq!(Vec::from_iter(cus.map(|row| number(row, "matched_share"))), [1.0; 30]);
}

#[test]
fn keys_written_at_their_defaults_change_no_byte() {
    let lab = Lab::new(SMALL);
    lab.write(
        "written.ron",
        SMALL.replace("channel: (fading: Jakes()),", r#"channel: (fading: Jakes(), across_channels: Independent),
            radio: (guarantee: Minimum, link: Shannon),
            signaling: (header_bits: 0, round_subframes: 0, quantize: false, csi_range_db: (-30, 10), report_loss: 0),
            schemes: {"two_timescale": TwoTimescale(report_every: 1),
                "per_subframe": PerSubframe(report_every: 1, match_every: 1, candidates: All)},"#),
    );
    for name in ["cell", "written"] {
        lab.ok(&format!("run {name}.ron -o {name} --log all --set name=\"x\""));
    }
    lab.assert_same("cell", "written");
}
