//! Deciding on what is known: `report_bits`, `margin: Expected` and prediction.

use d2dsim::{Registry, Study};
use proptest::prelude::*;

use crate::common::*;
use crate::invariants::assert_alike;

/// Lone CUs at 500 m, where the mean SNR is 3.2.
pub const LONE: &str = r#"(
    time: (duration_s: 2), radio: (link: Adaptive(margin: Expected)), cellular: (count: 64), d2d: (count: 0),
    channel: (fading: Jakes()), schemes: {"direct": Direct},
)"#;

#[test]
fn a_lone_cu_gets_from_old_and_predicted_reports_what_the_reference_says() {
    let mut worst = [0.0_f64; 2];
    for row in read_table(&in_project("tests/data/aged_link.csv")) {
        let overrides: [&str; 5] = [
            &format!("cellular.power_mw={}", 20.0 * number(&row, "snr") / 3.2),
            // Slow fading needs more time to average out.
            if number(&row, "doppler_hz") < 20.0 { "time.duration_s=12" } else { "time.duration_s=2" },
            &format!("channel.fading.ambient_doppler_hz={}", row["doppler_hz"]),
            &format!("signaling.csi_delay_subframes={}", row["delay_subframes"]),
            &format!("radio.link.predictor={}", row["predictor"]),
        ];
        let replication = finish(start(LONE, &overrides));
        worst[0] = worst[0].max((metric(&replication, 0, "cu_rate") / number(&row, "cu_rate") - 1.0).abs());
        worst[1] =
            worst[1].max((metric(&replication, 0, "cu_block_errors") - number(&row, "block_errors")).abs());
        assert!(worst[0] < 0.025 && worst[1] < 0.01, "{row:?}: {worst:?}");
    }
    println!(
        "the worst rate is off by {:.4} of itself, and the worst share of errors by {:.4}",
        worst[0], worst[1]
    );
}

#[test]
fn payoffs_on_coarse_reports_are_those_of_the_reference() {
    let mut worst = [0.0_f64; 2];
    for row in read_table(&in_project("tests/data/coarse_payoffs.csv")) {
        // Both send 2e11 times the noise, and the gain falls with the fourth power of the distance.
        let [a, b, c, d] = ["cu_bs", "cu_dt", "dt_bs", "dt_dr"]
            .map(|link| (2e11 / number(&row, &format!("snr_{link}"))).sqrt().sqrt());
        // Where the three distances make no triangle, the link between devices gets a loss of its own.
        let between = (a * a + c * c).sqrt();
        let bits = ["cu_bs", "cu_dt", "dt_bs", "dt_dr"]
            .map(|link| format!("{link}: {}", row[&format!("bits_{link}")]))
            .join(", ");
        let link = if row["link"] == "Shannon" { "Shannon" } else { "Adaptive(margin: Expected)" };
        let scenario = format!(
            r#"(radio: (link: {link}, min_rate_bps_hz: {}), cellular: (placement: At([({a}, 0)])), d2d: (placement: At([(0, {c})]), link_m: {}),
                channel: (device_path_loss: PowerLaw(loss_at_1m_db: {})), schemes: {{"s": TwoTimescale(pairing: Random, report_bits: ({bits}))}})"#,
            row["min_rate"],
            d * between / b,
            40.0 * libm::log10(b / between),
        );
        let plan = start(&scenario, &[]).observe(0).unwrap().couples()[0].plan.unwrap();
        for (worst, (found, column)) in
            worst.iter_mut().zip([(plan.mean_cu_rate(), "mean_cu_rate"), (plan.payoff(), "payoff")])
        {
            *worst = worst.max((found / number(&row, column) - 1.0).abs());
        }
        assert!(worst[0] < 0.002 && worst[1] < 0.01, "{row:?}: {plan:?}");
    }
    println!(
        "the worst mean CU rate is off by {:.4} of itself, and the worst payoff by {:.4}",
        worst[0], worst[1]
    );
}

/// Sixteen CUs at rest, each with a relay that can give it its minimum. The fading is fast, so that it averages out.
const COUPLES: &str = r#"(time: (duration_s: 30, subframes_per_frame: 30000), cellular: (count: 16, placement: Ring(inner_m: 380, outer_m: 420)),
    d2d: (count: 45, placement: Ring(inner_m: 150, outer_m: 300), link_m: (20, 150)), channel: (fading: Jakes(ambient_doppler_hz: 150)),
    radio: (min_rate_bps_hz: 1.5), schemes: {"s": TwoTimescale(pairing: Optimal)})"#;

/// By how much of itself the CUs' rate misses the minimum, and the pairs' their plans.
pub fn misses_of_the_plan(overrides: &[&str], min_rate: f64) -> [f64; 2] {
    let minimum = format!("radio.min_rate_bps_hz={min_rate}");
    let replication = finish(start(COUPLES, &[overrides, &[&minimum]].concat()));
    assert_eq!(metric(&replication, 0, "planned_outage"), 0.0, "{overrides:?}");
    let planned = metric(&replication, 0, "planned_d2d_sum_rate");
    let misses = [
        metric(&replication, 0, "cu_rate") / min_rate - 1.0,
        metric(&replication, 0, "d2d_sum_rate") / planned - 1.0,
    ];
    println!("{overrides:?}: {misses:.4?}");
    misses
}

/// The CUs must be within 1%. The pairs have only some of the subframes, so their rate is the noisier.
fn is_kept([cus, pairs]: [f64; 2]) -> bool {
    cus.abs() < 0.01 && pairs.abs() < 0.02
}

#[test]
fn threshold_keeps_its_promise_on_coarse_reports() {
    for (link, min_rate) in [("Shannon", 1.8), ("Adaptive(margin: Expected)", 0.8)] {
        for bits in 0..=4 {
            let misses = misses_of_the_plan(
                &[&format!("radio.link={link}"), &format!("schemes.s.report_bits={bits}")],
                min_rate,
            );
            assert!(is_kept(misses));
        }
    }
}

#[test]
fn threshold_keeps_its_promise_on_old_reports() {
    let expected = "radio.link=Adaptive(margin: Expected)";
    let cases: [&[&str]; 10] = [
        &[expected],
        &[expected, "signaling.csi_delay_subframes=1"],
        &[expected, "signaling.csi_delay_subframes=3"],
        &[expected, "signaling.csi_delay_subframes=8"],
        &[expected, "signaling.csi_delay_subframes=2", "schemes.s.report_bits=2"],
        &[expected, "schemes.s.report_every=5"],
        &[expected, "signaling.report_loss=0.4"],
        &[expected, "signaling=(quantize: true, csi_bits: 3, csi_delay_subframes: 1, charge: true)"],
        &[
            "radio.link=Adaptive(margin: Expected, predictor: Wiener())",
            "signaling.csi_delay_subframes=4",
            "schemes.s.report_every=3",
        ],
        &[
            expected,
            "signaling.csi_delay_subframes=2",
            "channel.across_channels=Same",
            "radio.power_control=Fractional(target_dbm: -92, alpha: 1)",
        ],
    ];
    for overrides in cases {
        assert!(is_kept(misses_of_the_plan(overrides, 0.8)));
    }
}

/// These rest on approximations, whose errors `docs/links.md` states.
#[test]
fn approximate_plans_are_within_their_stated_errors() {
    let (expected, delay) = ("radio.link=Adaptive(margin: Expected)", "signaling.csi_delay_subframes=2");
    let rician = "channel.fading=Rician(ambient_doppler_hz: 60)";
    let cases: [&[&str]; 6] = [
        &[
            "signaling=(csi_delay_subframes: 2, report_loss: 0.2)",
            "schemes.s=TwoTimescale(pairing: Optimal, report_bits: 3, report_every: 12)",
        ],
        &[expected, delay, rician],
        &[expected, delay, rician, "channel.fading.k_db=0"],
        &[rician, "schemes.s.report_bits=2"],
        &[expected, delay, "schemes.s.sharing=Underlay"],
        &[expected, "schemes.s=TwoTimescale(pairing: Optimal, sharing: Underlay, report_bits: 2)"],
    ];
    for overrides in cases {
        assert!(misses_of_the_plan(overrides, 0.8).iter().all(|miss| miss.abs() < 0.03));
    }
}

#[test]
fn each_kind_of_link_is_billed_its_own_bits() {
    let scenario = r#"(time: (duration_s: 0.1, subframes_per_frame: 100), cellular: (count: 2), d2d: (count: 3), radio: (min_rate_bps_hz: 0.1),
        signaling: (csi_bits: 9), schemes: {"s": Direct})"#;
    let bits = "report_bits: (cu_bs: 1, cu_dt: 2, dt_bs: 4, dt_dr: 0, cu_dr: 3)";
    // There are 2 CUs and 6 couples, and 2 + 6 + 6 mean gains, or 6 more where both modes are open.
    for (scheme, gain_bits, gains, means) in [
        (format!("TwoTimescale({bits})"), 2 + 2 * 6, 2 + 2 * 2, 14),
        (format!("PerSubframe({bits})"), 2 + 6 * 6, 2 + 6 * 2, 14),
        (format!("PerSubframe({bits}, sharing: Underlay)"), 2 + 6 * 7, 2 + 6 * 2, 14),
        (format!("PerSubframe({bits}, sharing: Either)"), 2 + 6 * 9, 2 + 6 * 3, 20),
        ("PerSubframe(report_bits: 0)".to_owned(), 0, 0, 14),
    ] {
        let replication = finish(start(scenario, &[&format!("schemes.s={scheme}")]));
        let found = ["gain_bits", "csi_reports", "mean_gain_bits"].map(|name| metric(&replication, 0, name));
        let means = f64::from(means) / 100.0;
        for (found, expected) in
            found.into_iter().zip([gain_bits.into(), f64::from(gains) + means, 8.0 * means])
        {
            assert_near(found, expected, 1e-9, &scheme);
        }
    }
}

#[test]
fn a_scheme_with_coarse_reports_changes_nothing_for_the_others() {
    let outcome = seeded_runner(12).run(&any_mix(), |mix| {
        let mix = Mix { link: "Shannon", report_bits: "None", is_network: false, ..mix };
        let schemes = mix.every_scheme();
        let more = [&schemes[..], &["TwoTimescale(report_bits: 1)".to_owned()]].concat();
        assert_alike(
            start(&mix.scenario(&schemes), &[]),
            start(&mix.scenario(&more), &[]),
            &[0, 1, 2, 3, 4].map(|scheme| (scheme, scheme)),
        )
    });
    outcome.unwrap();
}

/// Two CUs walk alike up to a turn, and then apart. Their fading follows their places.
#[test]
fn a_prediction_reads_nothing_from_the_future() {
    let outcome = seeded_runner(20).run(&(0..12_u64, 1..=32, 10..600_u64), |(delay, taps, turn)| {
        let reported = [1.0, -1.0].map(|side| {
            let (lab, turn_s) = (Lab::new(""), (turn as f64 + 0.5) / 1e3);
            let at_turn = 400.0 + 10.0 * turn_s;
            lab.write("walk.csv", format!("time_s,id,x_m,y_m\n0,a,400,0\n{turn_s},a,{at_turn},0\n1,a,{at_turn},{}\n", 9.0 * side));
            let scenario = format!(
                r#"(time: (duration_s: 0.7), cellular: (mobility: Trace(file: {:?})), d2d: (count: 0), channel: (fading: Jakes()),
                    radio: (link: Adaptive(margin: Expected, predictor: Wiener(taps: {taps}))), signaling: (csi_delay_subframes: {delay}),
                    schemes: {{"s": Direct}})"#,
                lab.path("walk.csv")
            );
            let mut replication = start(&scenario, &[]);
            let mut step = |_| {
                let rate = replication.observe(0).unwrap().direct_rate(0);
                replication.step().unwrap();
                rate
            };
            Vec::from_iter((0..700).map(&mut step))
        });
        let first_difference = (0..700).find(|&subframe| reported[0][subframe] != reported[1][subframe]);
        prop_assert_eq!(first_difference, Some((turn + 1 + delay) as usize));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_reserve_lets_average_trade_rate_for_outage() {
    let scenario = format!(
        r#"(time: (duration_s: 4, warmup_s: 2), {WALKING}, radio: (min_rate_bps_hz: 1.5), schemes: {{
            "none": PerSubframe(pairing: Optimal, qos: Average(), candidates: Best(2)),
            "some": PerSubframe(pairing: Optimal, qos: Average(reserve: 0.1), candidates: Best(2))}})"#
    );
    let replication = finish(start(&scenario, &[]));
    let both = |name| [0, 1].map(|scheme| metric(&replication, scheme, name));
    assert_near(both("cu_rate")[1], 1.65, 0.01, "the CUs' rate");
    assert!(both("outage")[1] < 0.2 * both("outage")[0] && both("d2d_sum_rate")[1] < both("d2d_sum_rate")[0]);
}

#[test]
fn mixes_that_make_no_sense_are_refused_and_approximations_are_named() {
    let parse = |overrides: &[&str]| Study::parse(LONE, overrides, &Registry::new());
    let wiener = "radio.link.predictor=Wiener()";
    let refused: [(&[&str], &str); 9] = [
        (&[wiener, "channel.fading=Iid"], "cannot be predicted"),
        (&[wiener, "channel.fading=Off"], "nothing to predict"),
        (&[wiener, "channel.fading=Rician()"], "steady ray"),
        (&["radio.link.predictor=Wiener(taps: 33)"], "taps"),
        (&["radio.link.harq=Chase(max_transmissions: 0)"], "max_transmissions"),
        (&["schemes.direct=TwoTimescale(report_bits: 2)", "channel.fading=Off"], "into bins"),
        (&["schemes.direct=TwoTimescale(report_bits: 5)"], "0 to 4 bits"),
        (&["schemes.direct=TwoTimescale(report_bits: (dt_dr: 6))"], "dt_dr"),
        (&["schemes.direct=TwoTimescale(report_bits: (dtdr: 1))"], "did you mean `dt_dr`"),
    ];
    for (overrides, words) in refused {
        let error = parse(overrides).err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }
    let lab = Lab::new(LONE);
    for (flags, words) in [
        ("--set channel.fading=Rician() --set signaling.csi_delay_subframes=1", "approximate under `Rician`"),
        (
            "--set radio.link.harq=Chase() --set cellular.traffic=Poisson(packet_bytes:9,mean_gap_ms:5,deadline_ms:20)",
            "for up to 24 ms",
        ),
        ("--set network.layout=Hex(site_distance_m:2000)", "approximate with several cells"),
        (
            "--set radio.link=Adaptive() --set schemes.direct=TwoTimescale(report_bits:1)",
            "`radio.link.margin` does not apply",
        ),
    ] {
        let (_, stderr) = lab.ok(&format!("check cell.ron {flags}"));
        assert!(Vec::from_iter(stderr.split_whitespace()).join(" ").contains(words), "{stderr}");
    }
}
