//! The bound on the D2D sum rate, against a linear program and against the schemes.

use d2dsim::{Registry, Study};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::common::*;

const TINY: &str = r#"(
    replications: 2, time: (duration_s: 0.12, warmup_s: 0.01), search: (bound: true),
    cellular: (count: 2, placement: Ring(inner_m: 380, outer_m: 460)), d2d: (count: 3),
    schemes: {"a": PerSubframe(), "b": Direct},
)"#;

/// The most D2D sum rate of any schedule that knows the whole run, and gives each CU `target(its own link's rate)`.
fn linear_program(overrides: &[&str], number: u64, target: impl Fn(f64) -> f64) -> Option<f64> {
    let study = Study::parse(TINY, overrides, &Registry::new()).unwrap();
    let mut replication = study.replication(0, number).unwrap();
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let (mut gains, mut own_sums) = ([vec![], vec![]], [0.0; 2]);
    while !replication.is_finished() {
        let mut subframe = replication.observe(0).unwrap();
        if subframe.index() >= 10 {
            // The shares of the subframe in which a couple serves its CU, and its pair. For the rest the CU is alone.
            let mut of_users = vec![vec![]; 5];
            for (cu, pair) in (0..6).map(|couple| (couple / 3, couple % 3)) {
                let rates = subframe.report(cu, pair);
                let shares = [0.0, rates.d2d].map(|worth| problem.add_var(worth, (0.0, 1.0)));
                gains[cu].extend([(shares[0], rates.cu - rates.direct), (shares[1], -rates.direct)]);
                own_sums[cu] += rates.direct / 3.0;
                [cu, 2 + pair]
                    .into_iter()
                    .for_each(|user| of_users[user].extend(shares.map(|share| (share, 1.0))));
            }
            of_users.into_iter().for_each(|shares| problem.add_constraint(shares, ComparisonOp::Le, 1.0));
        }
        replication.step().unwrap();
    }
    for (gains, own_sum) in gains.into_iter().zip(own_sums) {
        problem.add_constraint(gains, ComparisonOp::Ge, 120.0 * target(own_sum / 120.0) - own_sum);
    }
    problem.solve().ok().map(|solution| solution.objective() / 120.0)
}

#[test]
fn on_a_tiny_cell_the_bound_is_that_of_a_linear_program() {
    let lab = Lab::new(TINY);
    let cases: [(&[&str], f64, bool); 5] = [
        (&[], 1.8, false),
        (&["radio.min_rate_bps_hz=0"], 0.0, false),
        (&["radio.link=Adaptive()", "radio.min_rate_bps_hz=1.1"], 1.1, false),
        (&["radio.guarantee=NoWorseThanDirect", "channel.fading=Jakes(ambient_doppler_hz:100)"], 1.8, true),
        (&["radio.min_rate_bps_hz=4"], 4.0, false),
    ];
    for (overrides, minimum, covers_own_links) in cases {
        // Late and lost reports are no concern of the bound's.
        let flags: String = overrides.iter().map(|assignment| format!(" --set {assignment}")).collect();
        lab.ok(&format!(
            "run cell.ron -o out --force --set signaling=(report_loss:0.3,csi_delay_subframes:2){flags}"
        ));
        let rows = lab.table("out/bound.csv");
        assert_eq!(rows.len(), 2);
        for (replication, row) in (0..).zip(&rows) {
            let target = |own: f64| if covers_own_links { own.max(minimum) } else { minimum };
            let Some(best) = linear_program(overrides, replication, target) else {
                assert!(minimum == 4.0 && row["d2d_sum_rate_bound"].is_empty(), "{row:?}");
                continue;
            };
            let excess = number(row, "d2d_sum_rate_bound") / best - 1.0;
            assert!((-1e-6..1e-3).contains(&excess), "{overrides:?}: {excess} above {best}");
        }
    }
    assert!(lab.table("out/frontier.csv").iter().all(|row| row["bound"].is_empty()));
    assert!(lab.read("out/report.html").contains("There is no bound"));
}

#[test]
fn the_best_controller_comes_close_to_the_bound_and_no_scheme_passes_it() {
    let lab = Lab::new(
        r#"(replications: 4, time: (duration_s: 8, warmup_s: 6), search: (bound: true),
            cellular: (count: 3, placement: Ring(inner_m: 450, outer_m: 500)), d2d: (count: 5),
            schemes: {"slow": PerSubframe(pairing: Optimal, qos: Average(step: 0.001)), "paper": TwoTimescale()})"#,
    );
    lab.ok("run cell.ron -o out");
    let rows = lab.table("out/frontier.csv");
    let shares = Vec::from_iter(rows.iter().map(|row| number(row, "d2d_sum_rate") / number(row, "bound")));
    assert!((0.98..1.003).contains(&shares[0]) && shares[1] < shares[0], "{shares:?}");
    assert!(lab.read("out/plots/frontier.svg").contains("upper bound"));
}

#[test]
fn there_is_no_bound_where_it_does_not_hold() {
    let lab = Lab::new(TINY);
    for setting in [
        "cellular.traffic=Periodic(packet_bytes:40,period_ms:20)",
        "d2d.traffic=Periodic(packet_bytes:40,period_ms:20)",
        "network.layout=Hex()",
        "radio.link=Adaptive(harq:Chase())",
        "schemes.a.sharing=Either",
        "search.bound=false",
    ] {
        lab.ok(&format!("run cell.ron -o out --force --set radio.min_rate_bps_hz=0.5 --set {setting}"));
        assert!(lab.table("out/frontier.csv").iter().all(|row| row["bound"].is_empty()), "{setting}");
    }
}

#[test]
fn merged_shards_get_the_bound_of_the_whole_run() {
    let lab = Lab::new(TINY);
    for arguments in [
        "run cell.ron -o whole",
        "run cell.ron -o a --shard 0/2",
        "run cell.ron -o b --shard 1/2",
        "merge a b -o merged",
    ] {
        lab.ok(arguments);
    }
    assert!(!lab.path("a/bound.csv").exists() && lab.path("whole/bound.csv").exists());
    lab.assert_same("whole", "merged");
}
