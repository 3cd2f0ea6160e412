//! Which logs a run writes, and for what time and users.

use serde::{Deserialize, Serialize};

use crate::check::suggestion;
use crate::defaults::is_default;
use crate::error::{Error, Result};
use crate::mobility::Role;
use crate::scenario::{Point, Study};
use crate::simulation::Log;
use crate::units::Time;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LogOptions {
    /// Sorted, without repeats.
    pub kinds: Vec<Log>,
    /// Seconds from the start of the run.
    pub from_s: Option<f64>,
    pub to_s: Option<f64>,
    /// Each is `cu`, `d2d`, `cu:3`, `d2d:0-4` or a name from `users.csv`. Empty means everyone.
    pub users: Vec<String>,
    pub gzip: bool,
    /// Whether `subframes.csv` has columns for rate steps. It follows from the study; see [`LogOptions::for_study`].
    #[serde(default, skip_serializing_if = "is_default")]
    pub has_steps: bool,
}

impl LogOptions {
    /// The same, with the columns that `study` needs.
    pub fn for_study(self, study: &Study) -> Self {
        let is_adaptive = study.points.iter().any(|point| !point.scenario.radio.link.is_shannon());
        Self { has_steps: is_adaptive && self.kinds.contains(&Log::Subframes), ..self }
    }

    pub fn file_name(&self, log: Log) -> String {
        format!("{}.csv{}", log.name(), if self.gzip { ".gz" } else { "" })
    }

    pub fn time_range(&self) -> (Time, Time) {
        (
            self.from_s.map_or(Time::ZERO, Time::from_seconds),
            self.to_s.map_or(Time::NEVER, Time::from_seconds),
        )
    }

    /// For each CU and each pair of `point`, whether its rows are wanted.
    pub fn followed(&self, point: &Point) -> [Vec<bool>; 2] {
        Role::BOTH.map(|role| {
            let is_logged = |index| {
                self.users.is_empty() || self.users.iter().any(|choice| selects(choice, point, role, index))
            };
            (0..point.group(role).count).map(is_logged).collect()
        })
    }

    /// Refuses a choice of users or time that would silently leave the logs empty.
    pub fn check(&self, study: &Study) -> Result<()> {
        for choice in &self.users {
            let finds = |point: &Point| {
                Role::BOTH.iter().any(|&role| {
                    (0..point.group(role).count).any(|index| selects(choice, point, role, index))
                })
            };
            if !study.points.iter().any(finds) {
                let ids = study.points[0].traced.iter().flatten().map(|user| user.id());
                return Err(Error::input(format!("--log-users: `{choice}` is nobody in this scenario"))
                    .with_help(suggestion(choice, ["cu", "d2d", "cu:0", "d2d:0-4"].into_iter().chain(ids))));
            }
        }
        if self.kinds.contains(&Log::Packets) && !Log::Packets.applies_to(study) {
            return Err(Error::input("--log packets: this scenario has full buffers, and so no packets")
                .with_help("give `cellular` or `d2d` some, as in `traffic: Periodic(packet_bytes: 40, period_ms: 20)`"));
        }
        if self.kinds.contains(&Log::Links) && study.points.iter().any(|point| point.cells() > 1) {
            return Err(Error::input(
                "--log links: this scenario has several cells, and the table covers one",
            )
            .with_help("`--log geometry` gives each user's loss to its own cell"));
        }
        if !self.kinds.is_empty() && study.points.iter().all(|point| self.logged_subframes(point) == 0.0) {
            return Err(Error::input("--log-time: the range lies outside the measured time")
                .with_help("times count from the start of the run, and the warm-up is not logged"));
        }
        Ok(())
    }

    pub fn logged_subframes(&self, point: &Point) -> f64 {
        let (from, to) = self.time_range();
        let timing = &point.timing;
        to.min(timing.start_of(timing.total)).since(from.max(timing.start_of(timing.warmup))).max(0.0)
            / timing.subframe.seconds()
    }
}

fn selects(choice: &str, point: &Point, role: Role, index: usize) -> bool {
    if point.traced[role as usize].get(index).is_some_and(|user| user.id() == choice) {
        return true;
    }
    let Some(rest) = choice.strip_prefix(role.name()) else { return false };
    let Some(range) = rest.strip_prefix([':', '_']) else { return rest.is_empty() };
    let (first, last) = range.split_once('-').unwrap_or((range, range));
    first.parse().is_ok_and(|first: usize| first <= index)
        && last.parse().is_ok_and(|last: usize| index <= last)
}
