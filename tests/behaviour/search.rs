//! `d2dsim search`, against a run of its whole grid, and as an ordinary study.

use std::collections::BTreeSet;

use d2dsim::{Registry, RunOptions, Study, Threshold};

use crate::common::*;

const CELL: &str = "cellular: (count: 4, placement: Ring(inner_m: 470, outer_m: 500)), d2d: (count: 6),
    channel: (fading: Jakes(ambient_doppler_hz: 25))";

/// A small cell with a grid of 28 variants, and `more` keys.
fn small(more: &str) -> Lab {
    Lab::new(&format!(
        r#"(replications: 4, time: (duration_s: 0.4, warmup_s: 0.6, subframes_per_frame: 200), {CELL}, schemes: {{"direct": Direct}},
            search: (periods: [1, 4], report_bits: [1, None], policies: [Threshold, Tracking(), Deadline()], headrooms: [1],
                candidates: [Best(2), All], reports_a_matching: [1], steps: [0.02], reserves: [0]), {more})"#
    ))
}

fn best(lab: &Lab, folder: &str) -> Vec<Row> {
    lab.table(&format!("{folder}/frontier.csv")).into_iter().filter(|row| row["best"] == "1").collect()
}

#[test]
fn on_a_grid_that_can_be_run_whole_the_search_is_within_2_percent_of_the_best() {
    let time = "time: (duration_s: 1.5, warmup_s: 0.5, subframes_per_frame: 500)";
    let (periods, bits) =
        ("[1, 2, 3, 5, 8, 14]", "[(cu_bs: 1, cu_dt: 1, dt_bs: 1, dt_dr: 0), (cu_bs: 2), None]");
    let lab = Lab::new(&format!(
        r#"(replications: 8, {time}, {CELL}, schemes: {{"direct": Direct}},
            search: (periods: {periods}, report_bits: {bits}, policies: [Threshold], candidates: [Best(1), Best(3), All],
                reports_a_matching: [1], steps: [0.01], reserves: [0], bound: false))"#
    ));
    // `Instant` is in the grid too, but misses the minimum in this cell.
    let average = |name: &str, candidates: &str| {
        format!(
            r#""{name}": PerSubframe(pairing: Optimal, qos: Average(step: 0.01), candidates: {candidates})"#
        )
    };
    let schemes = [average("a", "Best(1)"), average("b", "Best(3)"), average("c", "All")].join(", ");
    let keys = |key: &str, names: &str| {
        Vec::from_iter(names.chars().map(|name| format!("schemes.{name}.{key}"))).join(",")
    };
    lab.write(
        "whole.ron",
        format!(
            r#"(replications: 8, {time}, {CELL}, search: (bound: false), schemes: {{"t": TwoTimescale(pairing: Optimal), {schemes}}},
                sweep: {{"{},{}": {periods}, "{}": {bits}}})"#,
            keys("report_every", "tabc"),
            keys("match_every", "abc"),
            keys("report_bits", "tabc")
        ),
    );
    lab.ok("run whole.ron -o whole");
    let whole = lab.table("whole/frontier.csv");
    assert_eq!(whole.len(), 72);
    for budget in [12.0, 45.0, 200.0] {
        lab.ok(&format!("search cell.ron -o out --force --budget {budget}"));
        let fits = |row: &&Row| row["keeps_promise"] == "1" && number(row, "signaling_bits") <= budget;
        let highest = whole.iter().filter(fits).map(|row| number(row, "d2d_sum_rate")).fold(0.0, f64::max);
        let found = &best(&lab, "out")[0];
        assert!(number(found, "signaling_bits") <= budget && found["keeps_promise"] == "1");
        assert!(number(found, "d2d_sum_rate") >= 0.98 * highest, "{budget}: {found:?} against {highest}");
        assert!(lab.table("out/search.csv").len() < 63, "it must try under half of the 126 variants");
    }
}

#[test]
fn a_search_is_an_ordinary_study() {
    let lab = small("");
    let (summary, _) = lab.ok("search cell.ron -o out --threads 1 --log frames");
    lab.ok("search cell.ron -o three --threads 3 --log frames");
    lab.assert_same("out", "three");
    let winner = &best(&lab, "out")[0];
    assert!(
        summary.contains(&winner["variant"]) && summary.contains("The paper's scheme gives"),
        "{summary}"
    );
    assert!(lab.ok("search cell.ron -o out").1.contains("already holds this run"));

    // The folder's scenario repeats the run and the search, and `best.ron` gives the winner's own numbers.
    lab.ok("run out/scenario.ron -o again");
    lab.ok("search out/scenario.ron -o searched");
    for name in ["summary.csv", "frontier.csv", "best.ron"] {
        assert!(
            ["again", "searched"]
                .iter()
                .all(|folder| lab.read(&format!("{folder}/{name}")) == lab.read(&format!("out/{name}")))
        );
    }
    lab.ok("run out/best.ron -o winner");
    let means = |folder: &str, scheme: &str| {
        let rows =
            lab.table(&format!("{folder}/summary.csv")).into_iter().filter(|row| row["scheme"] == scheme);
        Vec::from_iter(rows.map(|row| row["mean"].clone()))
    };
    assert!(
        !means("winner", "best").is_empty() && means("winner", "best") == means("out", &winner["scheme"])
    );
    lab.ok("compare out winner -o both");

    // No trial has the users of a replication: only counts of bits can agree.
    let full = BTreeSet::from_iter(lab.table("out/replications.csv").iter().map(|row| row["value"].clone()));
    assert!(lab.table("out/search.csv").iter().all(|row| !full.contains(&row["cu_rate"])));
}

#[test]
fn a_search_grows_and_keeps_apart_from_other_runs() {
    let lab = small("");
    lab.ok("run cell.ron");
    assert!(lab.ok("search cell.ron --budget 50").1.contains("goes to results/cell-2"));
    assert!(lab.ok("search cell.ron --budget 50").1.contains("already holds"));
    lab.fails(
        "search cell.ron --budget 60 -o results/cell-2",
        2,
        &["another run", "`search.budget` is 50.0 there"],
    );
    let more = "--budget 50 --set replications=6 --set schemes.own=TwoTimescale(pairing:Random)";
    assert!(!lab.ok(&format!("search cell.ron {more} --resume")).1.contains("searching"));
    lab.ok(&format!("search cell.ron {more} -o fresh"));
    lab.assert_same("results/cell-2", "fresh");

    lab.ok("run cell.ron -o fresh --force");
    assert!(
        ["best.ron", "search.csv", "bound.csv"].iter().all(|name| !lab.path("fresh").join(name).exists())
    );
    lab.write("fresh/search.csv", "mine");
    lab.fails("search cell.ron -o fresh --force", 2, &["search.csv is in the way"]);
    assert_eq!(lab.read("fresh/search.csv"), "mine");
}

#[cfg(unix)]
#[test]
fn a_search_that_is_stopped_or_killed_ends_in_the_same_bytes() {
    let lab = small("");
    let mut command = lab.command("search cell.ron -o out --threads 1");
    let child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    while !lab.path("out/checkpoint/trials/checkpoint/replications.bin").exists() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert!(interrupt(child, "INT").contains("--resume"));
    lab.fails("search cell.ron -o out", 2, &["unfinished", "--resume"]);
    lab.fails("report out", 2, &["`d2dsim search` and --resume"]);
    lab.ok("search cell.ron -o out --resume");
    assert_kills_of_command_leave_no_trace(&lab, "search cell.ron", 8);
    lab.assert_same("unbroken", "out");
}

#[test]
fn limits_rule_variants_out_with_their_reasons() {
    let lab = small("");
    lab.ok("search cell.ron -o out");
    let (unlimited, scenario) = (lab.read("out/frontier.csv"), lab.read("out/best.ron"));
    let most_bits = number(&best(&lab, "out")[0], "signaling_bits");
    lab.ok("report out --budget 60");
    for row in lab.table("out/frontier.csv") {
        assert_eq!(
            row["why_not"].contains("over the budget of 60"),
            number(&row, "signaling_bits") > 60.0,
            "{row:?}"
        );
        assert_eq!(row["why_not"].contains("below their minimum"), row["keeps_promise"] == "0", "{row:?}");
    }
    let winner = &best(&lab, "out")[0];
    assert!(most_bits > 60.0 && number(winner, "signaling_bits") <= 60.0);
    assert!(lab.read("out/best.ron").contains(&format!("`{}`", winner["scheme"])));
    assert!(
        lab.ok("report out --budget 0.5").0.contains("over the budget of 0.5")
            && !lab.path("out/best.ron").exists()
    );
    assert!(lab.ok("report out --budget 20").0.replace('\n', " ").contains("finalists for other limits"));
    lab.write("out/best_2.ron", &scenario);
    lab.ok("search cell.ron -o out");
    assert!(lab.path("out/best_2.ron").exists());
    assert_eq!((lab.read("out/frontier.csv"), lab.read("out/best.ron")), (unlimited, scenario));

    // A promise on average fails in about half of the windows, so another variant must win.
    assert!(number(&best(&lab, "out")[0], "outage") > 0.3);
    lab.ok("search cell.ron -o steady --max-outage 0.3 --set search.reserves=[0,0.1,0.2]");
    assert!(number(&best(&lab, "steady")[0], "outage") <= 0.3);
    assert!(lab.read("steady/search.csv").contains("is over the limit of 30.0%"));
}

#[test]
fn each_case_of_a_sweep_gets_its_own_winner() {
    let lab = small(r#"sweep: {"schemes.direct": [Direct, TwoTimescale()], "search.budget": [30, 1000]}"#);
    lab.ok("search cell.ron -o out --set replications=1");
    let winners = best(&lab, "out");
    let bits = Vec::from_iter(winners.iter().map(|row| number(row, "signaling_bits")));
    assert!(bits.len() == 2 && bits[0] <= 30.0 && bits[1] > 30.0, "{winners:?}");
    assert!(winners.iter().all(|row| row["n"] == "2") && !lab.read("out/summary.csv").contains(",paper,"));
    for (case, winner) in winners.iter().enumerate() {
        assert!(lab.read(&format!("out/best_{case}.ron")).contains(&format!("`{}`", winner["scheme"])));
        lab.ok(&format!("check out/best_{case}.ron"));
    }
    lab.fails("run out/scenario.ron --set search.budget=9", 2, &["4 sweep points", "search.found=[]"]);
}

#[test]
fn custom_parts_enter_as_they_are_and_can_be_tuned() {
    let lab = small("");
    let registry = Registry::new().policy("mine", |_| Threshold);
    let overrides = [
        r#"search.policies=[Custom(name: "mine")]"#,
        "search.candidates=[]",
        r#"schemes.own=TwoTimescale(policy: Custom(name: "mine"))"#,
    ];
    let study = Study::load(lab.path("cell.ron"), &overrides, &registry).unwrap();
    let summary = study.search(&RunOptions::new(lab.path("out"))).unwrap();
    assert_eq!(mean(&summary, 0, "own", "d2d_sum_rate"), mean(&summary, 0, "paper", "d2d_sum_rate"));
    assert!(lab.table("out/search.csv").iter().all(|row| row["variant"].starts_with("own_mine_every")));
}

#[test]
fn packets_a_network_a_trace_and_a_cell_without_fading_each_get_an_answer() {
    let lab = small("");
    for settings in [
        "cellular.traffic=Periodic(packet_bytes:400,period_ms:20,deadline_ms:30)",
        "network.layout=Hex(site_distance_m:1500) --set cellular.count=1 --set d2d.count=3 --set radio.min_rate_bps_hz=1",
        r#"d2d=(count:8,mobility:Trace(file:"builtin:streets.csv",id_prefix:"car",origin_m:(350,350),start_s:20)) --set radio.min_rate_bps_hz=1"#,
        "channel.fading=Off --set search.report_bits=None",
        "radio=(link:Adaptive(margin:Expected,harq:Chase()),min_rate_bps_hz:0.8) --set search.periods=[2] --set search.report_bits=[2]",
    ] {
        lab.ok(&format!("search cell.ron -o out --force --budget 300 --set {settings}"));
        let winners = best(&lab, "out");
        assert!(winners.len() == 1 && number(&winners[0], "d2d_sum_rate") > 0.0, "{settings}");
        lab.ok("check out/best.ron");
    }
}

#[test]
fn if_no_variant_keeps_the_promise_the_minimum_that_is_suggested_can_be_kept() {
    let lab = small("");
    let shadowed =
        "search cell.ron -o out --force --set channel.shadowing=LogNormal() --set search.candidates=[]";
    let (summary, _) = lab.ok(&format!("{shadowed} --set radio.min_rate_bps_hz=4"));
    let summary = summary.replace('\n', " ");
    assert!(
        best(&lab, "out").is_empty() && summary.contains("two-timescale variants of the run are out"),
        "{summary}"
    );
    let minimum = summary.split("a minimum of ").nth(1).and_then(|rest| rest.split(' ').next()).unwrap();
    lab.ok(&format!("{shadowed} --set radio.min_rate_bps_hz={minimum}"));
    assert!(number(&best(&lab, "out")[0], "d2d_sum_rate") > 0.0, "{minimum}");
}

#[test]
fn a_warm_up_that_is_too_short_for_a_controller_is_named() {
    let lab = small("");
    let (summary, _) = lab.ok("search cell.ron -o out --budget 40 --set search.steps=None");
    assert!(summary.replace('\n', " ").contains("steps under 0.005: the warm-up is too short"), "{summary}");
    let (_, warnings) = lab.ok("search cell.ron -o slow --budget 400 --set search.steps=[0.0001]");
    assert!(
        warnings.contains("before its weights have settled") && warnings.contains("50000 subframes"),
        "{warnings}"
    );
}

#[test]
fn cus_whom_the_mean_hides_are_owned_up_to() {
    let lab = small("");
    let cell = "--set cellular=(placement:At([(100,0),(0,100),(5000,0)])) --set d2d.count=1";
    let (summary, _) = lab.ok(&format!("search cell.ron -o out {cell}"));
    let summary = summary.replace('\n', " ");
    assert!(
        summary.contains("33.3% of them get less than 90%") && summary.contains("no bound: in 2 of 2"),
        "{summary}"
    );
}

#[test]
fn bad_requests_are_explained() {
    let lab = small("");
    for (flags, words) in [
        ("--max-outage 5", &["0.05 for 5%"][..]),
        ("--budget lots", &["--budget"]),
        ("--shard 0/2", &["cannot be sharded"]),
        ("--set search.periods=[]", &["`periods` lists 0 values"]),
        ("--set search.periods=[2,2]", &["twice"]),
        ("--set search.steps=[7]", &["`step` is above the limit", "search.steps.0"]),
        ("--set search.policies=[] --set search.candidates=[]", &["nothing to search"]),
        ("--set channel.fading=Off", &["`report_bits`", "`Off`"]),
    ] {
        lab.fails(&format!("search cell.ron -o out {flags}"), 2, words);
        assert!(!lab.path("out").exists());
    }
}
