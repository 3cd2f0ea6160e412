//! HARQ against closed forms, and what it must conserve.

use std::cell::Cell;
use std::collections::BTreeMap;

use d2dsim::Registry;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::*;
use crate::expected_rates::{LONE, misses_of_the_plan};
use crate::invariants::{assert_bits_are_conserved, run_with_logs};

#[test]
fn one_mcs_on_independent_fades_gives_what_the_reference_says() {
    let mut worst = [0.0_f64; 2];
    for row in read_table(&in_project("tests/data/harq.csv")) {
        let link = format!(
            "radio.link=Adaptive(table: Steps([({}, {})]), margin: Expected, harq: {}(max_transmissions: {}, round_trip_subframes: 2))",
            row["efficiency"], row["step_snr_db"], row["combining"], row["max_transmissions"]
        );
        let power = format!("cellular.power_mw={}", 20.0 * number(&row, "snr") / 3.2);
        // Enough subframes for about 100,000 decoded blocks.
        let duration =
            format!("time.duration_s={}", 1.6 * number(&row, "efficiency") / number(&row, "cu_rate"));
        let overrides: [&str; 5] =
            [&link, &power, &duration, "channel.fading=Iid", "schemes.direct=TwoTimescale(report_bits: 0)"];
        let replication = finish(start(LONE, &overrides));
        worst[0] = worst[0].max((metric(&replication, 0, "cu_rate") / number(&row, "cu_rate") - 1.0).abs());
        worst[1] =
            worst[1].max((metric(&replication, 0, "cu_blocks_given_up") - number(&row, "given_up")).abs());
        assert!(worst[0] < 0.01 && worst[1] < 0.005, "{row:?}: {worst:?}");
        assert_near(
            metric(&replication, 0, "other_bits"),
            64.0,
            0.05,
            "one acknowledgement for each transmission",
        );
    }
    println!(
        "the worst rate is off by {:.4} of itself, and the worst share given up by {:.4}",
        worst[0], worst[1]
    );
}

#[test]
fn incremental_redundancy_rescues_a_lone_cu_at_14_m_s_and_4_ms() {
    let overrides = [
        "radio.link.harq=Incremental()",
        "channel.fading.ambient_doppler_hz=93.4",
        "signaling.csi_delay_subframes=4",
    ];
    let replication = finish(start(LONE, &overrides));
    assert!(metric(&replication, 0, "cu_rate") > 0.83);
    assert_near(
        metric(&replication, 0, "cu_direct_rate"),
        metric(&replication, 0, "cu_rate"),
        1e-9,
        "the own links' rate",
    );
}

/// Without fading, a block at 3 bit/s/Hz needs 10 dB. It is relayed, and each hop is so many dB short of that.
#[test]
fn a_relay_combines_too_and_forwards_only_once_it_has_decoded() {
    // The relay is `first` metres from the CU and `second` from the BS, where 376 m give an SNR of 10.
    let transmissions = |first_snr: f64, second_snr: f64| {
        let [first, second] = [first_snr, second_snr].map(|snr| (2e11 / snr).sqrt().sqrt());
        let scenario = format!(
            r#"(time: (duration_s: 1.2), cellular: (placement: At([({}, 0)])), d2d: (placement: At([({second}, 0)]), link_m: 9000),
                channel: (fading: Off), schemes: {{"s": TwoTimescale(pairing: Random)}}, signaling: (csi_delay_subframes: 1),
                radio: (min_rate_bps_hz: 9, link: Adaptive(table: Steps([(3, 10)]), margin: Fixed(db: -6), harq: Chase(round_trip_subframes: 1))))"#,
            first + second
        );
        1.5 / metric(&finish(start(&scenario, &[])), 0, "cu_rate")
    };
    // The CU's own link adds 0.2 to 0.5 each time.
    assert_near(transmissions(11.0, 11.0), 1.0, 1e-6, "two good hops");
    assert_near(transmissions(4.0, 11.0), 3.0, 1e-6, "a weak first hop");
    assert_near(transmissions(11.0, 4.0), 3.0, 1e-6, "a weak second hop");
    assert_near(transmissions(6.0, 4.0), 4.0, 1e-6, "two weak hops");
}

#[test]
fn a_packet_is_delivered_when_its_block_is_decoded() {
    // The SNR of 3.2 is half of what the MCS needs, so the second transmission decodes it.
    let overrides = [
        "radio.link=Adaptive(table: Steps([(1, 7.5)]), margin: Fixed(db: -6), harq: Chase())",
        "channel.fading=Off",
        "cellular=(count: 1, traffic: Periodic(packet_bytes: 50, period_ms: 20))",
    ];
    let delays = ["1", "8"].map(|round_trip| {
        let round_trip = format!("radio.link.harq.round_trip_subframes={round_trip}");
        let replication = finish(start(LONE, &[&overrides[..], &[&round_trip]].concat()));
        assert_eq!(
            ["cu_block_errors", "cu_blocks_given_up"].map(|name| metric(&replication, 0, name)),
            [1.0, 0.0]
        );
        metric(&replication, 0, "cu_delay_ms")
    });
    assert_near(delays[1] - delays[0], 7.0, 1e-6, "the wait for the repeat");
}

/// The number of repeats is a guess, which plans correct only in part. Few bits make many states tie.
#[test]
fn threshold_stays_near_its_plan() {
    for harq in ["Chase", "Incremental"] {
        for bits in ["0", "1", "None"] {
            let (link, bits) = (
                format!("radio.link=Adaptive(margin: Expected, harq: {harq}())"),
                format!("schemes.s.report_bits={bits}"),
            );
            let time = "time=(warmup_s: 6, duration_s: 6, subframes_per_frame: 2000)";
            let misses = misses_of_the_plan(&[&link, &bits, time, "signaling.csi_delay_subframes=1"], 0.8);
            assert!(misses.iter().all(|miss| miss.abs() < 0.08));
        }
    }
}

#[test]
fn senders_with_packets_lose_no_more_first_transmissions_than_without_harq() {
    let packets = "cellular=(count: 20, traffic: Poisson(packet_bytes: 20, mean_gap_ms: 5, deadline_ms: 40))";
    let [without, with] = ["Off", "Incremental()"].map(|harq| {
        finish(start(
            LONE,
            &[
                packets,
                "channel.fading=Iid",
                "signaling.csi_delay_subframes=2",
                &format!("radio.link.harq={harq}"),
            ],
        ))
    });
    assert_near(
        metric(&with, 0, "cu_block_errors"),
        metric(&without, 0, "cu_block_errors"),
        0.03,
        "first transmissions lost",
    );
    assert!(metric(&with, 0, "cu_dropped") < 0.01);
}

fn any_harq_mix() -> impl Strategy<Value = Mix> {
    (any_mix(), select(&HARQ_LINKS[..]), 1..4_u32).prop_map(|(mix, link, delay)| Mix { link, delay, ..mix })
}

#[test]
fn bits_are_conserved() {
    let given_up = Cell::new(0.0);
    let outcome =
        seeded_runner(20).run(&(any_harq_mix(), [any_traffic(), any_traffic()]), |(mix, traffic)| {
            let lab = run_with_logs(
                &Registry::new(),
                &Mix { traffic, ..mix.clone() }.scenario(&mix.every_scheme()),
                &[],
            );
            let rows = lab
                .table("out/replications.csv")
                .into_iter()
                .filter(|row| row["metric"].ends_with("given_up"));
            given_up
                .set(given_up.get() + rows.filter_map(|row| row["value"].parse::<f64>().ok()).sum::<f64>());
            assert_bits_are_conserved(&lab)
        });
    outcome.unwrap();
    assert!(given_up.get() > 1.0);
}

/// At no time has a sender delivered more than its true SINRs could have carried in the air time that it had.
#[test]
fn no_link_passes_its_capacity() {
    let outcome = seeded_runner(20).run(&any_harq_mix(), |mix| {
        let mix = Mix { sharing: "Relay", traffic: ["FullBuffer"; 2].map(str::to_owned), ..mix };
        let lab = run_with_logs(&Registry::new(), &mix.scenario(&mix.every_scheme()), &[]);
        let mut spare: BTreeMap<[String; 3], f64> = BTreeMap::new();
        let mut rows = lab.table("out/subframes.csv");
        rows.sort_by_key(|row| number(row, "subframe") as u64);
        for row in rows {
            let value = |column: &str| row[column].parse::<f64>().ok();
            let snr = |link: &str| value(&format!("snr_{link}")).unwrap_or(0.0);
            let alpha = value("alpha").unwrap_or(0.0);
            let cu_capacity =
                libm::log2(1.0 + snr("cu_bs")).max(0.5 * libm::log2(1.0 + snr("cu_bs") + snr("dt_bs")));
            for (role, capacity, rate) in [
                ("cu", (1.0 - alpha) * cu_capacity, "cu_rate"),
                ("pair", alpha * libm::log2(1.0 + snr("dt_dr")), "d2d_rate"),
            ] {
                let spare =
                    spare.entry([row["scheme"].clone(), role.to_owned(), row[role].clone()]).or_default();
                *spare += capacity - value(rate).unwrap_or(0.0);
                prop_assert!(*spare > -1e-3, "{row:?}");
            }
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn threads_and_a_resume_with_blocks_under_way_give_the_same_bytes() {
    let lab = Lab::copy_of("tests/system");
    for threads in [1, 3] {
        lab.ok(&format!("run every_report.ron -o {threads} --threads {threads} --log all"));
    }
    lab.assert_same("1", "3");
    let outcome = seeded_runner(15).run(&(any_harq_mix(), 1..200), |(mix, steps)| {
        let scenario = mix.scenario(&mix.every_scheme());
        let (mut unbroken, mut restored) = (start(&scenario, &[]), start(&scenario, &[]));
        (0..steps).for_each(|_| unbroken.step().unwrap());
        restored.restore(&unbroken.save().unwrap()).unwrap();
        prop_assert!(finish(unbroken).save().unwrap() == finish(restored).save().unwrap());
        Ok(())
    });
    outcome.unwrap();
}
