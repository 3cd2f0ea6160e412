//! Progress: a bar on a terminal, and a plain line now and then in a pipe or a batch job's log.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::console::note;
use crate::campaign::Progress;

/// Seconds between plain lines.
const LINE_EVERY_S: u64 = 60;

pub struct Bar {
    bar: ProgressBar,
    quiet: bool,
    started: Instant,
    lines_printed: AtomicU64,
}

impl Bar {
    pub fn new(quiet: bool) -> Self {
        let bar = if quiet || !io::stderr().is_terminal() {
            ProgressBar::hidden()
        } else {
            ProgressBar::no_length()
        };
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} done, {eta} left ");
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, quiet, started: Instant::now(), lines_printed: AtomicU64::new(0) }
    }
}

impl Progress for Bar {
    fn plan(&self, done: u64, total: u64) {
        if done > 0 && done < total && self.bar.length().is_none() {
            self.note(&format!("resuming at {:.0}%", (100.0 * done as f64 / total as f64).floor()));
        }
        self.bar.set_length(total);
        self.bar.set_position(done);
        self.bar.reset_eta();
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(Duration::from_millis(250));
        }
    }

    fn advance(&self, subframes: u64) {
        if self.quiet {
            return;
        }
        self.bar.inc(subframes);
        let due = self.started.elapsed().as_secs() / LINE_EVERY_S;
        if due > self.lines_printed.load(Ordering::Relaxed)
            && self.lines_printed.fetch_max(due, Ordering::Relaxed) < due
            && self.bar.is_hidden()
        {
            let share = self.bar.position() as f64 / self.bar.length().unwrap_or(1) as f64;
            note(&format!(
                "{:.0}% done, about {} left",
                (100.0 * share).floor(),
                HumanDuration(self.bar.eta())
            ));
        }
    }

    fn note(&self, message: &str) {
        if !self.quiet {
            self.bar.suspend(|| note(message));
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
