//! What must hold in any mix of link, reports, traffic, sharing, periods and cells.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use d2dsim::{Log, Optimal, Registry, Replication, RunOptions, Study, Threshold};
use proptest::prelude::*;

use crate::common::*;

#[allow(dead_code)]
#[path = "../../examples/average.rs"]
mod average;

const FLOOD: &str = "Periodic(packet_bytes: 100000, period_ms: 0.5)";

/// Steps both to their end, and compares all that each pair of schemes delivers.
pub fn assert_alike(
    mut first: Replication,
    mut second: Replication,
    schemes: &[(usize, usize)],
) -> Result<(), TestCaseError> {
    while !first.is_finished() {
        first.step().unwrap();
        second.step().unwrap();
        for &(one, other) in schemes {
            let delivered = |replication: &Replication, scheme| {
                let underlay = Vec::from_iter(replication.underlay_deliveries(scheme));
                (Vec::from_iter(replication.deliveries(scheme)), underlay, replication.signaling_bits(scheme))
            };
            prop_assert_eq!(
                delivered(&first, one),
                delivered(&second, other),
                "scheme {} in step {}",
                one,
                first.progress()
            );
        }
    }
    Ok(())
}

/// Runs a scenario with the logs of each subframe, and returns its folder, `out`.
pub fn run_with_logs(registry: &Registry, scenario: &str, overrides: &[&str]) -> Lab {
    let (lab, study) = (Lab::new(""), Study::parse(scenario, overrides, registry).unwrap());
    let has_packets = scenario.contains("packet_bytes") || scenario.contains("V2x");
    let may_underlay = scenario.contains("Underlay") || scenario.contains("Either");
    let logs = [
        (Log::Frames, true),
        (Log::Subframes, true),
        (Log::Underlay, may_underlay),
        (Log::Packets, has_packets),
    ];
    let logs = logs.into_iter().filter_map(|(log, applies)| applies.then_some(log));
    study.run(&logs.fold(RunOptions::new(lab.path("out")), RunOptions::with_log)).unwrap();
    lab
}

/// The rows of `subframes.csv`, and of any `underlay.csv`.
fn subframe_rows(lab: &Lab) -> impl Iterator<Item = Row> {
    ["out/subframes.csv", "out/underlay.csv"]
        .into_iter()
        .filter(|log| lab.path(log).exists())
        .flat_map(|log| lab.table(log))
}

#[test]
fn flooded_queues_equal_full_buffers() {
    let outcome = seeded_runner(60).run(&(any_mix(), 1..4_usize), |(mix, flooded_roles)| {
        // Under HARQ a queue rounds a block's bits, and a full buffer does not.
        let mix = Mix {
            link: if mix.link.contains("harq") { "Adaptive(margin: Expected)" } else { mix.link },
            ..mix
        };
        let scenario = |roles: usize| {
            let traffic = [1, 2].map(|role| if roles & role > 0 { FLOOD } else { "FullBuffer" }.to_owned());
            Mix { traffic, ..mix.clone() }.scenario(&mix.every_scheme())
        };
        // No packet has arrived in the first subframe, so both go on from the flooded run's state after a frame.
        let (mut flooded, mut full) = (start(&scenario(flooded_roles), &[]), start(&scenario(0), &[]));
        (0..50).for_each(|_| flooded.step().unwrap());
        full.restore(&flooded.save().unwrap()).unwrap();
        assert_alike(flooded, full, &[0, 1, 2, 3, 4].map(|scheme| (scheme, scheme)))
    });
    outcome.unwrap();
}

/// The base station also knows what it decoded, so the schemes here are those that make no use of that. Later frames'
/// plans go by lost blocks and by mean interference, so runs that have either last one frame.
#[test]
fn with_every_report_lost_no_decision_depends_on_the_fading() {
    let differed_without_loss = Cell::new(0);
    let outcome = seeded_runner(30).run(&(any_mix(), any::<bool>()), |(mix, is_flooded)| {
        let is_shannon = mix.link == "Shannon";
        let link = if is_shannon { mix.link } else { "Adaptive(margin: Fixed(db: 1))" };
        let traffic = [0; 2].map(|_| if is_flooded { FLOOD } else { "FullBuffer" }.to_owned());
        let frame =
            format!("time.subframes_per_frame={}", if is_shannon && !mix.is_network { 50 } else { 300 });
        let schemes = [
            mix.two_timescale("Threshold"),
            if is_shannon { mix.per_subframe("Instant") } else { "Direct".to_owned() },
        ];
        let decisions = |loss: f64, fading: &str| {
            let scenario = Mix { link, loss, traffic: traffic.clone(), ..mix.clone() }.scenario(&schemes);
            let lab =
                run_with_logs(&Registry::new(), &scenario, &[&frame, &format!("channel.fading={fading}")]);
            let rows = subframe_rows(&lab);
            let columns = ["scheme", "subframe", "cu", "pair", "alpha", "power", "cu_step", "d2d_step"];
            Vec::from_iter(rows.map(|row| columns.map(|column| row.get(column).cloned())))
        };
        prop_assert!(decisions(1.0, "Iid") == decisions(1.0, "Jakes(ambient_doppler_hz: 20)"));
        if differed_without_loss.get() < 3 {
            differed_without_loss.set(
                differed_without_loss.get() + u32::from(decisions(0.0, "Iid") != decisions(0.0, "Jakes()")),
            );
        }
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(differed_without_loss.get(), 3);
}

/// In a run with the logs of [`run_with_logs`], in which both roles have packets and nobody leaves.
pub fn assert_bits_are_conserved(lab: &Lab) -> Result<(), TestCaseError> {
    // By scheme, role and user: the bits that left its queue, less those that its blocks carried.
    let mut balance: BTreeMap<[String; 3], f64> = BTreeMap::new();
    for row in lab.table("out/packets.csv") {
        prop_assert_ne!(&row["fate"], "departed");
        *balance.entry(["scheme", "role", "user"].map(|column| row[column].clone())).or_default() +=
            number(&row, "delivered_bits");
    }
    for row in subframe_rows(lab) {
        for (role, user, rate) in [("cu", "cu", "cu_rate"), ("d2d", "pair", "d2d_rate")] {
            let rate = row.get(rate).and_then(|rate| rate.parse::<f64>().ok()).unwrap_or(0.0);
            *balance.entry([row["scheme"].clone(), role.to_owned(), row[user].clone()]).or_default() -=
                1000.0 * rate;
        }
    }
    // A packet counts as through when a millionth of it is left.
    prop_assert!(balance.values().all(|bits| bits.abs() < 2.0), "{balance:?}");
    Ok(())
}

#[test]
fn no_bit_and_no_packet_appears_or_vanishes_at_a_handover() {
    let handovers = Cell::new(0.0);
    let outcome = seeded_runner(64).run(&(any_mix(), [any_traffic(), any_traffic()]), |(mix, traffic)| {
        let scenario = Mix { is_network: true, traffic, ..mix.clone() }.scenario(&mix.every_scheme());
        let lab = run_with_logs(&Registry::new(), &scenario, &[]);
        let unmoved = run_with_logs(&Registry::new(), &scenario, &["network.handover_margin_db=300"]);
        let arrivals = |lab: &Lab| {
            let packet =
                |row: Row| ["scheme", "role", "user", "arrival_s", "bits"].map(|column| row[column].clone());
            let mut packets = Vec::from_iter(lab.table("out/packets.csv").into_iter().map(packet));
            packets.sort();
            packets
        };
        prop_assert!(arrivals(&lab) == arrivals(&unmoved));
        assert_bits_are_conserved(&lab)?;
        let counted = lab.table("out/replications.csv").into_iter().find(|row| row["metric"] == "handovers");
        handovers.set(handovers.get() + number(&counted.unwrap(), "value") * 0.3 * 14.0);
        Ok(())
    });
    outcome.unwrap();
    assert!(handovers.get() > 100.0, "{}", handovers.get());
}

#[test]
fn a_restored_run_goes_on_alike() {
    let outcome = seeded_runner(40).run(&(any_mix(), 1..200), |(mix, steps)| {
        let scenario = mix.scenario(&mix.every_scheme());
        let (mut unbroken, mut restored) = (start(&scenario, &[]), start(&scenario, &[]));
        (0..steps).for_each(|_| unbroken.step().unwrap());
        restored.restore(&unbroken.save().unwrap()).unwrap();
        assert_alike(unbroken, restored, &[0, 1, 2, 3, 4].map(|scheme| (scheme, scheme)))
    });
    outcome.unwrap();
}

#[test]
fn thresholds_for_many_couples_equal_the_policy_for_each() {
    let registry = Registry::new().policy("plain", |_| Threshold);
    let outcome = seeded_runner(40).run(&any_mix(), |mix| {
        let scenario =
            mix.scenario(&["Threshold", r#"Custom(name: "plain")"#].map(|policy| mix.two_timescale(policy)));
        assert_alike(start_with(&registry, &scenario, &[]), start_with(&registry, &scenario, &[]), &[(0, 1)])
    });
    outcome.unwrap();
}

#[test]
fn rates_for_many_couples_equal_those_of_single_reports() {
    let compared = Cell::new(0);
    let outcome = seeded_runner(40).run(&any_mix(), |mix| {
        let mix = Mix { sharing: "Relay", ..mix };
        let mut replication =
            start(&mix.scenario(&[mix.two_timescale("Threshold"), mix.per_subframe("Average()")]), &[]);
        while !replication.is_finished() {
            // The schemes take every other turn themselves, so that margins and held reports move on.
            let cells = if replication.progress() % 2 == 1 { replication.cells() } else { 0 };
            for (cell, scheme) in (0..cells).flat_map(|cell| [(cell, 0), (cell, 1)]) {
                let mut subframe = replication.observe_in(cell, scheme).unwrap();
                let in_bulk = RefCell::new(Vec::from_iter(
                    subframe.report_couples().iter().map(|turn| (turn.cu, turn.pair, turn.rates)),
                ));
                if scheme == 1 {
                    subframe.pair_up(&mut Optimal::default(), |cu, pair, rates| {
                        in_bulk.borrow_mut().push((cu, pair, rates));
                        rates.d2d
                    });
                }
                for (cu, pair, rates) in in_bulk.into_inner() {
                    prop_assert_eq!(subframe.report(cu, pair), rates);
                    compared.set(compared.get() + 1);
                }
            }
            replication.step().unwrap();
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(compared.get() > 50_000);
}

/// A loss too rare ever to happen takes every report through the store, and every rate through its SINRs.
#[test]
fn exact_reports_as_a_view_of_the_gains_equal_stored_ones() {
    let outcome = seeded_runner(40).run(&any_mix(), |mix| {
        // Stored reports pay for mean gains, and round a network's SINRs for underlay to single precision.
        let sharing = if mix.is_network { "Relay" } else { mix.sharing };
        // Plans on expected rates allow for any loss, by another method.
        let link = if mix.link.contains("Expected") { "Adaptive(predictor: Wiener())" } else { mix.link };
        let mix = Mix { is_charged: false, quantize: false, sharing, link, report_bits: "None", ..mix };
        let [view, stored] = [0.0, 1e-300].map(|loss| {
            let scenario = mix.scenario(&mix.every_scheme());
            start(&scenario, &[&format!("signaling.report_loss={loss:e}"), "signaling.mean_csi_bits=0"])
        });
        assert_alike(view, stored, &[0, 1, 2, 3, 4].map(|scheme| (scheme, scheme)))
    });
    outcome.unwrap();
}

#[test]
fn the_example_copy_of_average_gives_the_bytes_of_the_built_in_one() {
    let outcome = seeded_runner(20).run(&any_mix(), |mix| {
        let mix = Mix { sharing: "Relay", pairing: "Optimal", report_bits: "None", ..mix };
        let Mix { report_every, match_every, candidates, .. } = mix;
        let copy = format!(
            r#"Custom(name: "my_average", parameters: {{"report_every": {report_every}, "match_every": {match_every}, "candidates": {candidates}}})"#
        );
        let registry = average::registry().code_version("my_average", "1");
        let [built_in, copy] = [mix.per_subframe("Average()"), copy].map(|scheme| {
            let files = run_with_logs(&registry, &mix.scenario(&[scheme]), &[]).files("out");
            BTreeMap::from_iter(files.into_iter().filter(|(name, _)| name.extension().is_some_and(|kind| kind == "csv")))
        });
        prop_assert!(["replications.csv", "subframes.csv"].iter().all(|name| built_in.contains_key(std::path::Path::new(name))));
        for (name, bytes) in built_in {
            prop_assert!(copy[&name] == bytes, "{}", name.display());
        }
        Ok(())
    });
    outcome.unwrap();
}
