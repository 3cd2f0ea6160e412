//! Control traffic that takes air time.

use crate::common::*;

const CELL: &str = r#"(
    replications: 4, time: (duration_s: 3, warmup_s: 1), signaling: (charge: true), radio: (min_rate_bps_hz: 1.2),
    cellular: (count: 6), d2d: (count: 12),
    schemes: {
        "threshold": TwoTimescale(), "tracking": TwoTimescale(policy: Tracking()),
        "instant": PerSubframe(), "average": PerSubframe(qos: Average()), "direct": Direct,
    },
)"#;

#[test]
fn matched_cus_still_get_their_minimum() {
    let lab = Lab::new(CELL);
    lab.ok("run cell.ron -o out --set radio.channel_bandwidth_mhz=2 --log subframes");
    let rows = lab.table("out/subframes.csv");
    for scheme in ["threshold", "tracking", "instant", "average"] {
        let matched = rows.iter().filter(|row| row["scheme"] == scheme && !row["pair"].is_empty());
        let rates: Vec<f64> = matched.map(|row| number(row, "cu_rate")).collect();
        let rate = rates.iter().sum::<f64>() / rates.len() as f64;
        assert!((rate - 1.2).abs() < 0.015, "{scheme}: {rate}");
    }
    // Here the charge on two timescales is large too: a fifth of the air time.
    let summary = simulate(CELL, &["radio.channel_bandwidth_mhz=0.13", "time.duration_s=20"]);
    assert!((0.18..0.22).contains(&mean(&summary, 0, "threshold", "signaling_share")));
    assert!(
        ["threshold", "tracking"]
            .iter()
            .all(|scheme| (mean(&summary, 0, scheme, "cu_rate") - 1.2).abs() < 0.01)
    );
}

#[test]
fn results_approach_the_uncharged_ones_as_bandwidth_grows() {
    let free = simulate(CELL, &["signaling.charge=false"]);
    let charged = simulate(CELL, &["sweep={\"radio.channel_bandwidth_mhz\": [1, 10, 10000]}"]);
    for scheme in ["threshold", "tracking", "instant", "average"] {
        let losses = [0, 1, 2].map(|point| {
            1.0 - mean(&charged, point, scheme, "d2d_sum_rate") / mean(&free, 0, scheme, "d2d_sum_rate")
        });
        assert!(
            losses[0] > 3.0 * losses[1] && losses[1] > 0.0 && losses[2].abs() < 0.002,
            "{scheme}: {losses:?}"
        );
    }
    // Direct sends 6 bits for each CU, out of 1,000 symbols.
    assert!(
        (mean(&charged, 0, "direct", "cu_rate") / mean(&free, 0, "direct", "cu_rate") - 0.994).abs() < 1e-12
    );
}

#[test]
fn a_saturated_scheme_gets_no_data_through_and_is_called_so() {
    let lab = Lab::new(CELL);
    let (summary, _) = lab.ok("run cell.ron -o out --set radio.channel_bandwidth_mhz=0.1");
    for text in [summary, lab.read("out/report.html")] {
        assert!(text.contains("instant is saturated") && !text.contains("threshold is saturated"));
    }
    let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
    assert!(mean(&summary, 0, "instant", "signaling_share") > 1.0);
    assert_eq!(
        ["d2d_sum_rate", "cu_rate", "outage"].map(|metric| mean(&summary, 0, "instant", metric)),
        [0.0, 0.0, 1.0]
    );
}

#[test]
fn a_dear_auction_does_not_swing_between_all_couples_and_none() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 2, warmup_s: 1, subframes_per_frame: 20), signaling: (charge: true),
            radio: (channel_bandwidth_mhz: 0.5), schemes: {"s": TwoTimescale(pairing: Auction(price_step: 0.1))})"#,
    );
    let each_subframe =
        "--set radio.channel_bandwidth_mhz=2 --set schemes.s=PerSubframe(pairing:Auction(price_step:0.1))";
    for flags in ["", each_subframe] {
        lab.ok(&format!("run cell.ron -o out --force --log subframes {flags}"));
        let rows = lab.table("out/subframes.csv");
        let rates: Vec<f64> =
            rows.iter().filter(|row| !row["pair"].is_empty()).map(|row| number(row, "cu_rate")).collect();
        assert!(
            rates.len() > rows.len() / 5
                && (rates.iter().sum::<f64>() / rates.len() as f64 - 1.8).abs() < 0.03
        );
        let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
        assert!(mean(&summary, 0, "s", "d2d_sum_rate") > 5.0 && mean(&summary, 0, "s", "d2d_utility") >= 0.0);
    }
}

#[test]
fn more_pairs_do_not_price_couples_out_of_a_narrow_channel() {
    let summary = simulate(
        r#"(replications: 30, time: (duration_s: 1), signaling: (charge: true), radio: (channel_bandwidth_mhz: 0.08),
            schemes: {"s": TwoTimescale(pairing: Optimal)}, sweep: {"d2d.count": [5, 20]})"#,
        &[],
    );
    assert!(mean(&summary, 1, "s", "d2d_sum_rate") > 0.8 * mean(&summary, 0, "s", "d2d_sum_rate"));
    assert!(mean(&summary, 1, "s", "planned_outage") < mean(&summary, 0, "s", "planned_outage"));
}

#[test]
fn plans_follow_the_charge_when_users_leave_inside_a_frame() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 1), signaling: (charge: true), radio: (channel_bandwidth_mhz: 0.15),
            cellular: (mobility: Trace(file: "t.csv")), d2d: (placement: At([(250, 0)])), channel: (fading: Off),
            schemes: {"s": TwoTimescale()})"#,
    );
    // Nine CUs that nobody can help leave early, and their channels with them.
    let leavers: String = (1..10).map(|cu| format!("0,{cu},-900,0\n0.1,{cu},-900,0\n")).collect();
    lab.write("t.csv", format!("t,id,x,y\n0,0,500,0\n9,0,500,0\n{leavers}"));
    lab.ok("run cell.ron -o out");
    let stayer = &lab.table("out/users.csv")[0];
    assert!(
        number(stayer, "matched_share") == 1.0 && (number(stayer, "rate") - 1.8).abs() < 1e-6,
        "{stayer:?}"
    );
}
