//! Queues, delay, silence and energy, against closed forms and conservation.

use std::collections::BTreeMap;

use d2dsim::{Registry, Study};
use proptest::prelude::*;

use crate::common::*;

const VOICE: &str = "Periodic(packet_bytes: 40, period_ms: 20, deadline_ms: 50)";

/// `tolerance` is a share of `expected`.
fn assert_relative(found: Option<f64>, expected: f64, tolerance: f64, what: &str) {
    let found = found.unwrap_or_else(|| panic!("no {what}"));
    println!("{what}: {found} against {expected}");
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{what}: {found} against {expected}");
}

/// The link carries 2,000 bits a subframe, so a packet takes S = 2. The mean delay is ½ + S + ρS / (2 (1 - ρ)).
#[test]
fn the_delay_on_a_steady_link_is_that_of_the_slotted_m_d_1_queue() {
    for (load, seconds) in [(0.3, 10), (0.6, 20), (0.9, 330)] {
        let scenario = format!(
            r#"(time: (duration_s: {seconds}, warmup_s: 2), radio: (link: Adaptive(table: Steps([(2, 0)]))),
            cellular: (count: 64, traffic: Poisson(packet_bytes: 500, mean_gap_ms: {})), d2d: (count: 0),
            channel: (fading: Off), schemes: {{"direct": Direct}})"#,
            2.0 / load
        );
        let run = finish(start(&scenario, &[]));
        assert_relative(run.metric(0, "cu_delay_ms"), 2.5 + load / (1.0 - load), 0.02, "delay");
        assert_relative(run.metric(0, "cu_power_mw"), 20.0 * load, 0.02, "power");
        assert_eq!(run.metric(0, "outage").map(|outage| outage < 0.01), Some(true));
        assert_eq!(run.metric(0, "cu_queues_growing"), Some(0.0));
    }
}

#[test]
fn littles_law_holds_under_fading() {
    let scenario = format!(
        r#"(time: (duration_s: 30, warmup_s: 2), {WALKING},
        schemes: {{"direct": Direct, "slow": TwoTimescale(headroom: 2), "fast": PerSubframe(match_every: 10, report_every: 5)}})"#
    );
    let traffic = [
        "cellular.traffic=Periodic(packet_bytes: 400, period_ms: 10)",
        "radio.link=Adaptive()",
        "radio.min_rate_bps_hz=0.8",
    ];
    let run = finish(start(&scenario, &traffic));
    for scheme in 0..3 {
        let packets_a_ms = 0.1;
        let delay_ms = run.metric(scheme, "cu_delay_ms").unwrap();
        assert_relative(
            run.metric(scheme, "cu_queue_packets"),
            packets_a_ms * delay_ms,
            0.02,
            "packets in a queue",
        );
    }
}

#[test]
fn queues_that_never_run_empty_give_the_rates_of_full_buffers_less_their_reports() {
    let scenario = format!(
        r#"(replications: 1, time: (duration_s: 2, warmup_s: 1), radio: (min_rate_bps_hz: 1.1), {WALKING},
        schemes: {{"direct": Direct, "slow": TwoTimescale(), "instant": PerSubframe(pairing: Optimal)}})"#
    );
    let flood = "Periodic(packet_bytes: 100000, period_ms: 1)";
    let [cus, pairs] = ["cellular", "d2d"].map(|group| format!("{group}.traffic={flood}"));
    let full = finish(start(&scenario, &[]));
    let flooded = finish(start(&scenario, &[&cus, &pairs]));
    for scheme in 0..3 {
        for metric in
            ["cu_rate", "d2d_sum_rate", "outage", "cu_power_mw", "d2d_power_mw", "cu_silence_p99_ms"]
        {
            assert_relative(
                flooded.metric(scheme, metric),
                full.metric(scheme, metric).unwrap(),
                1e-6,
                metric,
            );
        }
        assert_eq!(flooded.metric(scheme, "cu_queues_growing"), Some(1.0));
    }
    // Each of 15 CUs reports its queue. So do the pairs: those of the couples, or all 20 candidates.
    let couples = (full.metric(1, "decision_bits").unwrap(), 20.0);
    for (scheme, pairs) in [0.0, couples.0, couples.1].into_iter().enumerate() {
        assert_relative(flooded.metric(scheme, "other_bits"), 8.0 * (15.0 + pairs), 1e-9, "buffer reports");
    }
}

#[test]
fn packets_left_at_the_end_do_not_flatter_the_delay_and_earn_a_warning() {
    // Twice what the link carries: a packet that arrives at t leaves at 2t, so in a run of T those that are
    // delivered wait T/4 on average, and those that are left have waited T/4 too. The 95th percentile is 0.475 T.
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 4), radio: (link: Adaptive(table: Steps([(2, 0)]))), d2d: (count: 0),
        cellular: (count: 2, traffic: Periodic(packet_bytes: 500, period_ms: 1)), channel: (fading: Off),
        schemes: {"direct": Direct}, sweep: {"cellular.power_mw": [20, 0.001]})"#,
    );
    let (stdout, stderr) = lab.ok("run cell.ron -o out");
    assert!((stdout + &stderr).contains("queues keep growing"));
    let rows = lab.table("out/summary.csv");
    let value = |point: &str, metric: &str| {
        rows.iter()
            .find(|row| row["point"] == point && row["metric"] == metric && row["n"] != "0")
            .map(|row| number(row, "mean"))
    };
    assert_relative(value("0", "cu_delay_ms"), 1000.0, 0.01, "delay");
    assert_relative(value("0", "cu_on_time"), 0.5, 0.01, "share delivered");
    // A CU that is never heard has no delay, and its silence shows it.
    assert_eq!(value("1", "cu_delay_ms"), None);
    assert_relative(value("1", "cu_silence_p99_ms"), 3960.0, 0.01, "silence of the starved");
}

/// A block gets through with probability p = e^(-t/S), so a silence passes k subframes with probability (1 - p)^(k + 1).
#[test]
fn silence_under_independent_fading_is_geometric() {
    let scenario = r#"(time: (duration_s: 40), radio: (link: Adaptive(table: Steps([(3, 10)]))), d2d: (count: 0),
        schemes: {"direct": Direct})"#;
    let success: f64 = libm::exp(-10.0 / 3.2);
    let expected = (libm::log(0.01) / libm::log(1.0 - success) - 1.0).ceil();
    let run = finish(start(scenario, &[]));
    assert_relative(run.metric(0, "cu_silence_p99_ms"), expected, 0.03, "silence");
    assert_relative(run.metric(0, "cu_power_mw"), 20.0 * success, 0.03, "power");
}

#[test]
fn the_energy_of_one_steady_couple_is_as_worked_out_by_hand() {
    let scenario = r#"(time: (duration_s: 0.1), cellular: (placement: At([(500, 0)])), channel: (fading: Off),
        d2d: (placement: At([(250, 0)]), power_mw: 40), schemes: {"slow": TwoTimescale()})"#;
    // The first hop has an SNR of 51.2, and limits the relayed way.
    let cu_time = 1.8 / (libm::log2(52.2) / 2.0);
    let dt_time = cu_time / 2.0 + (1.0 - cu_time);
    let run = finish(start(scenario, &[]));
    assert_relative(run.metric(0, "cu_power_mw"), 20.0 * cu_time / 2.0, 1e-5, "CU power");
    assert_relative(run.metric(0, "d2d_power_mw"), 40.0 * dt_time, 1e-5, "DT power");
    assert_relative(run.metric(0, "relay_energy_share"), cu_time / 2.0 / dt_time, 1e-5, "relaying");
    // With a trickle of packets the pair gets all the time that the CU cannot fill.
    let busy = 0.016 / (libm::log2(52.2) / 2.0);
    let sparse = finish(start(scenario, &[&format!("cellular.traffic={VOICE}"), "time.duration_s=20"]));
    let whole_rate = run.metric(0, "d2d_sum_rate").unwrap() / (1.0 - cu_time);
    assert_relative(sparse.metric(0, "d2d_sum_rate"), whole_rate * (1.0 - busy), 1e-4, "D2D rate");
}

#[test]
fn deadline_misses_at_most_half_as_many_voice_packets_as_threshold() {
    let scenario = format!(
        r#"(replications: 2, time: (duration_s: 5), {WALKING},
        schemes: {{"threshold": TwoTimescale(headroom: 1000), "deadline": TwoTimescale(policy: Deadline())}})"#
    );
    let summary = simulate(&scenario, &[&format!("cellular.traffic={VOICE}")]);
    let [threshold, deadline] =
        ["threshold", "deadline"].map(|scheme| 1.0 - mean(&summary, 0, scheme, "cu_on_time"));
    assert!(threshold > 0.01 && deadline < threshold / 2.0, "{deadline} against {threshold}");
}

/// The log has every packet once, with its fate. The rates come from other sums, so the two check each other.
#[test]
fn bits_are_conserved_and_all_schemes_see_the_same_arrivals() {
    let cases = (any_traffic(), any_traffic(), any::<[bool; 2]>(), 1..1000_u64, 1..600_u64);
    let check = |(cus, pairs, [is_adaptive, charge], seed, pause): (String, String, [bool; 2], u64, u64)| {
        let link = if is_adaptive { "Adaptive()" } else { "Shannon" };
        let scenario = format!(
            r#"(seed: {seed}, replications: 1, time: (duration_s: 0.6, subframes_per_frame: 100),
            radio: (min_rate_bps_hz: 0.8, link: {link}), signaling: (charge: {charge}, csi_delay_subframes: 2),
            cellular: (mobility: Trace(file: "cus.csv"), traffic: {cus}), d2d: (mobility: Trace(file: "pairs.csv"), traffic: {pairs}),
            channel: (fading: Jakes()), schemes: {{"direct": Direct, "deadline": TwoTimescale(policy: Deadline(), report_every: 3),
            "instant": PerSubframe(), "average": PerSubframe(qos: Average(), match_every: 8, report_every: 4, candidates: Best(2))}})"#
        );
        let lab = Lab::new(&scenario);
        lab.write(
            "cus.csv",
            "time,id,x,y\n0,a,450,0\n0,b,0,480\n0.2,c,-400,0\n0.35,b,5,480\n1,a,460,0\n1,c,-410,0\n",
        );
        lab.write("pairs.csv", "time,id,x,y\n0,a,250,0\n0,b,0,260\n0,c,-200,0\n0.15,d,240,9\n0.42,a,255,0\n1,b,9,260\n1,c,-210,0\n1,d,250,9\n");
        lab.ok("run cell.ron -o out --log packets,subframes");
        let mut arrivals: BTreeMap<String, Vec<[String; 4]>> = BTreeMap::new();
        let mut unexplained: BTreeMap<[String; 3], (f64, f64)> = BTreeMap::new();
        for row in lab.table("out/packets.csv") {
            let [bits, delivered] = ["bits", "delivered_bits"].map(|column| number(&row, column));
            prop_assert!(
                delivered >= 0.0 && delivered <= bits && (delivered == bits) == (row["fate"] == "delivered")
            );
            let packet = ["role", "user", "arrival_s", "bits"].map(|column| row[column].clone());
            arrivals.entry(row["scheme"].clone()).or_default().push(packet);
            let (balance, all) =
                unexplained.entry(["scheme", "role", "user"].map(|column| row[column].clone())).or_default();
            *balance += delivered;
            *all += bits;
        }
        for row in lab.table("out/subframes.csv") {
            for (role, user, rate) in [("cu", "cu", "cu_rate"), ("d2d", "pair", "d2d_rate")] {
                let key = [row["scheme"].clone(), role.to_owned(), row[user].clone()];
                unexplained.entry(key).or_default().0 -= 1000.0 * number(&row, rate);
            }
        }
        for (user, (balance, all)) in unexplained {
            prop_assert!(balance.abs() <= 2e-6 * all, "{user:?}: {balance} of {all} bits");
        }
        arrivals.values_mut().for_each(|packets| packets.sort());
        prop_assert!(arrivals.len() == 4 && arrivals.values().all(|packets| *packets == arrivals["direct"]));

        let study = Study::load(lab.path("cell.ron"), &[], &Registry::new()).unwrap();
        let [mut whole, mut resumed] = [(); 2].map(|()| study.replication(0, 0).unwrap());
        (0..pause).for_each(|_| whole.step().unwrap());
        resumed.restore(&whole.save().unwrap()).unwrap();
        for replication in [&mut whole, &mut resumed] {
            (pause..600).for_each(|_| replication.step().unwrap());
        }
        prop_assert!(whole.save().unwrap() == resumed.save().unwrap());
        Ok(())
    };
    seeded_runner(16).run(&cases, check).unwrap();
}

#[test]
fn a_variant_whose_packets_get_through_keeps_the_promise() {
    let lab = Lab::new(&format!(
        r#"(replications: 2, time: (duration_s: 2), {WALKING},
        schemes: {{"threshold": TwoTimescale(), "deadline": TwoTimescale(policy: Deadline())}})"#
    ));
    lab.ok(&format!("run cell.ron -o out --set cellular.traffic={}", VOICE.replace(' ', "")));
    let promises = Vec::from_iter(
        lab.table("out/frontier.csv").iter().map(|row| format!("{} {}", row["scheme"], row["keeps_promise"])),
    );
    assert!(
        promises.contains(&"threshold 0".to_owned()) && promises.contains(&"deadline 1".to_owned()),
        "{promises:?}"
    );
    // The quantiles are those of the metrics.
    let delays = lab.table("out/distributions.csv");
    let delays = Vec::from_iter(
        delays.iter().filter(|row| row["scheme"] == "threshold").map(|row| number(row, "value")),
    );
    let rows = lab.table("out/summary.csv");
    let mean =
        rows.iter().find(|row| row["scheme"] == "threshold" && row["metric"] == "cu_delay_ms").unwrap();
    assert_relative(
        Some(delays.iter().sum::<f64>() / 200.0),
        number(mean, "mean"),
        0.03,
        "mean of the quantiles",
    );
    assert!(lab.path("out/plots/cu_delay_distribution.svg").exists());
}

#[test]
fn traffic_that_cannot_work_is_refused_by_its_key() {
    let lab = Lab::new("()");
    for (traffic, words) in [
        ("Periodic(packet_bytes:40,period_ms:0)", "period_ms"),
        ("Poisson(packet_bytes:0,mean_gap_ms:5)", "packet_bytes"),
        ("Poisson(packet_bytes:40,mean_gap_ms:5,deadline_ms:0.5)", "no packet can meet"),
        ("V2xAperiodic(buffer_bytes:100)", "does not fit"),
    ] {
        lab.fails(&format!("check cell.ron --set cellular.traffic={traffic}"), 2, &[words]);
    }
    lab.fails("run cell.ron --log packets", 2, &["full buffers"]);
}
