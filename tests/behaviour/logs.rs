//! The optional logs obey the paper's equations, and the always-written tables follow from them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use crate::common::*;

const CELL: &str = r#"(
    replications: 2, time: (duration_s: 0.6, warmup_s: 0.2, subframes_per_frame: 100), channel: (fading: Jakes(ambient_doppler_hz: 20)),
    cellular: (count: 4), d2d: (count: 6, mobility: RandomDirection(speed_mps: (20, 40))),
    schemes: {"two": TwoTimescale(), "instant": PerSubframe(), "direct": Direct},
)"#;

fn logged(flags: &str) -> Lab {
    let lab = Lab::new(CELL);
    lab.ok(&format!("run cell.ron -o out --log all {flags}"));
    lab
}

fn key(row: &Row, columns: &[&str]) -> Vec<String> {
    columns.iter().map(|&column| row[column].clone()).collect()
}

#[test]
fn every_subframe_obeys_equations_1_to_4_and_theorem_1() {
    let lab = logged("");
    let couple = |row: &Row, frame: f64| (key(row, &["replication", "cu", "pair"]), frame as u64);
    let plans: BTreeMap<_, _> = lab
        .table("out/payoffs.csv")
        .into_iter()
        .map(|row| (couple(&row, number(&row, "frame")), row))
        .collect();
    let (rows, capacity) = (lab.table("out/subframes.csv"), |snr: f64| libm::log2(1.0 + snr));
    assert_eq!(rows.len(), 2 * 3 * 600 * 4);
    for row in &rows {
        let direct = capacity(number(row, "snr_cu_bs"));
        if row["pair"].is_empty() {
            assert!((number(row, "cu_rate") - direct).abs() < 1e-5 && number(row, "d2d_rate") == 0.0);
            continue;
        }
        let relayed = capacity(number(row, "snr_cu_dt"))
            .min(capacity(number(row, "snr_cu_bs") + number(row, "snr_dt_bs")))
            / 2.0;
        let (cu, d2d, alpha) =
            (direct.max(relayed), capacity(number(row, "snr_dt_dr")), number(row, "alpha"));
        assert!(
            (number(row, "cu_rate") - (1.0 - alpha) * cu).abs() < 1e-5
                && (number(row, "d2d_rate") - alpha * d2d).abs() < 1e-5
        );
        if row["scheme"] == "instant" {
            assert!((alpha - (1.0 - 1.8 / cu)).abs() < 1e-5);
        } else {
            let threshold = number(&plans[&couple(row, number(row, "subframe") / 100.0)], "threshold");
            assert!(alpha == f64::from(d2d > threshold * cu) || (d2d - threshold * cu).abs() < 1e-4);
        }
    }
}

#[test]
fn mean_snrs_follow_from_the_logged_positions() {
    let lab = logged("");
    let place = |row: &Row| {
        (
            (key(row, &["replication", "role", "user"]), (number(row, "time_s") * 10.0).round() as u64),
            (number(row, "x_m"), number(row, "y_m")),
        )
    };
    let places: BTreeMap<_, _> = lab.table("out/positions.csv").iter().map(place).collect();
    for row in lab.table("out/payoffs.csv") {
        let [cu, dt] = [("cu", "cu"), ("d2d", "pair")].map(|(role, column)| {
            places[&(
                vec![row["replication"].clone(), role.to_owned(), row[column].clone()],
                number(&row, "frame") as u64,
            )]
        });
        for (column, (x, y)) in
            [("snr_cu_bs", cu), ("snr_dt_bs", dt), ("snr_cu_dt", (cu.0 - dt.0, cu.1 - dt.1))]
        {
            assert!((number(&row, column) * libm::pow(x * x + y * y, 2.0) / 2e11 - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn metrics_follow_from_the_logged_subframes() {
    let lab = logged("");
    let (subframes, frames, metrics) =
        (lab.table("out/subframes.csv"), lab.table("out/frames.csv"), lab.table("out/replications.csv"));
    for job in subframes.iter().map(|row| key(row, &["replication", "scheme"])).collect::<BTreeSet<_>>() {
        let is_mine = |row: &&Row| key(row, &["replication", "scheme"]) == job;
        let rows: Vec<&Row> = subframes.iter().filter(is_mine).collect();
        let (mut windows, mut pairs) = (vec![0.0; 6 * 4], [0.0; 6]);
        for row in &rows {
            windows[(number(row, "subframe") as usize - 200) / 100 * 4 + number(row, "cu") as usize] +=
                number(row, "cu_rate") / 100.0;
            row["pair"]
                .parse()
                .into_iter()
                .for_each(|pair: usize| pairs[pair] += number(row, "d2d_rate") / 600.0);
        }
        let logged_windows = frames.iter().filter(is_mine).filter(|row| row["role"] == "cu");
        assert!(logged_windows.zip(&windows).all(|(row, rate)| (number(row, "rate") - rate).abs() < 1e-6));
        windows.sort_by(f64::total_cmp);
        let (sum, squares) = (pairs.iter().sum::<f64>(), pairs.iter().map(|rate| rate * rate).sum::<f64>());
        let changes =
            rows.iter().zip(&rows[4..]).filter(|(before, after)| before["pair"] != after["pair"]).count()
                as f64;
        for (metric, expected, tolerance) in [
            ("d2d_sum_rate", sum, 1e-5),
            ("cu_rate", windows.iter().sum::<f64>() / 24.0, 1e-6),
            ("outage", windows.iter().filter(|&&rate| rate < 1.7999).count() as f64 / 24.0, 1e-12),
            (
                "subframe_outage",
                rows.iter().filter(|row| number(row, "cu_rate") < 1.7999).count() as f64 / 2400.0,
                1e-12,
            ),
            ("cu_rate_p5", windows[1] + 0.15 * (windows[2] - windows[1]), 2e-3),
            ("d2d_fairness", sum * sum / 6.0 / squares, 1e-6),
            // The log cannot show up to 4 changes between the warm-up's last subframe and the first measured one.
            ("partner_changes", (changes + 2.0) / 2.4, 2.0 / 2.4 + 1e-9),
        ] {
            let row = metrics.iter().filter(is_mine).find(|row| row["metric"] == metric).unwrap();
            assert!(
                if expected.is_nan() {
                    row["value"].is_empty()
                } else {
                    (number(row, "value") - expected).abs() <= tolerance
                },
                "{row:?} {expected}"
            );
        }
    }
}

#[test]
fn summary_and_comparisons_follow_from_the_replications() {
    let lab = logged("");
    let replications = lab.table("out/replications.csv");
    let values = |scheme: &str, metric: &str| {
        Vec::from_iter(
            replications
                .iter()
                .filter(|row| row["scheme"] == scheme && row["metric"] == metric)
                .filter_map(|row| row["value"].parse::<f64>().ok()),
        )
    };
    // With two values the half-width is t(1) = 12.7062 times half their distance.
    let agrees = |row: &Row, columns: [&str; 2], [a, b]: [f64; 2]| {
        (number(row, columns[0]) - (a + b) / 2.0).abs() < 1e-9
            && (number(row, columns[1]) - 12.706_204_736 * (a - b).abs() / 2.0).abs() < 1e-6
    };
    for row in lab.table("out/summary.csv") {
        match values(&row["scheme"], &row["metric"])[..] {
            [a, b] => assert!(agrees(&row, ["mean", "ci95"], [a, b]), "{row:?}"),
            _ => assert_eq!(key(&row, &["mean", "ci95", "n"]), ["", "", "0"]),
        }
    }
    for row in lab.table("out/comparisons.csv") {
        let (own, base) = (values(&row["scheme"], &row["metric"]), values("two", &row["metric"]));
        assert!(
            agrees(&row, ["difference", "difference_ci95"], [own[0] - base[0], own[1] - base[1]]),
            "{row:?}"
        );
        assert!(
            row["ratio"].is_empty()
                || (number(&row, "ratio") - (own[0] + own[1]) / (base[0] + base[1])).abs() < 1e-9
        );
        assert_eq!(
            row["verdict"] == "within noise",
            number(&row, "difference").abs() <= number(&row, "difference_ci95")
        );
    }
}

#[test]
fn limits_on_time_and_users_pick_rows_and_gzip_only_packs_them() {
    let (all, some, zipped) =
        (logged(""), logged("--log-time 0.3..0.5 --log-users cu:1,d2d:2-3"), logged("--gzip"));
    for (log, time, scale) in [
        ("frames", "frame", 0.1),
        ("subframes", "subframe", 1e-3),
        ("payoffs", "frame", 0.1),
        ("positions", "time_s", 1.0),
    ] {
        let name = format!("out/{log}.csv");
        let is_chosen =
            |role: &str, user: &str| if role == "cu" { user == "1" } else { user == "2" || user == "3" };
        let mut expected = all.table(&name);
        expected.retain(|row| {
            let users = if row.contains_key("role") {
                is_chosen(&row["role"], &row["user"])
            } else {
                is_chosen("cu", &row["cu"]) || is_chosen("d2d", &row["pair"])
            };
            users && (0.2999..0.4999).contains(&(number(row, time) * scale))
        });
        assert!(!expected.is_empty() && expected == some.table(&name), "{log}");
        let (mut text, file) =
            (String::new(), std::fs::File::open(zipped.path(&format!("{name}.gz"))).unwrap());
        flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
        assert!(text == all.read(&name));
    }
    all.fails("run cell.ron --log frames --log-users cu:9", 2, &["`cu:9` is nobody"]);
    all.fails("run cell.ron --log frames --log-time 5..6", 2, &["outside the measured time"]);
}

#[test]
fn huge_logs_are_announced_before_the_run() {
    // The folder cannot be made, so the run never starts.
    Lab::new("(time: (duration_s: 3600))").fails(
        "run cell.ron --log subframes -o cell.ron/out",
        1,
        &["the logs will be huge", "GB"],
    );
}
