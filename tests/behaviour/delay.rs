//! Stale reports: decisions use old gains, and rates the true ones.

use std::collections::HashMap;

use crate::common::*;

#[test]
fn with_independent_fading_one_subframe_of_delay_removes_the_gain_from_choosing() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 400), schemes: {"s": TwoTimescale()}, sweep: {"signaling.csi_delay_subframes": [0, 1]},
            cellular: (placement: At([(500, 0)])), d2d: (placement: At([(300, 0)]), link_m: (20, 20)))"#,
    );
    lab.ok("run cell.ron -o out --log payoffs");
    let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
    let plan = &lab.table("out/payoffs.csv")[0];
    // A blind split of time gives each side its share of its mean rate, so the two shares add up to 1.
    let mean_d2d_rate = (libm::log(number(plan, "snr_dt_dr")) - 0.577_216) / std::f64::consts::LN_2;
    let shares = |point| {
        mean(&summary, point, "s", "cu_rate") / number(plan, "mean_cu_rate")
            + mean(&summary, point, "s", "d2d_sum_rate") / mean_d2d_rate
    };
    println!("shares without and with delay: {} {}", shares(0), shares(1));
    assert!(shares(0) > 1.1 && (shares(1) - 1.0).abs() < 0.003);
}

#[test]
fn with_slow_fading_one_subframe_of_delay_changes_almost_nothing() {
    let summary = simulate(
        r#"(replications: 3, time: (duration_s: 3), channel: (fading: Jakes(ambient_doppler_hz: 2)), sweep: {"signaling.csi_delay_subframes": [0, 1]},
            schemes: {"two": TwoTimescale(), "instant": PerSubframe(pairing: Optimal), "average": PerSubframe(pairing: Optimal, qos: Average())})"#,
        &[],
    );
    for (scheme, metric) in ["two", "instant", "average"]
        .iter()
        .flat_map(|scheme| [(scheme, "d2d_sum_rate"), (scheme, "cu_rate")])
    {
        let change = mean(&summary, 1, scheme, metric) / mean(&summary, 0, scheme, metric) - 1.0;
        println!("{scheme} {metric}: {change:+.5}");
        // `Average` steers by fresh rates, so a delay also shifts its weights against the gains. Over 40
        // replications that raises its D2D rate by 0.26%, with a deviation of 0.03% between them.
        let expected = if (*scheme, metric) == ("average", "d2d_sum_rate") { 0.0026 } else { 0.0 };
        assert!((change - expected).abs() < 0.002, "{scheme} {metric}");
    }
}

/// Two traces agree up to 0.4 s, and then the pairs jump. No decision may change before that news is due.
#[test]
fn no_scheme_reads_a_later_gain() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 0.6, subframes_per_frame: 150), cellular: (count: 4), channel: (fading: Jakes(ambient_doppler_hz: 90)),
            d2d: (mobility: Trace(file: "still.tcl")), radio: (min_rate_bps_hz: 1.5),
            schemes: {
                "threshold": TwoTimescale(), "tracking": TwoTimescale(policy: Tracking()),
                "instant": PerSubframe(), "average": PerSubframe(qos: Average()),
            },
            sweep: {"signaling.csi_delay_subframes": [0, 5], "d2d.mobility.file": ["still.tcl", "jump.tcl"]})"#,
    );
    let still: String = (0..4)
        .map(|node| format!("$node_({node}) set X_ {}\n$node_({node}) set Y_ 150\n", 150 * node - 220))
        .collect();
    let jumps: String = (0..4).map(|node| format!("$ns_ at 0.4 \"$node_({node}) set Y_ -170\"\n")).collect();
    lab.write("still.tcl", &still);
    lab.write("jump.tcl", still + &jumps);
    lab.ok("run cell.ron -o out --log subframes");
    let mut decisions: HashMap<_, Vec<_>> = HashMap::new();
    for row in lab.table("out/subframes.csv") {
        let decision = (number(&row, "subframe") as u64, row["pair"].clone(), number(&row, "alpha"));
        decisions.entry((number(&row, "point") as usize, row["scheme"].clone())).or_default().push(decision);
    }
    for (point, delay) in [(0, 0), (2, 5)] {
        for scheme in ["threshold", "tracking", "instant", "average"] {
            let [still, jump] = [point, point + 1].map(|point| &decisions[&(point, scheme.to_owned())]);
            let first_change =
                still.iter().zip(jump).find(|(a, b)| a.1 != b.1 || (a.2 - b.2).abs() > 1e-3).unwrap().0.0;
            // `Tracking` and `Average` also learn, a subframe later, from what their CUs have received.
            let earliest =
                if ["tracking", "average"].contains(&scheme) { 400 + delay.min(1) } else { 400 + delay };
            assert!(first_change >= earliest, "{scheme} with delay {delay}: {first_change}");
            assert!(scheme != "instant" || first_change == earliest);
        }
    }
}
