//! Runs in which handover, interference and packets meet. Their scenarios are in `tests/cases/core/`.

use std::collections::{BTreeMap, BTreeSet};

use d2dsim::Summary;

use crate::common::*;

fn run(case: &str, flags: &str) -> (Lab, Summary) {
    let lab = Lab::copy_of("tests/cases/core");
    lab.ok(&format!("run {case}.ron -o out {flags}"));
    let summary = Summary::open(lab.path("out")).unwrap();
    (lab, summary)
}

#[test]
fn handovers_do_not_hide_an_overload() {
    let (lab, summary) = run("handover-hides-overload", "--set replications=2");
    for scheme in ["direct", "two"] {
        let [with, without] = [0, 1].map(|point| move |name| (point, name));
        let of = |(point, name)| mean(&summary, point, scheme, name);
        assert!(of(with("handovers")) > 0.05 && of(without("handovers")) == 0.0);
        assert_eq!([of(with("cu_queues_growing")), of(with("cu_dropped"))], [1.0, 0.0], "{scheme}");
        // The better cell serves the CU a little faster.
        assert!((6500.0..of(without("cu_delay_ms"))).contains(&of(with("cu_delay_ms"))), "{scheme}");
    }
    assert!(lab.table("out/frontier.csv").iter().all(|row| row["keeps_promise"] == "0"));
}

#[test]
fn a_pair_keeps_its_packets_through_a_handover() {
    let (_, summary) = run("handover-drops-d2d-queue", "");
    assert!(mean(&summary, 0, "two", "handovers") > 0.05);
    assert_eq!(mean(&summary, 0, "two", "d2d_dropped"), 0.0);
}

#[test]
fn a_user_does_not_hear_itself_after_a_handover() {
    // With a period of 30, the handover falls between two reports.
    for flags in ["", "--set signaling.csi_delay_subframes=3", "--set schemes.s.report_every=30"] {
        let (lab, summary) = run("hears-itself", &format!("--log subframes {flags}"));
        assert!(mean(&summary, 0, "s", "handovers") > 0.0);
        let rates = Vec::from_iter(lab.table("out/subframes.csv").iter().map(|row| number(row, "cu_rate")));
        let around_handover = &rates[2000..4500];
        assert!(around_handover.iter().filter(|&&rate| rate > 0.0).all(|&rate| rate > 5.0), "{flags}");
        // A block is lost now and then, as the CU moves away from its last report.
        assert!(rates[3300..3600].iter().all(|&rate| rate > 5.0), "{flags}");
    }
}

#[test]
fn interference_is_not_known_when_every_report_is_lost() {
    let (lab, _) = run("interference-is-known-for-free", "--log subframes");
    let mut used: BTreeMap<_, BTreeSet<String>> = BTreeMap::new();
    for row in lab.table("out/subframes.csv").into_iter().filter(|row| !row["d2d_step"].is_empty()) {
        let frame = number(&row, "subframe") as u64 / 500;
        used.entry((row["replication"].clone(), frame, row["pair"].clone()))
            .or_default()
            .insert(row["d2d_step"].clone());
    }
    assert!(used.len() > 20 && used.values().all(|mcs| mcs.len() == 1), "{used:?}");
}

/// A report that is 3 subframes old has the gain and the interference of that subframe, so it is that
/// subframe's logged SINR.
#[test]
fn a_late_report_holds_the_sinr_that_was_measured() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 0.3), network: (layout: At([(0, 0), (500, 0)])), d2d: (count: 0),
        cellular: (placement: At([(200, 0), (300, 0)])), signaling: (csi_delay_subframes: 3), schemes: {"s": Direct})"#,
    );
    lab.ok("run cell.ron -o out --log subframes");
    let logged = Vec::from_iter(lab.table("out/subframes.csv").into_iter().filter(|row| row["cu"] == "0"));
    let mut replication = start(&lab.read("cell.ron"), &[]);
    for subframe in 0..300_usize {
        let reported = replication.observe(0).unwrap().direct_rate(0).unwrap();
        if let Some(measured_in) = subframe.checked_sub(3) {
            assert_near(
                reported,
                libm::log2(1.0 + number(&logged[measured_in], "snr_cu_bs")),
                1e-5,
                "the report",
            );
        }
        replication.step().unwrap();
    }
}

#[test]
fn instant_has_one_payoff_for_full_buffers_and_flooded_queues() {
    // The warm-up leaves out the first subframe, in which no packet has arrived yet.
    let (_, summary) = run("two-copies-of-instant", "--set time.warmup_s=0.001");
    for (full, flooded) in [(0, 1), (2, 3)] {
        for scheme in ["instant", "auction"] {
            for name in ["subframe_outage", "d2d_sum_rate", "cu_rate", "d2d_utility"] {
                assert_eq!(
                    mean(&summary, full, scheme, name),
                    mean(&summary, flooded, scheme, name),
                    "{scheme} {name}"
                );
            }
        }
    }
}

#[test]
fn a_cus_margin_notes_and_window_go_with_it() {
    let scenario = r#"(time: (duration_s: 4, subframes_per_frame: 100, outage_window_subframes: 4000),
        network: (layout: At([(0, 0), (800, 0)])), radio: (link: Adaptive(), min_rate_bps_hz: 1),
        cellular: (placement: At([(350, 0)]), mobility: Linear(velocity_mps: (40, 0))), d2d: (count: 0),
        signaling: (csi_delay_subframes: 4), schemes: {"s": Direct})"#;
    let mut replication = start(scenario, &[]);
    let (mut received, mut cells) = (0.0, BTreeSet::new());
    while !replication.is_finished() {
        let steps = replication.progress() as f64;
        for cell in 0..2 {
            let mut subframe = replication.observe_in(cell, 0).unwrap();
            if let Some(owed) = subframe.owed(0) {
                assert_near(owed, 4000.0 - received, 1e-6, "what the CU is owed");
                cells.insert(cell);
            }
            subframe.for_each_cu(|cu, notes| {
                assert_eq!(notes.pop().unwrap_or(0.0), steps);
                notes.push(steps + 1.0);
                assert!(steps < 100.0 || cu.success < 1.0 && cu.last_rate.is_some(), "in subframe {steps}");
            });
        }
        replication.step().unwrap();
        received += replication.deliveries(0).map(|delivery| delivery.cu_rate).sum::<f64>();
    }
    assert_eq!(cells.len(), 2);
}
