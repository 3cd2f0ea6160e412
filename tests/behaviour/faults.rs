//! Damage, full disks and other runs: each gives a clear error, and loses nothing that was finished.

use crate::common::*;

fn spoil(lab: &Lab, name: &str, place: impl Fn(usize) -> usize) {
    let mut bytes = std::fs::read(lab.path(name)).unwrap();
    let place = place(bytes.len());
    bytes[place] ^= 0x55;
    lab.write(name, bytes);
}

#[test]
fn a_folder_with_another_run_is_refused_and_force_spares_the_users_files() {
    let lab = Lab::new(SMALL);
    let (first, _) = lab.ok("run cell.ron --log frames");
    let (again, notes) = lab.ok("run cell.ron");
    assert!(first == again && notes.contains("already holds this run"));
    let mine = ["notes.txt", "plots/mine.svg", "checkpoint/mine", "payoffs.csv"];
    mine.iter().for_each(|name| lab.write(&format!("results/cell/{name}"), "mine"));
    let before = lab.files("results/cell");
    lab.fails("run cell.ron -o results/cell --seed 2", 2, &["another run", "--force"]);
    lab.fails(
        "run cell.ron --seed 2 --resume",
        2,
        &["another run", "`seed` is 1 there, and 2 here", "--force"],
    );
    lab.fails("run cell.ron -o results/cell --log positions", 2, &["other logs"]);
    lab.fails("run cell.ron --force --log payoffs", 2, &["payoffs.csv is in the way"]);
    assert!(before == lab.files("results/cell"));
    lab.ok("run cell.ron --seed 2 --force");
    assert!(
        mine.iter().all(|name| lab.read(&format!("results/cell/{name}")) == "mine")
            && !lab.path("results/cell/frames.csv").exists()
    );
}

#[test]
fn files_that_d2dsim_did_not_write_are_never_replaced() {
    for name in ["summary.csv", "manifest.json", "scenario.ron"] {
        let lab = Lab::new(SMALL);
        lab.write(&format!("out/{name}"), "{}");
        lab.fails("run cell.ron -o out --force", 2, &[name]);
        assert_eq!(lab.files("out").into_values().collect::<Vec<_>>(), [b"{}"]);
    }
}

#[test]
fn a_changed_trace_or_build_is_never_continued() {
    let lab = Lab::new(r#"(replications: 1, time: (duration_s: 1), d2d: (mobility: Trace(file: "t.csv")))"#);
    let trace = "t,id,x,y\n0,a,200,0\n9,a,300,0\n";
    lab.write("t.csv", trace);
    lab.ok("run cell.ron -o out");
    lab.write("t.csv", trace.replace("300", "301"));
    lab.fails("run cell.ron -o out --resume --set replications=2", 2, &["t.csv differs"]);
    lab.write("t.csv", trace);
    let numerics = lab.manifest("out")["numerics"].as_str().unwrap().to_owned();
    lab.write("out/manifest.json", lab.read("out/manifest.json").replace(&numerics, "other"));
    lab.fails("run cell.ron -o out --resume --set replications=2", 2, &["numbers may differ"]);
    lab.ok("report out");
}

#[test]
fn damage_to_a_finished_folder_is_named_and_can_be_repaired() {
    let lab = Lab::new(SMALL);
    lab.ok("run cell.ron -o sound --log frames --set replications=4");
    let [start, middle]: [fn(usize) -> usize; 2] = [|_| 0, |length| length / 2];
    for (name, place, status) in [
        ("checkpoint/replications.bin", middle, 1),
        ("checkpoint/replications.bin", start, 1),
        ("frames.csv", middle, 1),
        ("manifest.json", start, 2),
    ] {
        lab.ok("run cell.ron -o out --log frames --force");
        let summary = lab.read("out/summary.csv");
        spoil(&lab, &format!("out/{name}"), place);
        let extend = "run cell.ron -o out --log frames --set replications=4 --resume";
        lab.fails(extend, status, &[name, "damaged", "--repair"]);
        assert_eq!(lab.read("out/summary.csv"), summary);
        lab.ok(&format!("{extend} --repair"));
        lab.assert_same("sound", "out");
    }
}

#[test]
fn a_lost_or_spoilt_table_is_written_again() {
    let lab = Lab::new(SMALL);
    ["sound", "out"].iter().for_each(|folder| _ = lab.ok(&format!("run cell.ron -o {folder}")));
    std::fs::remove_file(lab.path("out/users.csv")).unwrap();
    lab.fails("report out", 2, &["users.csv"]);
    lab.ok("run cell.ron -o out --resume");
    lab.write("out/summary.csv", lab.read("out/summary.csv").replacen("cu_rate,", "cu_rate,x", 1));
    lab.fails("report out", 2, &["summary.csv", "line 3"]);
    lab.fails("run cell.ron -o out", 2, &["no longer match", "--resume"]);
    lab.ok("run cell.ron -o out --resume");
    lab.write("out/summary.csv", lab.read("out/summary.csv").lines().take(3).collect::<Vec<_>>().join("\n"));
    lab.fails("report out", 2, &["rows are missing"]);
    lab.ok("run cell.ron -o out --resume");
    lab.write("out/users.csv", lab.read("out/users.csv").replace("cu_1", "edited"));
    assert!(
        lab.ok("report out").1.contains("no longer match")
            && lab.read("out/report.html").contains("no longer match")
    );
    lab.ok("run cell.ron -o out --resume --repair");
    lab.assert_same("sound", "out");
}

#[test]
fn an_edit_to_any_table_is_noticed() {
    let lab = Lab::new(SMALL);
    lab.ok("run cell.ron -o out");
    for table in ["summary", "comparisons", "replications", "users", "timeline", "map", "partners"] {
        let name = format!("out/{table}.csv");
        let sound = lab.read(&name);
        lab.write(&name, sound.replace('\n', "\r\n"));
        lab.fails("run cell.ron -o out", 2, &[&format!("{table}.csv has changed"), "--resume"]);
        lab.write(&name, sound);
    }
}

#[test]
fn a_journal_that_a_power_cut_left_ending_in_zeros_needs_no_repair() {
    let lab = Lab::new(SMALL);
    lab.ok("run cell.ron -o sound --set replications=4");
    for lost in [0, 700] {
        lab.ok("run cell.ron -o out --force");
        let mut bytes = std::fs::read(lab.path("out/checkpoint/replications.bin")).unwrap();
        bytes.truncate(bytes.len() - lost);
        bytes.extend([0; 5000]);
        lab.write("out/checkpoint/replications.bin", bytes);
        let (_, notes) = lab.ok("run cell.ron -o out --set replications=4 --resume");
        assert!(notes.contains(if lost == 0 { "resuming at 75%" } else { "resuming at 62%" }), "{notes}");
        lab.assert_same("sound", "out");
    }
}

#[test]
fn a_log_that_is_cut_short_is_noticed_only_when_it_is_asked_for() {
    let lab = Lab::new(SMALL);
    lab.ok("run cell.ron -o out --log frames");
    lab.write("out/frames.csv", &lab.read("out/frames.csv")[..500]);
    lab.ok("run cell.ron -o out");
    lab.fails("run cell.ron -o out --log frames --resume", 1, &["frames.csv is damaged"]);
}

#[cfg(unix)]
#[test]
fn a_second_run_on_the_folder_and_a_damaged_or_foreign_checkpoint_are_refused() {
    let [lab, other] = [EVERYTHING; 2].map(Lab::new);
    let child = start_until_checkpoint(&lab, "run cell.ron --set time.duration_s=1e5");
    ["", "--force", "--resume"].iter().for_each(|flag| {
        lab.fails(&format!("run cell.ron -o out {flag}"), 2, &["another d2dsim is running"])
    });
    interrupt(child, "TERM");
    interrupt(start_until_checkpoint(&other, "run cell.ron"), "TERM");

    let state = "out/checkpoint/job-0-0.state";
    let resume = "run cell.ron -o out --resume";
    let sound = std::fs::read(other.path(state)).unwrap();
    other.write(state, std::fs::read(lab.path(state)).unwrap());
    other.fails(resume, 2, &["job-0-0.state is a checkpoint of another run"]);
    other.write(state, &sound[..sound.len() / 2]);
    other.fails(resume, 1, &["job-0-0.state is damaged"]);
    other.write(state, &sound);
    spoil(&other, state, |length| length - 40);
    other.fails(resume, 1, &["job-0-0.state is damaged"]);
    other.ok(&format!("{resume} --repair"));
    other.ok("run cell.ron -o sound");
    other.assert_same("sound", "out");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_ends_the_run_and_resuming_completes_it() {
    let lab = Lab::new(SMALL);
    lab.ok("run cell.ron -o sound --log all");
    // Limits on file size, in blocks, that strike at the manifest, a job's log and the joined log.
    for blocks in [1, 100, 1500] {
        let script = format!("ulimit -f {blocks}; exec \"$0\" run cell.ron -o out --log all --resume");
        let output = lab.shell(&script).output().unwrap();
        assert!(expect_status(&output, 1).1.contains("cannot write out/"));
        assert!(blocks == 1 || lab.manifest("out")["complete"] == false);
    }
    lab.ok("run cell.ron -o out --log all --resume");
    lab.assert_same("sound", "out");
}

#[test]
fn a_folder_that_cannot_be_made_is_named() {
    Lab::new(SMALL).fails("run cell.ron -o cell.ron/out", 1, &["cannot create the folder cell.ron/out"]);
}

#[test]
fn a_closed_pipe_loses_nothing() {
    let lab = Lab::new(SMALL);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = lab.command("run cell.ron -o out").stdout(writer.try_clone().unwrap()).output().unwrap();
    assert!(expect_status(&output, 1).1.contains("the results are complete in out"));
    assert_eq!(lab.manifest("out")["complete"], true);
    assert!(lab.command("run cell.ron -o out --force").stderr(writer).output().unwrap().status.success());
}
