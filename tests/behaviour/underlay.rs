//! Underlay in whole runs: against reference values, and against each mode alone.

use crate::common::*;

/// One couple with the mean SNRs of a reference row. Between devices every gain equals the noise, so the two powers
/// give the SNRs at the DR, and the distances then give those at the BS.
fn couple(row: &Row, scheme: &str) -> String {
    let [x, z, w, v] = ["snr_cu_bs", "snr_dt_bs", "snr_dt_dr", "snr_cu_dr"].map(|column| number(row, column));
    let [cu_m, dt_m] = [v / x, w / z].map(|loss| (1e10 * loss).sqrt().sqrt());
    format!(
        r#"(time: (duration_s: 20), radio: (min_rate_bps_hz: {}), schemes: {{"s": {scheme}}},
            cellular: (power_mw: {v}, placement: At([({cu_m}, 0)])), d2d: (power_mw: {w}, placement: At([(0, {dt_m})])),
            channel: (device_path_loss: PowerLaw(exponent: 0, loss_at_1m_db: 100)))"#,
        row["min_rate"]
    )
}

#[test]
fn planned_and_achieved_rates_agree_with_every_reference_row() {
    let rows = read_table(&in_project("tests/data/underlay_payoffs.csv"));
    let mut errors = Vec::new();
    for row in &rows {
        let run = finish(start(&couple(row, "TwoTimescale(pairing: Optimal, sharing: Underlay)"), &[]));
        let (payoff, power) = (number(row, "payoff").max(0.0), number(row, "power_share"));
        let what = format!("{row:?}");
        assert_near(metric(&run, 0, "planned_d2d_sum_rate"), payoff, 0.002, &what);
        assert_near(metric(&run, 0, "d2d_power_mw") / number(row, "snr_dt_dr"), power, 1e-4 * power, &what);
        // A rate's deviation is at most 2.7, so four of those of a mean of 20,000 are 0.076.
        assert_near(metric(&run, 0, "d2d_sum_rate"), payoff, 0.076, &what);
        errors.push(metric(&run, 0, "d2d_sum_rate") - payoff);
        if power > 0.0 && power < 1.0 {
            assert_near(metric(&run, 0, "cu_rate"), number(row, "min_rate"), 0.05, &what);
        }
        assert_eq!(
            metric(&run, 0, "gain_bits"),
            6.0,
            "only the CU's own gain is reported, as under `Direct`"
        );
    }
    println!(
        "largest error of an achieved rate: {:.3}",
        errors.iter().fold(0.0, |most: f64, error| most.max(error.abs()))
    );
}

const ALL_OVER_THE_CELL: &str = r#"(replications: 12, time: (duration_s: 0.004, subframes_per_frame: 2),
    cellular: (count: 6, placement: Ring(inner_m: 100, outer_m: 550)), d2d: (count: 8, placement: Ring(inner_m: 50, outer_m: 500)),
    radio: (min_rate_bps_hz: 1.2),
    schemes: {
        "relay": TwoTimescale(pairing: Optimal),
        "underlay": TwoTimescale(pairing: Optimal, sharing: Underlay),
        "either": TwoTimescale(pairing: Optimal, sharing: Either),
        "relay_now": PerSubframe(pairing: Optimal),
        "underlay_now": PerSubframe(pairing: Optimal, sharing: Underlay),
        "either_now": PerSubframe(pairing: Optimal, sharing: Either),
    },
    sweep: {"channel.fading": [Off, Iid, Rician()], "radio.link": [Shannon, Adaptive()]})"#;

#[test]
fn either_never_plans_less_than_one_mode_alone() {
    let study = d2dsim::Study::parse(ALL_OVER_THE_CELL, &[], &d2dsim::Registry::new()).unwrap();
    let mut gains = 0;
    for (point, number) in (0..6).flat_map(|point| (0..12).map(move |number| (point, number))) {
        let run = finish(study.replication(point, number).unwrap());
        // On fresh reports, what `Instant` plans in a subframe is what it achieves.
        for (first, name) in [(0, "planned_d2d_sum_rate"), (3, "d2d_sum_rate")] {
            let [relay, underlay, either] = [0, 1, 2].map(|mode| metric(&run, first + mode, name));
            assert!(
                either >= relay.max(underlay) - 1e-4,
                "{name} at point {point}: {relay}, {underlay}, {either}"
            );
            gains += usize::from(either > relay.max(underlay) + 0.01);
        }
    }
    assert!(gains > 72, "{gains}");
}

#[test]
fn on_fresh_reports_an_underlaid_cu_gets_its_minimum_in_every_subframe() {
    for link in ["radio.link=Shannon", "radio.link=Adaptive()"] {
        let scheme = "schemes={\"s\": PerSubframe(pairing: Optimal, sharing: Underlay)}";
        let mut run = start(ALL_OVER_THE_CELL, &[link, scheme, "channel.fading=Iid", "time.duration_s=0.5"]);
        let mut couples = 0;
        while !run.is_finished() {
            run.step().unwrap();
            let underlaid = Vec::from_iter(run.underlay_deliveries(0).map(|delivery| delivery.cu));
            for delivery in run.deliveries(0).filter(|delivery| underlaid.contains(&delivery.cu)) {
                assert!(delivery.cu_rate >= 1.2 - 1e-5, "{link}: {delivery:?}");
                couples += 1;
            }
        }
        assert!(couples > 1000, "{couples}");
    }
}

/// The couples stand until the next pairing, by when a relay that is worth nothing now may be worth much.
#[test]
fn a_cu_keeps_a_listed_partner_that_is_worth_nothing_for_the_moment_in_every_mode() {
    for sharing in ["Relay", "Underlay", "Either"] {
        let scenario = format!(
            r#"(radio: (link: Adaptive()), d2d: (link_m: (300, 400)), schemes: {{"s": PerSubframe(pairing: Optimal,
                qos: Average(), candidates: Best(2), match_every: 100, sharing: {sharing})}})"#
        );
        let mut replication = start(&scenario, &[]);
        replication.step().unwrap();
        let subframe = replication.observe(0).unwrap();
        let couples = subframe.couples();
        for &cu in subframe.cus().iter().filter(|&&cu| couples.iter().all(|couple| couple.cu != cu)) {
            let is_taken = |pair: &usize| couples.iter().any(|couple| couple.pair == *pair);
            assert!(subframe.candidates(cu).iter().all(is_taken), "CU {cu} is alone under `{sharing}`");
        }
        assert!(
            couples.iter().any(|couple| couple.payoff < 1e-4),
            "no couple is worthless under `{sharing}`"
        );
    }
}
