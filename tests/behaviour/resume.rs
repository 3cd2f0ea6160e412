//! Runs that are killed, interrupted or extended end as if they had not been.

use crate::common::*;

#[cfg(unix)]
#[test]
fn twenty_kills_leave_no_trace() {
    for flags in ["--log all", "--log all --gzip"] {
        assert_kills_leave_no_trace(&Lab::new(EVERYTHING), flags, 20);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_saves_and_says_how_to_go_on() {
    let lab = Lab::new(EVERYTHING);
    lab.ok("run cell.ron -o unbroken --log frames");
    for signal in ["INT", "TERM", "HUP"] {
        _ = std::fs::remove_dir_all(lab.path("out"));
        let message = interrupt(start_until_checkpoint(&lab, "run cell.ron --log frames"), signal);
        assert!(
            message.contains("run cell.ron --log frames -o out --checkpoint-every 0.01 --resume"),
            "{message}"
        );
        assert_eq!(lab.manifest("out")["complete"], false);
        lab.fails("run cell.ron -o out", 2, &["unfinished", "--resume", "--force"]);
        lab.fails("report out", 2, &["unfinished"]);
        assert!(lab.ok("run cell.ron -o out --resume").1.contains("resuming at"));
        lab.assert_same("unbroken", "out");
    }
}

#[test]
fn five_replications_extended_to_ten_equal_ten() {
    for flags in ["", "--log all", "--log subframes,frames --gzip"] {
        let lab = Lab::new(SMALL);
        lab.ok(&format!("run cell.ron -o ten --set replications=10 {flags}"));
        lab.ok(&format!("run cell.ron -o out --set replications=5 {flags}"));
        lab.fails(&format!("run cell.ron -o out --set replications=10 {flags}"), 2, &["--resume"]);
        let (_, notes) = lab.ok(&format!("run cell.ron -o out --set replications=10 --resume {flags}"));
        assert!(notes.contains("resuming at 50%"));
        lab.assert_same("ten", "out");
        lab.fails("run cell.ron -o out --set replications=5 --resume", 2, &["more replications"]);
    }
}

#[cfg(unix)]
#[test]
fn an_unfinished_run_can_be_cut_to_fewer_replications() {
    let lab = Lab::new(EVERYTHING);
    interrupt(start_until_checkpoint(&lab, "run cell.ron --set replications=1000"), "INT");
    lab.ok("run cell.ron -o out --set replications=1 --resume");
    lab.ok("run cell.ron -o one --set replications=1");
    crate::compatibility::assert_same_tables(&lab, "one", "out");
}

#[cfg(target_os = "linux")]
mod signals {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    use crate::common::*;

    fn wait_for(lab: &Lab, name: &str) {
        while !lab.path(name).exists() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }

    #[test]
    fn ctrl_c_is_answered_and_a_second_one_quits_a_run_that_cannot_save() {
        // Nobody reads the pipe that stands in the place of the manifest's draft, so the run hangs in writing it.
        let lab = Lab::new(SMALL);
        lab.write("out/notes.txt", "");
        assert!(
            Command::new("mkfifo")
                .arg(lab.path("out/manifest.json.d2dsim-draft"))
                .status()
                .unwrap()
                .success()
        );
        let mut child = lab.command("run cell.ron -o out -q").stderr(Stdio::piped()).spawn().unwrap();
        wait_for(&lab, "out/checkpoint/lock");
        send(&child, "INT");
        let mut answer = String::new();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut answer).unwrap();
        assert!(answer.contains("Ctrl-C again"), "{answer}");
        while child.try_wait().unwrap().is_none() {
            send(&child, "INT");
        }
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }

    #[test]
    fn a_run_under_nohup_outlives_a_hangup() {
        let lab = Lab::new(SMALL);
        let script = "trap '' HUP; exec \"$0\" run cell.ron -o out --set replications=20";
        let child = lab.shell(script).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        wait_for(&lab, "out/scenario.ron");
        send(&child, "HUP");
        expect_status(&child.wait_with_output().unwrap(), 0);
    }
}
