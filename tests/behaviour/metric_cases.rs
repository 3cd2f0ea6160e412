//! Runs in which a figure could flatter a scheme. Their scenarios are in `tests/cases/metrics/`.

use d2dsim::Summary;

use crate::common::*;
use crate::cqi::{from_db, steps};

/// The case's results, and all that the command printed as one line.
fn run(case: &str, flags: &str) -> (Summary, String) {
    let lab = Lab::copy_of("tests/cases/metrics");
    let (stdout, stderr) = lab.ok(&format!("run {case}.ron -o out {flags}"));
    let printed = Vec::from_iter((stdout + &stderr).split_whitespace().map(str::to_owned)).join(" ");
    (Summary::open(lab.path("out")).unwrap(), printed)
}

#[test]
fn a_window_with_a_drop_is_not_excused_by_an_empty_queue() {
    for case in ["outage-hides-drops", "never-served"] {
        let (summary, _) = run(case, "");
        assert_eq!(mean(&summary, 0, "direct", "outage"), 1.0, "{case}");
        assert!(mean(&summary, 0, "direct", "cu_dropped") > 0.5, "{case}");
    }
}

#[test]
fn rounded_reports_leave_the_cus_what_exact_ones_do() {
    let [(rounded, _), (exact, _)] = ["true", "false"].map(|quantize| {
        run("rounded-threshold", &format!("--set replications=3 --set signaling.quantize={quantize}"))
    });
    for point in 0..2 {
        let [rounded, exact] = [&rounded, &exact].map(|summary| mean(summary, point, "threshold", "cu_rate"));
        assert_near(rounded, exact, 0.01 * exact, "the CUs' rate");
    }
}

#[test]
fn a_packet_is_credited_only_with_the_bits_that_arrived() {
    let (summary, _) = run("starved-throughput", "");
    assert!(mean(&summary, 0, "direct", "cu_packet_mbps_p5") < 0.001);
    // Dropping the slow packets does not make the rest stand for all.
    let (summary, _) = run(
        "outage-hides-drops",
        "--set cellular.traffic.buffer_bytes=2000 --set cellular.traffic.deadline_ms=900 --set cellular.power_mw=5",
    );
    assert!(
        mean(&summary, 0, "direct", "cu_dropped") > 0.05 && mean(&summary, 0, "direct", "cu_on_time") > 0.05
    );
    assert_eq!(mean(&summary, 0, "direct", "cu_packet_mbps_p5"), 0.0);
}

#[test]
fn there_is_no_delay_where_nothing_is_delivered() {
    let (summary, printed) = run("delay-of-nothing", "");
    assert_eq!(["cu_delay_ms", "cu_delay_p95_ms"].map(|name| summary.get(0, "direct", name)), [None; 2]);
    assert!(printed.contains("none of the CUs' packets was delivered under direct (100.0%)"), "{printed}");
}

#[test]
fn packets_that_are_still_under_way_are_not_dropped_and_earn_a_warning() {
    let (summary, printed) = run("still-under-way", "");
    for point in 0..3 {
        let [delivered, dropped, unfinished] =
            ["cu_on_time", "cu_dropped", "cu_unfinished"].map(|name| mean(&summary, point, "direct", name));
        assert_eq!(dropped, 0.0);
        assert_near(delivered + unfinished, 1.0, 1e-12, "all packets");
    }
    assert!(printed.contains("CU delivered") && !printed.contains("on time"), "{printed}");
    assert!(printed.contains("the run is short"), "{printed}");
    let (_, printed) = run("still-under-way", "--set time.duration_s=60 --set replications=2");
    assert!(!printed.contains("the run is short"), "{printed}");
}

#[test]
fn a_scheme_that_starves_its_queues_does_not_keep_the_promise() {
    // The deadline is too far off for any drop. With few, large packets no queue counts as growing either.
    for traffic in
        ["packet_bytes: 400, period_ms: 1, deadline_ms: 1e5", "packet_bytes: 500000, period_ms: 400"]
    {
        let lab = Lab::new(&format!(
            r#"(replications: 2, time: (duration_s: 1), cellular: (count: 2, traffic: Periodic({traffic})), d2d: (count: 0),
            channel: (fading: Off), radio: (min_rate_bps_hz: 3), schemes: {{"a": Direct, "b": TwoTimescale()}})"#
        ));
        lab.ok("run cell.ron -o out");
        let verdicts =
            Vec::from_iter(lab.table("out/frontier.csv").iter().map(|row| number(row, "keeps_promise")));
        assert_eq!(verdicts, [0.0; 2], "{traffic}");
    }
}

/// Under `Iid` an old report says nothing, so with a steady margin each step's share of the blocks, and its chance
/// of arriving, follow from the exponential law. The margin rests where its rises and falls cancel.
#[test]
fn the_outer_loop_does_not_silence_a_weak_user() {
    let reaches = |snr: f64| libm::exp(-snr / (3.2 * libm::pow(500.0 / 600.0, 4.0)));
    let rate_and_push = |margin_db: f64| {
        let steps = steps();
        let least_report = |step: usize| steps[step].1 * if step == 0 { 1.0 } else { from_db(margin_db) };
        (0..steps.len() - 1).fold((0.0, 0.0), |(rate, push), step| {
            let share = reaches(least_report(step)) - reaches(least_report(step + 1));
            let arrives = reaches(steps[step].1);
            let rise = if step == 0 { 0.0 } else { 1.0 - arrives };
            (rate + share * arrives * steps[step].0, push + share * (rise - arrives / 9.0))
        })
    };
    let settled = (0..2000).map(|step| rate_and_push(f64::from(step) / 100.0)).find(|&(_, push)| push < 0.0);
    let (summary, printed) = run("margin-silences", "");
    assert_near(mean(&summary, 0, "direct", "cu_rate"), settled.unwrap().0, 0.003, "the closed form");
    assert_near(mean(&summary, 0, "direct", "cu_rate"), 0.15, 0.005, "the CUs' rate");
    assert!(!printed.contains("margins"), "{printed}");
}

#[test]
fn the_outer_loop_silences_no_relay_and_no_pair_in_either_mode() {
    for sharing in ["Relay", "Underlay"] {
        // One loss takes a margin of 10 dB, which no block of these weak links could earn back.
        let scenario = format!(
            r#"(time: (duration_s: 1, warmup_s: 4, subframes_per_frame: 5000), signaling: (csi_delay_subframes: 1),
            radio: (min_rate_bps_hz: 0.02, link: Adaptive(margin: OuterLoop(target_bler: 0.001, step_db: 10))),
            cellular: (placement: At([(900, 0)])), d2d: (placement: At([(-350, 0)]), link_m: 550),
            schemes: {{"s": TwoTimescale(sharing: {sharing})}})"#
        );
        let replication = finish(start(&scenario, &[]));
        for name in ["cu_rate", "d2d_sum_rate"] {
            assert!(metric(&replication, 0, name) > 0.002, "{name} under {sharing}");
        }
    }
}

#[test]
fn margins_that_have_not_settled_earn_a_warning() {
    let (summary, printed) = run("margin-not-settled", "--set time.warmup_s=5");
    assert!(printed.contains("CUs' margins have not settled"), "{printed}");
    // Rises and falls balance at 10%, so the losses beyond that are those that raised the margins.
    let [errors, drift] =
        ["cu_block_errors", "cu_margin_drift"].map(|name| mean(&summary, 0, "direct", name));
    assert_near(errors * (1.0 - drift), 0.1, 0.01, "block errors less those of the drift");
    let (_, printed) = run("margin-not-settled", "--set time.warmup_s=100");
    assert!(!printed.contains("margins"), "{printed}");
}

#[test]
fn margins_at_their_ceiling_earn_a_warning() {
    for (target, is_out_of_reach) in [(0.1, false), (0.001, true), (0.00001, true)] {
        let (_, printed) = run("margin-at-ceiling", &format!("--set radio.link.margin.target_bler={target}"));
        assert_eq!(printed.contains("margins sit at their ceiling"), is_out_of_reach, "{printed}");
    }
}

#[test]
fn a_swept_key_that_moves_only_the_rounding_is_named() {
    // Power control leaves the CUs the same SNR from any full power that is high enough.
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 0.2), radio: (power_control: Fractional(target_dbm: -95)),
        cellular: (count: 3, placement: Ring(inner_m: 100, outer_m: 200)), schemes: {"direct": Direct},
        sweep: {"cellular.power_mw": [20, 70]})"#,
    );
    let warning = "`cellular.power_mw` is swept, but has no effect";
    assert!(lab.ok("run cell.ron -o out").0.contains(warning));
    let means = |point: &str| {
        let rows = lab.table("out/summary.csv").into_iter().filter(|row| row["point"] == point);
        Vec::from_iter(rows.map(|row| row["mean"].clone()))
    };
    assert_ne!(means("0"), means("1"), "the case must differ by rounding");
    assert!(!lab.ok("run cell.ron -o capped --set radio.power_control.target_dbm=-60").0.contains(warning));
}

#[test]
fn a_metric_that_is_asked_for_brings_the_one_that_shows_what_it_leaves_out() {
    let lab = Lab::new(
        "(replications: 2, time: (duration_s: 0.2), d2d: (traffic: Periodic(packet_bytes: 400, period_ms: 5, deadline_ms: 9)))",
    );
    lab.ok("run cell.ron -o out");
    lab.ok("run cell.ron -o other --seed 2");
    lab.ok("report out --metric d2d_delay_ms");
    assert!(lab.path("out/plots/d2d_dropped.svg").exists());
    assert!(lab.ok("compare out other --metric d2d_delay_ms").0.contains("d2d_dropped"));
}

#[test]
fn one_starved_cu_breaks_the_promise_and_is_named() {
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 4), radio: (link: Adaptive(), min_rate_bps_hz: 1), d2d: (count: 0),
        cellular: (placement: At([(200, 0), (0, 200), (-200, 0), (5000, 0)]), traffic: Periodic(packet_bytes: 9000, period_ms: 1000)),
        schemes: {"a": Direct, "b": TwoTimescale()})"#,
    );
    let (printed, _) = lab.ok("run cell.ron -o out");
    assert!(printed.contains("queues starve") && !printed.contains("is short"), "{printed}");
    assert_eq!(mean(&Summary::open(lab.path("out")).unwrap(), 0, "a", "cu_starved"), 0.25);
    assert!(lab.table("out/frontier.csv").iter().all(|row| row["keeps_promise"] == "0"));
}

#[test]
fn the_pairs_lost_packets_are_in_the_table_and_direct_earns_no_warning_for_them() {
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 1), cellular: (count: 2), schemes: {"direct": Direct, "two": TwoTimescale()},
        d2d: (count: 4, traffic: Periodic(packet_bytes: 40, period_ms: 20, deadline_ms: 50)))"#,
    );
    let (printed, _) = lab.ok("run cell.ron -o out");
    assert!(printed.contains("D2D delivered") && !printed.contains("under direct"), "{printed}");
}
