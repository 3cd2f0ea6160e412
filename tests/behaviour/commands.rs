//! The commands' everyday behaviour.

use crate::common::*;

#[test]
fn what_init_prints_runs_in_an_empty_folder_without_warnings() {
    let lab = Lab::new("");
    for preset in ["", "urban"] {
        lab.write("cell.ron", lab.ok(&format!("init {preset}")).0);
        let (summary, messages) =
            lab.ok("run cell.ron --force --quiet --set replications=2 --set time.duration_s=1");
        // Two short replications are too few for an outage that is rare.
        let is_quiet = messages.lines().all(|line| line.contains("too few of these rare events"));
        assert!(
            summary.contains("times fewer signaling bits") && summary.contains('±') && is_quiet,
            "{messages}"
        );
    }
    lab.fails("init urbn", 2, &["did you mean `urban`?"]);
}

#[test]
fn check_prints_snrs_jobs_and_sizes_and_writes_nothing() {
    let lab = Lab::new(SMALL);
    let (description, _) = lab.ok("check cell.ron");
    // 2e11 / 500⁴ is 3.2, and 2e11 / 30⁴ is 246,914.
    for words in
        ["CU to BS  5.05 dB", "DT to DR  53.9 to 73.0 dB", "jobs        6", "--log subframes adds about"]
    {
        assert!(description.contains(words), "{description}");
    }
    assert_eq!(lab.files("").len(), 1);
}

#[test]
fn a_bad_scenario_shows_its_line_before_anything_runs() {
    let lab = Lab::new("Scenario(\n    radio: (min_rate: 1.8),\n)");
    lab.fails(
        "run cell.ron",
        2,
        &[
            "error: unknown key `min_rate`",
            "cell.ron:2:13",
            "radio: (min_rate: 1.8),",
            "help: did you mean `min_rate_bps_hz`?",
        ],
    );
    lab.fails("run missing.ron", 2, &["missing.ron"]);
    lab.fails("run cell.ron --threads 0", 2, &["--threads"]);
    lab.write("huge.ron", " ".repeat(17 << 20));
    lab.fails("run huge.ron", 2, &["limit of 16 MiB"]);
    assert!(!lab.path("results").exists());
}

#[test]
fn a_cell_without_cus_or_pairs_is_a_valid_run() {
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 1), signaling: (charge: true), sweep: {"cellular.count": [0, 2], "d2d.count": [0, 2]})"#,
    );
    lab.ok("run cell.ron -o out --log all");
    let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
    for scheme in ["two_timescale", "per_subframe"] {
        assert!((0..3).all(|point| mean(&summary, point, scheme, "d2d_sum_rate") == 0.0));
        assert_eq!(
            [0, 1, 2, 3].map(|point| summary.get(point, scheme, "cu_rate").is_some()),
            [false, false, true, true]
        );
    }
}

#[test]
fn report_draws_the_same_page_again_from_the_tables_alone() {
    let lab = Lab::new(SMALL);
    let (printed, _) = lab.ok("run cell.ron -o out");
    let (page, plots) = (lab.read("out/report.html"), lab.files("out/plots"));
    ["out/plots", "out/checkpoint"]
        .iter()
        .for_each(|folder| std::fs::remove_dir_all(lab.path(folder)).unwrap());
    ["out/report.html", "cell.ron"].iter().for_each(|file| std::fs::remove_file(lab.path(file)).unwrap());
    assert_eq!(lab.ok("report out").0, printed);
    assert!(lab.read("out/report.html") == page && lab.files("out/plots") == plots && plots.len() >= 13);
}

#[test]
fn the_opening_sentence_is_computed_from_the_data() {
    let lab = Lab::new("(replications: 3, time: (duration_s: 1))");
    lab.ok("run cell.ron -o out");
    let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
    let ratio =
        |metric| mean(&summary, 0, "two_timescale", metric) / mean(&summary, 0, "per_subframe", metric);
    let page = lab.read("out/report.html");
    assert!(page.contains(&format!(
        "two_timescale sends {:.1} times fewer signaling bits than per_subframe",
        1.0 / ratio("signaling_bits")
    )));
    let change = 100.0 * (ratio("d2d_sum_rate") - 1.0);
    assert!(page.contains(&format!(
        "a D2D sum rate {:.1}% {}",
        change.abs(),
        if change < 0.0 { "lower" } else { "higher" }
    )));
}

#[test]
fn completions_know_the_flags() {
    assert!(
        ["bash", "zsh", "fish"]
            .iter()
            .all(|shell| Lab::new("").ok(&format!("completions {shell}")).0.contains("checkpoint-every"))
    );
}

#[test]
fn check_labels_the_snrs_of_a_cell_without_cus_and_takes_spaces_in_a_list_of_logs() {
    let (description, _) = Lab::new("(cellular: (count: 0))").ok("check cell.ron --log frames,~all");
    assert!(description.contains("mean SNR    DT to BS") && description.contains("--log positions"));
}
