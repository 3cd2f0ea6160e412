//! What earlier releases stored still opens. Never regenerate a fixture; add one for each new format.

use crate::common::*;

fn format_1() -> Lab {
    let lab = Lab::new("");
    for (name, bytes) in files_under(&in_project("tests/fixtures/format_1")) {
        lab.write(name.to_str().unwrap(), bytes);
    }
    lab
}

fn assert_same_tables(lab: &Lab, first: &str, second: &str) {
    for table in ["summary.csv", "replications.csv", "users.csv", "frames.csv"] {
        let [first, second] = [first, second].map(|folder| lab.read(&format!("{folder}/{table}")));
        assert!(first.lines().all(|line| second.lines().any(|other| other.starts_with(line))), "{table}");
    }
}

#[test]
fn a_format_1_scenario_repeats_its_run() {
    let lab = format_1();
    lab.ok("run finished/scenario.ron -o again --log frames");
    assert_same_tables(&lab, "finished", "again");
}

#[test]
fn a_format_1_result_folder_is_reported_and_extended() {
    let lab = format_1();
    lab.ok("report finished");
    lab.ok("run cell.ron -o fresh --log frames --set replications=3");
    assert!(lab.ok("run cell.ron -o finished --resume --set replications=3").1.contains("resuming at 66%"));
    assert_same_tables(&lab, "fresh", "finished");
}

#[test]
fn a_format_1_checkpoint_is_resumed_inside_a_replication() {
    let lab = format_1();
    assert!(lab.path("interrupted/checkpoint/job-0-1.state").exists());
    lab.ok("run cell.ron -o interrupted --resume");
    assert_same_tables(&lab, "finished", "interrupted");
}

#[test]
fn a_later_format_is_refused_untouched() {
    let lab = format_1();
    lab.write(
        "finished/manifest.json",
        lab.read("finished/manifest.json").replacen("\"format_version\": 1", "\"format_version\": 99", 1),
    );
    let before = lab.files("finished");
    for command in ["report finished", "run cell.ron -o finished --resume"] {
        lab.fails(command, 2, &["format 99", "upgrade"]);
    }
    assert!(before == lab.files("finished"));
}
