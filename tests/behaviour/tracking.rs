//! `Tracking` keeps the promise that `Threshold` keeps only on average.

use crate::common::*;

/// The outage beyond the planned one, and the share of `Threshold`'s D2D sum rate that is kept.
fn excess_and_share(cell: &str) -> (f64, f64) {
    let schemes = r#"schemes: {"threshold": TwoTimescale(), "tracking": TwoTimescale(policy: Tracking())}"#;
    let summary = simulate(&format!("(replications: 40, {schemes}, {cell})"), &[]);
    assert!((0.45..0.55).contains(&mean(&summary, 0, "threshold", "outage")));
    assert_eq!(mean(&summary, 0, "tracking", "csi_reports"), mean(&summary, 0, "threshold", "csi_reports"));
    let excess = mean(&summary, 0, "tracking", "outage") - mean(&summary, 0, "tracking", "planned_outage");
    let share =
        mean(&summary, 0, "tracking", "d2d_sum_rate") / mean(&summary, 0, "threshold", "d2d_sum_rate");
    println!("outage {excess:+.4} beyond the plan, {share:.4} of the rate");
    (excess, share)
}

#[test]
fn with_independent_fading_it_costs_almost_nothing() {
    let (excess, share) = excess_and_share("channel: (fading: Iid)");
    assert!(excess <= 0.01 && share >= 0.97);
}

#[test]
fn with_slow_fading_it_keeps_most_of_the_rate() {
    for cell in ["channel: (fading: Jakes(ambient_doppler_hz: 9.34))", WALKING] {
        let (excess, share) = excess_and_share(cell);
        assert!(excess <= 0.08 && share >= 0.8);
    }
}

#[test]
fn it_follows_an_outage_window_that_is_not_the_frame() {
    for window in [400, 2500] {
        let (excess, share) = excess_and_share(&format!("time: (outage_window_subframes: {window})"));
        assert!(excess <= 0.01 && share >= 0.95);
    }
}
