//! Interrupting and killing runs.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use super::lab::{Lab, expect_status};

/// Starts a run into `out`, and returns once a replication is under way and has a checkpoint.
pub fn start_until_checkpoint(lab: &Lab, arguments: &str) -> Child {
    let mut command = lab.command(&format!("{arguments} -o out --checkpoint-every 0.01"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while !lab.path("out/checkpoint/job-0-0.state").exists() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before its first checkpoint");
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

pub fn send(child: &Child, signal: &str) {
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// Sends a signal, expects exit status 130, and returns stderr.
pub fn interrupt(child: Child, signal: &str) -> String {
    send(&child, signal);
    expect_status(&child.wait_with_output().unwrap(), 130).1
}

/// Kills a run `count` times at random moments, and compares the resumed one with an unbroken one.
pub fn assert_kills_leave_no_trace(lab: &Lab, flags: &str, count: usize) {
    assert_kills_of_command_leave_no_trace(lab, &format!("run cell.ron {flags}"), count);
}

pub fn assert_kills_of_command_leave_no_trace(lab: &Lab, command: &str, count: usize) {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let started = Instant::now();
    lab.ok(&format!("{command} -o unbroken"));
    let whole = started.elapsed();
    let mut kills = 0;
    let mut resumes = 0;
    let arguments = format!("{command} -o broken --resume --checkpoint-every 0.003");
    while kills < count {
        let mut child = lab.command(&arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(20) + whole.mul_f64(rng.random_range(0.0..0.12)));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        resumes += usize::from(String::from_utf8_lossy(&output.stderr).contains("resuming at"));
        if output.status.code().is_none() {
            kills += 1;
        } else {
            // It finished first. Check it, and go on killing a fresh one.
            expect_status(&output, 0);
            lab.assert_same("unbroken", "broken");
            std::fs::remove_dir_all(lab.path("broken")).unwrap();
        }
    }
    lab.ok(&arguments);
    assert!(resumes > 0);
    lab.assert_same("unbroken", "broken");
}
