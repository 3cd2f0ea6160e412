//! Precision targets, for which a sample without spread proves nothing.

use crate::common::*;

/// About one replication in eighty leaves a CU without a relay.
const RARE: &str = r#"(time: (duration_s: 0.001, subframes_per_frame: 1), d2d: (count: 25), schemes: {"t": TwoTimescale()})"#;

/// A minimum that nearly every couple meets.
const EASY: &str = "radio.min_rate_bps_hz=0.1";

#[test]
fn a_rare_outage_that_has_not_shown_yet_meets_no_target() {
    let first = simulate(RARE, &["seed=2"]);
    let estimate = first.get(0, "t", "planned_outage").unwrap();
    assert_eq!((estimate.mean, estimate.ci95), (0.0, Some(0.0)));
    assert!(first.warnings().iter().any(|warning| warning.contains("`planned_outage` of `t`")));

    let target = r#"precision=(metric: "planned_outage", relative_ci95: 0.9, max_replications: 5000)"#;
    let estimate = simulate(RARE, &["seed=2", target]).get(0, "t", "planned_outage").unwrap();
    assert!(
        estimate.n > 100 && estimate.mean > 0.0 && estimate.ci95.unwrap() <= 0.9 * estimate.mean,
        "{estimate:?}"
    );
}

#[test]
fn only_a_metric_that_is_constant_by_construction_meets_a_target_without_spread() {
    for (metric, scheme, setting, is_constant) in [
        ("d2d_sum_rate", "Direct", "seed=1", true),
        ("planned_outage", "Direct", "seed=1", true),
        ("planned_outage", "Direct", "cellular.placement=Ring(inner_m: 500, outer_m: 501)", false),
        ("csi_reports", "PerSubframe()", "seed=1", true),
        ("other_bits", "TwoTimescale()", "seed=1", true),
        // These count the couples, and only rarely is one missing.
        ("csi_reports", "PerSubframe(pairing: Optimal, match_every: 2)", EASY, false),
        ("gain_bits", "PerSubframe(pairing: Optimal, match_every: 2)", EASY, false),
        ("outage", "TwoTimescale()", "radio.min_rate_bps_hz=0", true),
        ("outage", "TwoTimescale()", "radio.min_rate_bps_hz=0.0002", false),
    ] {
        let schemes = format!("schemes.t={scheme}");
        let target = format!(r#"precision=(metric: "{metric}", max_replications: 12)"#);
        let summary = simulate(RARE, &[&schemes, setting, &target]);
        let estimate = summary.get(0, "t", metric).unwrap();
        assert_eq!(
            (estimate.ci95, estimate.n),
            (Some(0.0), if is_constant { 10 } else { 12 }),
            "{metric} {setting}"
        );
        assert_eq!(summary.warnings().iter().any(|warning| warning.contains("every time")), !is_constant);
    }
}

#[test]
fn a_precision_target_adds_replications_until_it_is_met_on_any_number_of_threads() {
    let lab = Lab::new(SMALL);
    let target = |relative: f64, cap: u32| {
        format!("--set precision=(relative_ci95:{relative},max_replications:{cap})")
    };
    lab.ok(&format!("run cell.ron -o one --threads 1 {}", target(0.1, 500)));
    lab.ok(&format!("run cell.ron -o three --threads 3 {}", target(0.2, 500)));
    lab.ok(&format!("run cell.ron -o three --threads 3 --resume {}", target(0.1, 500)));
    lab.assert_same("one", "three");
    let summary = d2dsim::Summary::open(lab.path("one")).unwrap();
    let estimates = [0, 1].map(|point| {
        ["two_timescale", "per_subframe"].map(|scheme| summary.get(point, scheme, "d2d_sum_rate").unwrap())
    });
    assert!(estimates.as_flattened().iter().all(|estimate| estimate.ci95.unwrap() <= 0.1 * estimate.mean));
    assert!(
        3 < estimates[0][0].n && estimates[0][0].n < estimates[1][0].n && estimates[1][0].n < 500,
        "{estimates:?}"
    );
    let (_, warnings) = lab.ok(&format!("run cell.ron -o capped {}", target(0.001, 8)));
    assert!(warnings.contains("cap of 8") && lab.table("capped/summary.csv")[0]["n"] == "8");
}
