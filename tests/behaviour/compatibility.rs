//! What earlier releases stored still opens. Never regenerate a fixture; add one for each new format.

use crate::common::*;

/// A lab that holds a copy of a folder in `tests/fixtures`.
pub fn fixture(name: &str) -> Lab {
    Lab::copy_of(&format!("tests/fixtures/{name}"))
}

fn format_1() -> Lab {
    fixture("format_1")
}

/// Every table of `first` is in `second` with the same bytes, but for the rows of metrics that format 1 lacked.
pub fn assert_same_tables(lab: &Lab, first: &str, second: &str) {
    let known = read_table(&in_project("tests/fixtures/format_1/finished/summary.csv"));
    let without_later_metrics = |path: String| {
        let is_kept =
            |row: &Row| row.get("metric").is_none_or(|name| known.iter().any(|old| old["metric"] == *name));
        let kept = std::iter::once(true).chain(lab.table(&path).iter().map(is_kept).collect::<Vec<_>>());
        let text = lab.read(&path);
        text.split_inclusive('\n')
            .zip(kept)
            .filter(|(_, is_kept)| *is_kept)
            .map(|(line, _)| line)
            .collect::<String>()
    };
    let names = lab.files(first).into_keys().map(|name| name.display().to_string());
    let tables: Vec<String> = names.filter(|name| name.ends_with(".csv") && name != "frontier.csv").collect();
    assert!(tables.len() >= 7, "{tables:?}");
    for table in tables {
        let [first, second] =
            [first, second].map(|folder| without_later_metrics(format!("{folder}/{table}")));
        assert_eq!(first, second, "{table}");
    }
    assert_eq!(lab.manifest(first)["fingerprint"], lab.manifest(second)["fingerprint"]);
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
    assert!(!lab.ok("report finished").1.contains("correction"));
    lab.ok("run cell.ron -o fresh --log frames --set replications=3");
    assert!(lab.ok("run cell.ron -o finished --resume --set replications=3").1.contains("resuming at 66%"));
    assert_same_tables(&lab, "fresh", "finished");
}

#[test]
fn a_format_1_checkpoint_is_resumed_inside_a_replication() {
    let lab = format_1();
    assert!(lab.path("interrupted/checkpoint/job-0-1.state").exists());
    let (_, notes) = lab.ok("run cell.ron -o interrupted --resume");
    assert!(notes.contains("measured no metric after `pairing_bits`"), "{notes}");
    assert_same_tables(&lab, "finished", "interrupted");
}

#[test]
fn a_format_1_folder_with_a_damaged_manifest_is_repaired_from_its_journal() {
    let lab = format_1();
    lab.write("interrupted/manifest.json", "{");
    assert!(lab.ok("run cell.ron -o interrupted --log frames --resume --repair").1.contains("resuming at"));
    assert_same_tables(&lab, "finished", "interrupted");
}

#[test]
fn format_1_shards_are_merged_and_extended() {
    let lab = fixture("format_1_shards");
    let before = lab.files("a");
    lab.ok("merge a b -o merged");
    lab.ok("run cell.ron -o fresh --log frames");
    assert_same_tables(&lab, "fresh", "merged");
    assert!(before == lab.files("a"));

    let more = "--resume --set replications=6";
    for shard in ["a --shard 0/2", "b --shard 1/2"] {
        assert!(lab.ok(&format!("run cell.ron {more} -o {shard}")).1.contains("resuming at 50%"));
    }
    lab.ok("merge a b -o merged");
    lab.ok(&format!("run cell.ron {more} -o fresh"));
    assert_same_tables(&lab, "fresh", "merged");
}

#[test]
fn shards_that_two_releases_dealt_are_joined_as_far_as_they_go() {
    let lab = fixture("format_1_shards");
    // The two ways of dealing part at the sixth replication.
    lab.write("cell.ron", lab.read("cell.ron").replace("replications: 3", "replications: 6"));
    lab.ok("run cell.ron -o a --shard 0/2 --resume");
    lab.ok("run cell.ron -o new --shard 1/2 --log frames");
    lab.fails("merge a new -o merged", 2, &["no shard has", "--resume"]);
    assert!(lab.ok("run cell.ron -o merged --resume").1.contains("resuming at"));
    lab.ok("run cell.ron -o fresh --log frames");
    assert_same_tables(&lab, "fresh", "merged");
}

#[test]
fn a_correction_is_named_and_only_what_it_touches_is_computed_again() {
    let lab = fixture("format_1_corrected");
    let named = ["the results of `each` predate", "control that overflows a subframe", "--recompute"];
    for command in ["report finished", "run cell.ron -o finished", "run cell.ron -o finished --resume"] {
        let (_, warnings) = lab.ok(command);
        assert!(named.iter().all(|words| warnings.contains(words)), "{command}: {warnings}");
    }
    assert!(lab.read("finished/report.html").contains(named[1]));
    let before = lab.files("finished");
    lab.fails("run cell.ron -o finished --resume --set replications=3", 2, &named);
    lab.fails("merge shard -o merged", 2, &named);
    assert!(before == lab.files("finished"));

    // One scheme of two is touched, at one point of two.
    let (_, notes) = lab.ok("run cell.ron -o finished --resume --recompute");
    assert!(notes.contains("resuming at 75%") && !notes.contains("predate"), "{notes}");
    lab.ok("run cell.ron -o fresh --log frames");
    assert_same_tables(&lab, "fresh", "finished");
    assert!(!lab.ok("report finished").1.contains("predate"));
}

#[test]
fn corrections_to_custom_schemes_are_named_without_their_code() {
    let lab = fixture("format_1_corrected");
    let manifest = lab.read("finished/manifest.json");
    lab.write("finished/manifest.json", manifest.replace(r#"\": Direct,"#, r#"\": Custom(name: \"mine\"),"#));
    let (_, warnings) = lab.ok("report finished");
    assert!(warnings.contains("`direct` predate a correction (a whole custom scheme"), "{warnings}");
    assert!(warnings.contains("`direct`, `each` predate a correction (control that"), "{warnings}");
}

#[test]
fn a_misread_trace_is_named_also_in_a_project_that_has_moved() {
    let lab = fixture("format_1_trace");
    let named = ["the results of `two` predate", "past midnight", "--recompute"];
    let (_, warnings) = lab.ok("report finished");
    assert!(named.iter().all(|words| warnings.contains(words)), "{warnings}");
    lab.fails("run cell.ron -o finished --resume --set replications=2", 2, &named);
    let trace = lab.read("walk.csv");
    lab.write("walk.csv", "");
    assert!(lab.ok("report finished").1.contains("no telling whether a later correction"));
    lab.write("walk.csv", trace);

    let before = lab.manifest("finished");
    lab.ok("run cell.ron -o finished --resume --recompute");
    lab.ok("run cell.ron -o fresh");
    lab.assert_same("fresh", "finished");
    assert_ne!(before["fingerprint"], lab.manifest("finished")["fingerprint"]);
}

#[test]
fn a_format_2_folder_that_corrections_touch_is_reported_and_computed_again() {
    let lab = fixture("format_2");
    let named = ["packets that were not delivered", "the outer loop could silence", "--recompute"];
    let (_, warnings) = lab.ok("report finished");
    assert!(named.iter().all(|words| warnings.contains(words)), "{warnings}");
    assert!(!warnings.contains("outage excused"), "only its pairs have packets: {warnings}");
    lab.ok("run cell.ron -o fresh");
    for folder in ["finished", "interrupted"] {
        lab.fails(&format!("run cell.ron -o {folder} --resume --set replications=3"), 2, &named);
        lab.ok(&format!("run cell.ron -o {folder} --resume --recompute"));
        lab.assert_same("fresh", folder);
    }
}

#[test]
fn format_2_folders_that_no_correction_touches_resume_grow_and_merge() {
    let lab = fixture("format_2_untouched");
    for name in ["cell", "cells"] {
        let stored = lab.read(&format!("{name}_finished/replications.csv"));
        assert!(!lab.ok(&format!("report {name}_finished")).1.contains("correction"));
        assert!(lab.path(&format!("{name}_interrupted/checkpoint/job-0-0.state")).exists());
        assert!(lab.ok(&format!("run {name}.ron -o {name}_interrupted --resume")).1.contains("resuming at"));
        lab.ok(&format!("run {name}.ron -o {name}_rest --shard 1/2"));
        lab.ok(&format!("merge {name}_shard {name}_rest -o {name}_merged"));
        for folder in ["interrupted", "merged"].map(|stage| format!("{name}_{stage}")) {
            assert_same_tables(&lab, &format!("{name}_finished"), &folder);
            let found = lab.read(&format!("{folder}/replications.csv"));
            assert_eq!(stored.lines().find(|&row| !found.lines().any(|line| line == row)), None, "{folder}");
        }
        let grow = format!("run {name}.ron --resume --set replications=3 -o {name}");
        assert!(lab.ok(&format!("{grow}_finished")).1.contains("resuming at 66%"));
        lab.ok(&format!("{grow}_fresh"));
        lab.assert_same(&format!("{name}_fresh"), &format!("{name}_finished"));
    }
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

/// The state has blocks under way, queues that wait for them, and reports that were not renewed.
#[test]
fn a_state_of_version_3_goes_on_as_an_unbroken_run_does() {
    let scenario = std::fs::read_to_string(in_project("tests/fixtures/state_3/cell.ron")).unwrap();
    let mut restored = start(&scenario, &[]);
    restored
        .restore(&std::fs::read(in_project("tests/fixtures/state_3/subframe_70.state")).unwrap())
        .unwrap();
    assert_eq!(restored.progress(), 70);
    let (restored, unbroken) = (finish(restored), finish(start(&scenario, &[])));
    for name in ["cu_rate", "d2d_sum_rate", "cu_delay_ms", "signaling_bits", "cu_blocks_given_up"] {
        assert_eq!(metric(&restored, 0, name), metric(&unbroken, 0, name), "{name}");
    }
}
