//! Traces in whole runs: arrivals, departures, names and warnings.

use crate::common::*;

const CELL: &str = r#"(
    replications: 1, time: (duration_s: 4), channel: (fading: Off),
    cellular: (mobility: Trace(file: "t.csv", id_prefix: "u")), d2d: (link_m: (20, 20), mobility: Trace(file: "t.csv", id_prefix: "car")),
    schemes: {"two": TwoTimescale(), "instant": PerSubframe(), "direct": Direct},
)"#;

/// Nobody moves. The CU `u1` is there throughout, `u2` from 1.5 to 2.25 s, and the pair from 0.5 to 2.5 s.
const TRACE: &str =
    "time,id,x,y\n0,u1,500,0\n4,u1,500,0\n1.5,u2,0,100\n2.25,u2,0,100\n0.5,car,250,0\n2.5,car,250,0\n";

fn lab(trace: &str) -> Lab {
    let lab = Lab::new(CELL);
    lab.write("t.csv", trace);
    lab
}

#[test]
fn users_count_only_while_present_and_a_couple_ends_when_one_leaves() {
    let lab = lab(&TRACE.replace("0,100", "-700,0"));
    lab.ok("run cell.ron -o out --log frames");
    let users = lab.table("out/users.csv");
    let cell = |scheme: &str, name: &str, column| {
        number(users.iter().find(|row| row["scheme"] == scheme && row["name"] == name).unwrap(), column)
    };
    // Two timescales pair them only at the frame that starts at 1 s.
    assert_eq!(
        [cell("two", "u1", "matched_share"), cell("two", "car", "matched_share")],
        [1.5 / 4.0, 1.5 / 2.0]
    );
    assert_eq!(
        [cell("instant", "u1", "matched_share"), cell("instant", "car", "matched_share")],
        [2.0 / 4.0, 1.0]
    );

    let capacity = |distance: f64| libm::log2(1.0 + 2e11 / libm::pow(distance, 4.0));
    let d2d_rate = (1.0 - 1.8 / (capacity(250.0) / 2.0)) * capacity(20.0);
    let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
    for (scheme, metric, expected) in [
        ("two", "d2d_sum_rate", d2d_rate * 1.5 / 4.0),
        ("two", "planned_d2d_sum_rate", d2d_rate * 1.5 / 4.0),
        ("instant", "d2d_sum_rate", d2d_rate * 2.0 / 4.0),
        ("direct", "cu_rate", (4.0 * capacity(500.0) + 0.75 * capacity(700.0)) / 4.75),
        ("direct", "csi_reports", 4.75 / 4.0),
        // `u2` falls short in both windows that it is there for, and `u1` in none of its four.
        ("two", "outage", 2.0 / 6.0),
        ("two", "planned_outage", 0.75 / 4.75),
        ("two", "partner_changes", 2.0 / 4.75),
    ] {
        assert!((mean(&summary, 0, scheme, metric) - expected).abs() < 1e-5, "{scheme} {metric}");
    }
    let frames_of_u2 = lab
        .table("out/frames.csv")
        .into_iter()
        .filter(|row| row["scheme"] == "two" && row["role"] == "cu" && row["user"] == "1");
    assert_eq!(frames_of_u2.map(|row| row["frame"].clone()).collect::<Vec<_>>(), ["1", "2"]);
}

#[test]
fn users_who_take_turns_are_not_counted_as_present_at_once() {
    // Each car is there for a second, twice, and never with another. Together they would be too many couples.
    let visit = |second: u32| format!("{second},car{0},250,0\n{1},car{0},260,0\n", second % 101, second + 1);
    let lab = Lab::new(
        r#"(time: (duration_s: 202), cellular: (count: 10000), d2d: (mobility: Trace(file: "t.csv", max_gap_s: 1)),
            schemes: {"instant": PerSubframe()})"#,
    );
    lab.write("t.csv", format!("time,id,x,y\n{}", (0..202).map(visit).collect::<String>()));
    lab.ok("check cell.ron");
    lab.fails("check cell.ron --set d2d.mobility.max_gap_s=200", 2, &["101 pairs"]);
}

#[test]
fn a_long_gap_is_bridged_with_a_warning() {
    let lab = lab(&format!("{TRACE}3,car,250,0\n3.5,car,250,0\n900,car,250,0\n"));
    assert!(lab.ok("check cell.ron").1.contains("`max_gap_s` would make it absent"));
    assert_eq!(lab.ok("check cell.ron --set d2d.mobility.max_gap_s=60").1, "");
}

#[test]
fn users_who_never_arrive_change_nothing() {
    let (plain, crowded) =
        (lab(TRACE), lab(&format!("{TRACE}50,u3,1,1\n60,u3,9,9\n50,car2,1,1\n50,car3,1,1\n50,car4,5,1\n")));
    for lab in [&plain, &crowded] {
        lab.ok("run cell.ron -o out --set channel.fading=Jakes()");
    }
    assert_eq!(plain.manifest("out")["fingerprint"], crowded.manifest("out")["fingerprint"]);
}

#[test]
fn check_describes_a_trace_and_warns_of_likely_mistakes() {
    let lab = lab(TRACE);
    let (description, warnings) = lab.ok("check cell.ron");
    assert!(
        description.contains("t.csv: CSV, 3 nodes, 0 to 4 s")
            && description.contains("x from 0 to 500, y from 0 to 100"),
        "{description}"
    );
    assert_eq!(warnings, "");
    for (assignment, words) in [
        ("time.duration_s=9", "ends at 4 s, before the run does"),
        ("d2d.mobility.origin_m=(9000,0)", "far from the BS"),
        ("d2d.mobility.id_prefix=\"\"", "node `u1` of t.csv has two roles"),
        ("d2d.mobility.start_s=3", "never present"),
    ] {
        assert!(lab.ok(&format!("check cell.ron --set {assignment}")).1.contains(words), "{assignment}");
    }
    lab.write("t.csv", TRACE.replace("2.25,u2,0", "2.25,u2,zero"));
    lab.fails("run cell.ron", 2, &["t.csv:5: the x `zero` is not a number"]);
}

#[test]
fn a_distance_outside_a_models_range_is_reported_once() {
    let lab = Lab::new(
        r#"(replications: 3, time: (duration_s: 2), channel: (path_loss: UMi()), schemes: {"direct": Direct},
            cellular: (placement: At([(-30, 0), (6000, 0)]), mobility: Linear(velocity_mps: (30, 0))))"#,
    );
    let (_, warnings) = lab.ok("run cell.ron -o out");
    assert_eq!([warnings.matches("within 10 m").count(), warnings.matches("beyond 5 km").count()], [1, 1]);
    assert!(lab.read("out/report.html").contains("within 10 m"));
}

#[test]
fn the_written_scenario_repeats_a_run_that_starts_at_the_first_sample() {
    let lab = lab(TRACE);
    lab.write("late.csv", "time,id,x,y\n100,u1,500,0\n104,u1,480,0\n100.5,car,250,0\n103,car,250,0\n");
    for flags in [
        r#"--set cellular.mobility.file="late.csv" --set d2d.mobility.file="late.csv""#,
        r#"--set d2d.mobility.file="late.csv""#,
        r#"--set sweep={"cellular.mobility.file,d2d.mobility.file":["t.csv","late.csv"]}"#,
    ] {
        let (_, warnings) = lab.ok(&format!("run cell.ron -o first --force {flags}"));
        assert!(warnings.contains("starts at the first sample"), "{warnings}");
        lab.ok("run first/scenario.ron -o again --force");
        assert_eq!(lab.read("first/replications.csv"), lab.read("again/replications.csv"), "{flags}");
    }
}

/// A visitor's links are computed only for its stay, which here begins and ends inside a block of subframes.
#[test]
fn a_visitor_gets_the_rates_that_it_would_if_it_had_been_there_all_along() {
    let rates = |[cu, pair]: [[f64; 2]; 2], delay: u32| {
        let lab = Lab::new(&format!(
            r#"(replications: 1, time: (duration_s: 0.6), radio: (min_rate_bps_hz: 0.3),
            channel: (fading: Jakes(ambient_doppler_hz: 30)), signaling: (csi_delay_subframes: {delay}),
            cellular: (mobility: Trace(file: "t.csv", id_prefix: "u")), d2d: (mobility: Trace(file: "t.csv", id_prefix: "car")),
            schemes: {{"s": PerSubframe(pairing: Optimal)}})"#
        ));
        let stay = |id: &str, x: u32, [from, to]: [f64; 2]| format!("{from},{id},{x},0\n{to},{id},{x},0\n");
        lab.write("t.csv", format!("time,id,x,y\n{}{}", stay("u", 500, cu), stay("car", 250, pair)));
        lab.ok("run cell.ron -o out --log subframes");
        let rows = lab.table("out/subframes.csv");
        let visited = rows.iter().filter(|row| (301.0..370.0).contains(&number(row, "subframe")));
        let rate = |row: &Row, column: &str| row[column].parse().unwrap_or(0.0);
        Vec::<f64>::from_iter(visited.flat_map(|row| [rate(row, "cu_rate"), rate(row, "d2d_rate")]))
    };
    let (always, visit) = ([0.0, 0.6], [0.3005, 0.37]);
    for delay in [0, 5] {
        let expected = rates([always, always], delay);
        assert!(expected.len() == 2 * 69 && expected.iter().sum::<f64>() > 69.0);
        for stays in [[visit, always], [always, visit]] {
            let found = rates(stays, delay);
            assert_eq!(found.len(), expected.len());
            // Fading is interpolated between other subframes, which moves its amplitude by 0.005 at most.
            let error =
                found.iter().zip(&expected).map(|(a, b)| (a - b).abs()).sum::<f64>() / found.len() as f64;
            assert!(error < 0.01, "{stays:?} with a delay of {delay}: {error}");
        }
    }
}
