//! Reading scenarios: what is accepted, and that each refusal names its line and its remedy.

use super::presets::PRESETS;
use super::*;
use crate::error::ErrorKind;
use crate::mobility::{Mobility, Role};
use crate::scheme::Registry;

fn parse(text: &str, overrides: &[&str]) -> Study {
    Study::parse(text, overrides, &Registry::new()).unwrap_or_else(|error| panic!("{error}"))
}

fn scenarios(study: &Study) -> Vec<keys::Scenario> {
    study.points.iter().map(|point| point.scenario.clone()).collect()
}

fn refusal(text: &str, overrides: &[&str]) -> String {
    let error = Study::parse(text, overrides, &Registry::new())
        .err()
        .unwrap_or_else(|| panic!("accepted: {text} {overrides:?}"));
    assert!(error.kind() == ErrorKind::Input && error.help().is_some());
    error.to_string()
}

#[test]
fn each_mistake_is_refused_with_its_line_and_a_remedy() {
    for (line, words) in [
        ("seed: 1 name: \"x\"", "expected `,` or `)`"),
        ("radio: (min_rate: 1.8)", "did you mean `min_rate_bps_hz`?"),
        ("channel: (fading: Jake())", "did you mean `Jakes`?"),
        ("channel: (fading: Iid(k_db: 3))", "`Iid` has no settings"),
        ("channel: (shadowing: Standard)", "no standard shadowing"),
        ("seed: \"one\"", "needs a whole number"),
        ("replications: 2.5", "needs a whole number"),
        ("replications: 0", "too small"),
        ("radio: (noise_dbm: NaN)", "is not a number"),
        ("time: (duration_s: inf)", "above the limit"),
        ("time: (duration_s: 10s)", "without a unit"),
        ("cellular: (power_mw: -20)", "cannot be negative"),
        ("cellular: (count: -1)", "not negative"),
        ("d2d: (link_m: (30, 10))", "put the smaller value first: (10, 30)"),
        ("d2d: (placement: Ring(inner_m: 9, outer_m: 5))", "reversed"),
        ("d2d: (placement: Ring(200, 400))", "this value has no key"),
        ("d2d: (count: 3, placement: At([(1, 2)]))", "`At` implies it"),
        ("schemes: {\"a\": Direct, \"a\": Direct}", "duplicate name `a`"),
        ("schemes: {\"=1+1\": Direct}", "formula"),
        ("schemes: {}", "there are 0 schemes"),
        ("schemes: {\"a\": Custom(name: \"mine\")}", "no scheme named `mine` is registered"),
        ("cellular: (mobility: RandomDirection())", "ring of no width"),
        ("d2d: (mobility: RandomWaypoint(speed_mps: (0, 2)))", "no steady state"),
        ("d2d: (mobility: Trace(file: \"nowhere.csv\"))", "cannot open the trace nowhere.csv"),
        ("d2d: (mobility: Trace(file: \"data\\new.csv\"))", "backslash"),
        ("name: “cell”", "curly quote"),
        ("name: \"cell”", "curly quote"),
        ("radio: (noise_dbm: −100)", "Unicode minus"),
        ("radio: (min_rate_bps_hz: 1,8)", "decimal comma"),
        ("d2d: (link_m: (10,5, 30))", "decimal comma"),
        ("sweep: {\"radio.min_rate_bps_hz\": [0,5, 1,5]}", "decimal comma"),
        ("sweep: {\"d2d.cont\": [5]}", "did you mean `count`?"),
        ("sweep: {\"d2d.power_mw\": [5, -1]}", "sweep point 1: d2d.power_mw = -1"),
        ("sweep: {\"d2d.count\": []}", "at least one value"),
        ("sweep: {\"d2d.count\": [1], \"d2d\": [()]}", "would undo"),
        ("precision: (metric: \"outrage\")", "did you mean `outage`?"),
        ("format_version: 2", "upgrade"),
        ("cellular: (count: 1000000000000)", "above the limit"),
        ("cellular: (count: 2000), d2d: (count: 2000)", "more couples than the limit"),
        ("schemes: {\"a\": TwoTimescale(pairing: Auction(price_step: 1e-9))}", "from 0.0001"),
        (&format!("name: {}", "[".repeat(100_000)), "nested deeper"),
        (&format!("sweep: {{\"seed\": {0:?}, \"d2d.count\": {0:?}}}", [1; 101]), "limit of 10000 points"),
    ] {
        let message = refusal(&format!("Scenario(\n    // a comment\n    {line},\n)"), &[]);
        assert!(message.starts_with("scenario:3:") && message.contains(words), "{message}");
    }
}

#[test]
fn a_bad_override_is_blamed_on_the_override() {
    for (assignment, words) in [
        ("d2d.count", "KEY=VALUE"),
        ("d2d.cuont=3", "did you mean `count`?"),
        ("d2d.power_mw=-1", "cannot be negative"),
        ("radio.min_rate_bps_hz=1,8", "decimal comma"),
        ("schemes.two_timescal.pairing=Optimal", "did you mean `two_timescale`?"),
        ("seed.low=1", "no key `low`"),
        ("name=cell", "double quotes"),
    ] {
        let message = refusal("()", &[assignment]);
        assert!(message.starts_with("--set:1:") && message.contains(words), "{message}");
    }
}

#[test]
fn spellings_of_one_scenario_agree() {
    let expected = scenarios(&parse(
        "Scenario(replications: 1000, d2d: (link_m: (1.0, 2.0)), channel: (fading: Jakes()))",
        &[],
    ));
    for text in [
        "(replications: 1e3, d2d: (link_m: (1,2), count: Some(20)), channel: (fading: Jakes, device_path_loss: None))",
        "#![enable(implicit_some)] /* a /* nested */ comment */ (name: r#\"\"#, replications: 1_000, d2d: (link_m: [1, 2,],), channel: (fading: Jakes(ambient_doppler_hz: +1)))",
    ] {
        assert_eq!(scenarios(&parse(text, &[])), expected);
    }
}

#[test]
fn overrides_reach_into_defaults() {
    let overrides = [
        "schemes.two_timescale.pairing.price_step=0.1",
        "d2d.placement.inner_m=50",
        "d2d.link_m.1=40",
        "schemes.\"a.b\"=Direct",
    ];
    let written = r#"(d2d: (placement: Ring(inner_m: 50, outer_m: 400), link_m: (10, 40)), schemes: {
        "two_timescale": TwoTimescale(pairing: Auction(price_step: 0.1)), "per_subframe": PerSubframe(), "a.b": Direct})"#;
    assert_eq!(scenarios(&parse("()", &overrides)), scenarios(&parse(written, &[])));
}

const SWEEP: &str = r#"(sweep: {
    "cellular.count,d2d.count": [2, (3, 4)],
    "channel.fading": [Iid, Jakes(ambient_doppler_hz: 3)],
    "time.subframes_per_frame": [10, 20],
})"#;

#[test]
fn a_sweep_is_the_cross_product_with_the_last_key_fastest() {
    let study = parse(SWEEP, &[]);
    assert_eq!(study.points.len(), 8);
    assert_eq!(study.points[6].labels, ["(3, 4)", "Jakes(ambient_doppler_hz: 3)", "10"]);
    let alone = [
        "cellular.count=3",
        "d2d.count=4",
        "channel.fading=Jakes(ambient_doppler_hz: 3)",
        "time.subframes_per_frame=10",
    ];
    assert_eq!(study.points[6].scenario, parse("()", &alone).points[0].scenario);
    assert_eq!(
        (study.points[1].scenario.cellular.count, study.points[1].scenario.d2d.count),
        (Some(2), Some(2))
    );
}

#[test]
fn a_tuple_that_could_be_a_range_or_be_dealt_out_earns_a_warning_whose_remedies_work() {
    let read = |value: &str| {
        let study = parse(
            &format!(
                r#"(cellular: (placement: Ring(inner_m: 480, outer_m: 520), mobility: RandomDirection()),
                d2d: (mobility: RandomDirection()),
                sweep: {{"cellular.mobility.speed_mps,d2d.mobility.speed_mps": [3, {value}]}})"#
            ),
            &[],
        );
        let speeds = Role::BOTH.map(|role| match study.points[1].group(role).mobility {
            Mobility::RandomDirection(model) => model.speed_mps,
            other => panic!("{other:?}"),
        });
        (speeds, study.warnings().join("\n"))
    };
    let (speeds, warning) = read("(1.4, 14)");
    assert_eq!(speeds, [(1.4, 14.0); 2]);
    for (remedy, speeds) in
        [("((1.4, 1.4), (14, 14))", [(1.4, 1.4), (14.0, 14.0)]), ("((1.4, 14), (1.4, 14))", [(1.4, 14.0); 2])]
    {
        assert!(warning.contains(remedy), "{warning}");
        assert_eq!(read(remedy), (speeds, String::new()));
    }
    assert_eq!(read("(14, 14.0)").1, "");
}

#[test]
fn an_override_is_never_silently_undone_by_the_sweep() {
    let study = parse(SWEEP, &["time.subframes_per_frame=50"]);
    assert!(study.points.len() == 4 && study.points.iter().all(|point| point.timing.frame == 50));
    assert_eq!(parse(SWEEP, &["channel=(fading: Off)", "time=(duration_s: 1)"]).points.len(), 4);
    assert!(refusal(SWEEP, &["d2d.count=9"]).contains("would undo this override"));
}

#[test]
fn the_written_scenario_reads_back_as_the_same_study() {
    let odd = r#"(name: "größe \"x\" \\", d2d: (placement: At([(1, 2)])), sweep: {"d2d.placement": [At([]), Ring(inner_m: 1, outer_m: 2)]})"#;
    for text in PRESETS.iter().map(|(_, text)| *text).chain([SWEEP, odd]) {
        let study = parse(text, &[]);
        let again = parse(&study.text, &[]);
        // A trace's `start_s` that was left out is written as the 0 at which the run starts.
        let filled_in = format!("{:?}", scenarios(&study)).replace("NotGiven", "Given(0.0)");
        assert_eq!(
            (format!("{:?}", scenarios(&again)), again.identity(), &again.text),
            (filled_in, study.identity(), &study.text)
        );
    }
}

#[test]
fn the_presets_are_the_files_in_the_scenarios_folder() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let mut stems: Vec<String> =
        files.filter_map(|name| Some(name.to_str()?.strip_suffix(".ron")?.to_owned())).collect();
    let mut presets: Vec<&str> = PRESETS.iter().map(|(name, _)| *name).collect();
    stems.sort();
    presets.sort_unstable();
    assert_eq!(stems, presets);
}
