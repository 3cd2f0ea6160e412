//! Whole runs against an independent implementation's values, and against their own plans.

use crate::common::*;

#[test]
fn the_papers_curves_match_the_reference() {
    // Planned values need only the frame's start, so one subframe a drop will do.
    let summary =
        simulate(include_str!("../../scenarios/paper.ron"), &["replications=300", "time.duration_s=0.001"]);
    let (rows, mut worst) = (read_table(&in_project("tests/data/paper_curves.csv")), 0.0_f64);
    for row in &rows {
        let ours =
            summary.get(number(row, "d2d_count") as usize / 5 - 1, &row["scheme"], &row["metric"]).unwrap();
        // Where outages are so rare that our sample has none, the reference's spread stands in for ours.
        let spread = ours.ci95.unwrap().max(number(row, "ci95") * (1500.0_f64 / 300.0).sqrt());
        let error = libm::hypot(spread, number(row, "ci95")) / 1.96;
        // The reference is rounded to four decimals.
        let gap = ((ours.mean - number(row, "mean")).abs() - 5e-5).max(0.0);
        // 3.45 deviations leave 5% for all 88 comparisons together (Bonferroni).
        assert!(gap <= 3.45 * error, "{row:?}: {ours:?}");
        worst = worst.max(gap / error);
    }
    println!("{} comparisons, the worst at {worst:.2} deviations", rows.len());
    assert_eq!(rows.len(), 88);
}

#[test]
fn per_subframe_schemes_match_the_reference() {
    let summary = simulate(
        r#"(replications: 150, time: (duration_s: 2, warmup_s: 1),
            schemes: {"instant": PerSubframe(pairing: Optimal), "average": PerSubframe(pairing: Optimal, qos: Average())})"#,
        &[],
    );
    for row in read_table(&in_project("tests/data/per_subframe.csv")) {
        let (ours, theirs) = (summary.get(0, &row["qos"], &row["metric"]).unwrap(), number(&row, "mean"));
        println!("{} {}: {ours:?} against {theirs}", row["qos"], row["metric"]);
        // `Average` depends a little on its step size, which the reference does not state.
        let allowed =
            if row["qos"] == "average" { 0.03 * theirs } else { ours.ci95.unwrap() + number(&row, "ci95") };
        assert!((ours.mean - theirs).abs() < allowed);
        assert_eq!(mean(&summary, 0, &row["qos"], "csi_reports"), 915.0);
    }
}

#[test]
fn achieved_rates_converge_to_planned_ones() {
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 200, subframes_per_frame: 200000), schemes: {"plan": TwoTimescale(), "blind": TwoTimescale(pairing: Random)},
            sweep: {"channel.fading": [Iid, Off, Rician(k_db: 3, ambient_doppler_hz: 300), Rician(k_db: 15, ambient_doppler_hz: 300)]})"#,
    );
    lab.ok("run cell.ron -o out --log frames");
    let mut worst = [[0.0_f64; 2]; 4];
    for row in lab.table("out/frames.csv") {
        let slot = &mut worst[number(&row, "point") as usize][usize::from(row["role"] == "d2d")];
        *slot = slot.max((number(&row, "rate") - number(&row, "planned_rate")).abs());
    }
    println!("largest gaps for CUs and pairs: {worst:?}");
    // A subframe's rate deviates by about 1.3 for a CU and 9 for a pair, so a frame's by 0.003 and 0.02.
    assert!(worst[0][0] < 0.015 && worst[0][1] < 0.1 && worst[1][0] < 1e-5 && worst[1][1] < 1e-5);
    // At 300 Hz, a steady ray leaves neighbouring subframes somewhat alike.
    assert!(worst[2..].iter().all(|[cu, d2d]| *cu < 0.02 && *d2d < 0.15));
}

#[test]
fn a_lone_cu_at_500_m_gets_its_closed_form_rate_and_outage() {
    let summary = simulate(
        r#"(time: (duration_s: 50), schemes: {"direct": Direct}, sweep: {"channel.fading": [Iid, Jakes(ambient_doppler_hz: 200)]})"#,
        &[],
    );
    // At a mean SNR of 3.2: e^(1/3.2) E1(1/3.2) / ln 2, and 1 - exp(-(2^1.8 - 1) / 3.2).
    for (metric, exact) in
        [("cu_rate", 1.72667), ("subframe_outage", 0.5396), ("planned_outage", 1.0), ("d2d_sum_rate", 0.0)]
    {
        assert!(
            [0, 1].iter().all(|&point| (mean(&summary, point, "direct", metric) - exact).abs() < 0.002),
            "{metric}"
        );
    }
}

#[test]
fn a_cu_that_nothing_can_satisfy_does_not_starve_the_others() {
    let cell = |far_cu: &str| {
        let scenario = format!(
            r#"(replications: 2, time: (duration_s: 5, warmup_s: 60), schemes: {{"average": PerSubframe(pairing: Optimal, qos: Average())}},
                cellular: (placement: At([(500, 0){far_cu}])), d2d: (placement: At([(250, 0)])))"#
        );
        let lab = Lab::new(&scenario);
        lab.ok("run cell.ron -o out");
        lab.table("out/users.csv")
    };
    // After a minute an unbounded weight would be in the thousands, and would win the one relay every time.
    let users = cell(", (900, 0)");
    assert!(number(&users[1], "rate") < 1.5);
    assert!(
        (number(&users[0], "rate") - 1.8).abs() < 0.03 && (number(&cell("")[0], "rate") - 1.8).abs() < 0.03
    );
}

#[test]
fn average_meets_the_minimum_at_any_scale_of_rates() {
    let summary = simulate(
        r#"(replications: 2, time: (duration_s: 3, warmup_s: 3),
            schemes: {"s": PerSubframe(pairing: Optimal, qos: Average())},
            sweep: {"radio.min_rate_bps_hz,cellular.placement.inner_m,cellular.placement.outer_m":
                [(0.1, 1200, 1200), (0.3, 800, 800), (0.05, 500, 500), (9, 50, 50)]})"#,
        &[],
    );
    for (point, minimum) in [0.1, 0.3, 0.05, 9.0].into_iter().enumerate() {
        let rate = mean(&summary, point, "s", "cu_rate");
        assert!((rate / minimum - 1.0).abs() < 0.02, "{rate} against {minimum}");
    }
}
