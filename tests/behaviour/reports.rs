//! What reports say and draw, the commands that make them, and the folders that they go to.

use crate::common::*;
use crate::scenario_cases::case;

const QUICK: &str = "(replications: 2, time: (duration_s: 0.2, subframes_per_frame: 50), cellular: (count: 3), d2d: (count: 3))";

/// Gives `metric` the value `of(scheme's place, replication)` in the tables of the run without a sweep in `out`.
pub fn forge(lab: &Lab, metric: &str, of: impl Fn(usize, usize) -> f64) {
    let point = &lab.manifest("out")["points"][0];
    let count = point["replications"].as_u64().unwrap() as usize;
    let [mut replications, mut summary] = ["out/replications.csv", "out/summary.csv"].map(|file| {
        let text = lab.read(file);
        text.split_inclusive('\n').filter(|line| !line.contains(&format!(",{metric},"))).collect::<String>()
    });
    for (place, scheme) in point["schemes"].as_array().unwrap().iter().enumerate() {
        let name = scheme[0].as_str().unwrap();
        replications
            .extend((0..count).map(|number| format!("0,{number},{name},{metric},{}\n", of(place, number))));
        let mean = (0..count).map(|number| of(place, number)).sum::<f64>() / count as f64;
        summary += &format!("0,{name},{metric},{mean},0,{count}\n");
    }
    lab.write("out/replications.csv", replications);
    lab.write("out/summary.csv", summary);
}

pub fn texts_in(svg: &str) -> Vec<String> {
    let content = |element: &str| element.split(['>', '<']).nth(1).unwrap().trim().to_owned();
    svg.split("<text").skip(1).map(content).collect()
}

fn in_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_power_sweep_names_its_axis_and_the_points_that_its_ratios_leave_out() {
    let lab = Lab::new(&case("power-sweep.ron"));
    let (summary, _) = lab.ok("run cell.ron -o out --set replications=2 --set time.duration_s=0.05");
    let results = d2dsim::Summary::open(lab.path("out")).unwrap();
    let silent =
        (0..6).filter(|&point| mean(&results, point, "two_timescale", "d2d_sum_rate") == 0.0).count();
    assert!(
        silent > 0 && in_one_line(&summary).contains(&format!("leaves out {silent} of 6 points")),
        "{summary}"
    );
    assert!(texts_in(&lab.read("out/plots/d2d_sum_rate.svg")).contains(&"Transmit power (mW)".to_owned()));
}

#[test]
fn single_point_plots_name_schemes_draw_the_minimum_and_have_stems_only_from_zero() {
    let lab = Lab::new(QUICK);
    lab.ok("run cell.ron -o out");
    let plot = |name: &str| lab.read(&format!("out/plots/{name}.svg"));
    let stems = |name: &str| plot(name).matches("stroke-width=\"8\"").count();
    assert_eq!(["d2d_sum_rate", "cu_rate", "signaling_bits", "signaling_by_kind"].map(stems), [2, 0, 0, 0]);
    assert!(texts_in(&plot("outage")).contains(&"per_subframe".to_owned()));
    assert!(["cu_rate", "cu_rate_distribution"].iter().all(|name| plot(name).contains("minimum rate")));
}

#[test]
fn a_scheme_keeps_its_colour_whatever_its_company() {
    let lab = Lab::new(QUICK);
    let colour_of_mine = |schemes: &str, place_from_last: usize| {
        lab.ok(&format!("run cell.ron -o out --force --set schemes={{{schemes}}}"));
        let plot = lab.read("out/plots/d2d_sum_rate.svg");
        let stem =
            plot.lines().filter(|line| line.contains("stroke-width=\"8\"")).nth(place_from_last).unwrap();
        stem.split("stroke=").nth(1).unwrap()[..9].to_owned()
    };
    let alone = colour_of_mine(r#""mine":Direct"#, 0);
    assert_eq!(colour_of_mine(r#""a":Direct,"direct":Direct,"mine":Direct"#, 0), alone);
    assert_ne!(colour_of_mine(r#""direct":Direct,"mine":Direct"#, 1), alone);
}

#[test]
fn an_outage_that_was_never_seen_is_not_called_zero() {
    let lab = Lab::new(QUICK);
    let (summary, _) = lab.ok("run cell.ron -o out --set radio.min_rate_bps_hz=0");
    assert!(in_one_line(&summary).contains("No outage was seen under either"), "{summary}");
    let row = summary.lines().find(|line| line.starts_with("two_timescale  ")).unwrap();
    assert_eq!(row.matches("none seen").count(), 3, "{row}");
    assert!(lab.read("out/report.html").contains("data-label=\"outage (% of windows)\">none seen<"));
}

#[test]
fn cus_left_below_their_own_links_are_never_hidden() {
    let lab = Lab::new(QUICK);
    lab.ok("run cell.ron -o out --set signaling.charge=true");
    forge(&lab, "cu_direct_rate", |_, _| 1.82);
    forge(&lab, "cu_rate", |scheme, replication| [[0.96, 0.98], [1.5, 1.9]][scheme][replication]);
    let (summary, warnings) = lab.ok("report out");
    for text in [summary, warnings, lab.read("out/report.html")].map(|text| in_one_line(&text)) {
        for words in
            ["two_timescale leaves the CUs below", "0.970 against 1.82", "NoWorseThanDirect", "Control takes"]
        {
            assert!(text.contains(words), "{text}");
        }
        assert!(!text.contains("1.70 against"), "a loss within noise is no finding");
    }
    forge(&lab, "cu_rate", |_, _| 1.81);
    assert!(!lab.ok("report out").0.contains("below their own links"));
}

#[test]
fn block_errors_and_delay_join_the_main_table_when_a_run_has_them() {
    let lab = Lab::new(QUICK);
    assert!(!lab.ok("run cell.ron -o out").0.contains("CU delay"));
    forge(&lab, "cu_block_errors", |_, _| 0.125);
    forge(&lab, "cu_delay_ms", |_, _| 7.5);
    forge(&lab, "cu_on_time", |_, _| 0.99);
    let summary = in_one_line(&lab.ok("report out").0);
    assert!(summary.contains("CU block errors CU delay CU delivered"), "{summary}");
    assert!(summary.contains("12.50 ± 0.00 7.500 ± 0.000 99.00 ± 0.00"), "{summary}");
}

#[test]
fn a_swept_key_that_changed_nothing_is_pointed_out() {
    let lab = Lab::new(QUICK);
    let (summary, _) = lab.ok(r#"run cell.ron -o out --set sweep={"name":["a","b"],"seed":[1,2]}"#);
    assert!(
        summary.contains("`name` is swept, but has no effect") && !summary.contains("`seed`"),
        "{summary}"
    );
}

#[test]
fn any_metric_can_be_plotted_and_no_users_file_is_replaced() {
    let lab = Lab::new(QUICK);
    lab.ok("run cell.ron -o out");
    lab.write("out/plots/csi_reports.svg", "<svg>mine</svg>");
    let before = lab.files("out");
    lab.fails("report out --metric d2d_fairness,csi_reports", 2, &["csi_reports.svg is in the way"]);
    lab.fails("report out --metric fairnes", 2, &["d2d_fairness"]);
    assert!(before == lab.files("out"));

    lab.ok("report out --metric d2d_fairness,outage");
    let first = lab.read("out/plots/d2d_fairness.svg");
    assert!(lab.read("out/report.html").contains("id=\"d2d_fairness\""));
    lab.write("out/plots/kept copy.svg", &first);
    lab.ok("run cell.ron -o out --resume --set replications=3");
    assert_ne!(lab.read("out/plots/d2d_fairness.svg"), first, "a plot never outlives its tables");

    lab.ok(r#"run cell.ron -o out --force --set schemes={"a":PerSubframe()}"#);
    assert!(!lab.path("out/frontier.csv").exists() && !lab.path("out/plots/frontier.svg").exists());
    assert_eq!(
        [lab.read("out/plots/csi_reports.svg"), lab.read("out/plots/kept copy.svg")],
        ["<svg>mine</svg>", &first]
    );
    lab.fails("report out --metric planned_outage", 2, &["no values of `planned_outage`"]);
    lab.write("out/frontier.csv", "my,own\n");
    lab.fails("run cell.ron -o out --force", 2, &["frontier.csv is in the way"]);
    assert_eq!(lab.read("out/frontier.csv"), "my,own\n");
}

#[test]
fn a_logged_users_rate_is_plotted_over_time() {
    let lab = Lab::new(QUICK);
    for (flags, cu, pair) in [
        ("--log frames", Some(0), Some(0)),
        ("--log frames --log-users d2d:1-2", None, Some(1)),
        ("--log subframes --gzip --log-users cu:2", Some(2), None),
        ("", None, None),
    ] {
        lab.ok(&format!("run cell.ron -o out --force {flags}"));
        for (file, who, user) in [("one_cu_over_time", "CU", cu), ("one_pair_over_time", "pair", pair)] {
            let plot = std::fs::read_to_string(lab.path(&format!("out/plots/{file}.svg"))).ok();
            assert_eq!(plot.is_some(), user.is_some(), "{flags}");
            assert!(
                plot.zip(user).is_none_or(|(plot, user)| plot.contains(&format!("Rate of {who} {user} ")))
            );
        }
    }
}

#[test]
fn compare_shows_what_differs_and_by_how_much() {
    let lab = Lab::new(QUICK);
    lab.ok("run cell.ron -o few");
    lab.ok("run cell.ron -o many --set d2d.count=9 --set channel.fading=Jakes()");
    lab.ok("run cell.ron -o swept --set sweep.d2d.count=[3,~5]");
    let before = lab.files("few");
    let text = in_one_line(&lab.ok("compare few many --metric d2d_fairness").0);
    assert!(
        text.contains("few many d2d.count 3 9 channel.fading Iid Jakes(ambient_doppler_hz: 1.0) run"),
        "{text}"
    );
    let rate =
        |folder| mean(&d2dsim::Summary::open(lab.path(folder)).unwrap(), 0, "two_timescale", "d2d_sum_rate");
    assert!(text.contains(&format!(" {:.3}", rate("many") / rate("few"))), "{text}");
    assert!(lab.path("results/few-vs-many/plots/d2d_fairness.svg").exists());
    lab.ok("compare few many");
    assert!(!lab.path("results/few-vs-many/plots/d2d_fairness.svg").exists());

    // The sweep's first point is the run `few`, so nothing changes between the two.
    let text = in_one_line(&lab.ok("compare few swept -o side").0);
    assert!(
        text.contains("d2d.count 3 swept")
            && text.contains("swept 3 two_timescale D2D sum rate, bit/s/Hz none seen"),
        "{text}"
    );

    lab.write("mine/report.html", "mine");
    lab.fails("compare few many -o mine", 2, &["in the way"]);
    lab.fails("compare few many -o few", 2, &["holds a run"]);
    lab.fails("compare few few", 2, &["twice"]);
    lab.fails("compare few nowhere", 2, &["nowhere"]);
    assert!(before == lab.files("few") && lab.files("mine").len() == 1);
}

#[test]
fn an_edited_scenario_runs_beside_the_earlier_results() {
    let lab = Lab::new(QUICK);
    lab.ok("run cell.ron");
    let first = lab.files("results/cell");
    assert!(lab.ok("run cell.ron --seed 2").1.contains("goes to results/cell-2"));
    assert!(lab.ok("run cell.ron --set replications=3").1.contains("goes to results/cell-3"));
    for (flags, folder) in [("--seed 2", "cell-2"), ("", "cell")] {
        assert!(
            lab.ok(&format!("run cell.ron {flags}"))
                .1
                .contains(&format!("results/{folder} already holds this run"))
        );
    }
    lab.ok("run cell.ron --seed 2 --set replications=4 --resume");
    assert_eq!(lab.manifest("results/cell-2")["points"][0]["replications"], 4);
    assert!(first == lab.files("results/cell") && !lab.path("results/cell-4").exists());
    lab.fails("run cell.ron --seed 3 -o results/cell", 2, &["--force"]);
}

#[test]
fn the_sweep_that_init_shows_works_once_its_slashes_are_removed() {
    let lab = Lab::new("");
    for (preset, points) in [("pedestrian", 6), ("minimal", 3)] {
        lab.write("cell.ron", lab.ok(&format!("init {preset}")).0.replace("// sweep:", "sweep:"));
        let (description, warnings) = lab.ok("check cell.ron");
        assert!(
            description.contains(&format!("{points} points")) && warnings.is_empty(),
            "{description}{warnings}"
        );
    }
}

#[test]
fn a_loss_from_stale_reports_is_not_blamed_on_the_guarantee() {
    let lab = Lab::new(
        r#"(replications: 4, time: (duration_s: 1), schemes: {"slow": TwoTimescale(report_every: 50)},
            radio: (link: Adaptive(), min_rate_bps_hz: 1.1))"#,
    );
    let warnings = lab.ok("run cell.ron -o out").1;
    assert!(warnings.contains("stale reports") && !warnings.contains("NoWorseThanDirect"), "{warnings}");
}

#[test]
fn many_schemes_share_one_mention_of_a_rare_event() {
    let schemes =
        Vec::from_iter((1..=5).map(|every| format!("\"s{every}\": TwoTimescale(report_every: {every})")));
    let lab =
        Lab::new(&format!("(replications: 2, time: (duration_s: 0.1), schemes: {{{}}})", schemes.join(",")));
    let warnings = lab.ok("run cell.ron -o out").1;
    assert!(warnings.contains("`planned_outage` of `s1` and 4 other schemes"), "{warnings}");
    assert_eq!(warnings.matches("`planned_outage`").count(), 1, "{warnings}");
}
