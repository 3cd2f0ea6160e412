//! The traces of a study, of movement and of losses, and where in them each run starts. A file is read once, however
//! many groups and sweep points use it, unless a run turns out to start elsewhere.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use super::keys::Scenario;
use super::point::Point;
use super::trace_warnings;
use crate::channel::{CHUNK, Measured};
use crate::check::{Checked, Problem, Under};
use crate::mobility::Role;
use crate::trace::{Correction, Hints, LossTable, Start, Trace, TraceFile, TracedUser, is_builtin, locate};

const RELATIVE: &str = "the path is relative to the scenario";

pub struct Traces {
    /// The folder of the scenario file.
    folder: PathBuf,
    /// The stretch of trace time that some point reaches from its `start_s`.
    window_s: RangeInclusive<f64>,
    /// How far the longest run reaches from its start.
    reach_s: f64,
    files: Vec<Loaded>,
    /// By path, and by the sweep point whose rows were taken.
    tables: IndexMap<(PathBuf, Option<u32>), Arc<LossTable>>,
}

/// A file, and how it was read.
struct Loaded {
    path: PathBuf,
    hints: Hints,
    window_s: RangeInclusive<f64>,
    file: TraceFile,
}

/// The CUs and the pairs that come from traces.
type Users = [Vec<TracedUser>; 2];

impl Traces {
    pub fn new<'a>(folder: &Path, scenarios: impl Iterator<Item = &'a Scenario>) -> Self {
        let mut first_s = f64::INFINITY;
        let mut last_s = f64::NEG_INFINITY;
        let mut reach_s = 0.0_f64;
        for scenario in scenarios {
            reach_s = reach_s.max(reach_of(scenario));
            for trace in Role::BOTH.iter().filter_map(|&role| scenario.section(role).mobility.trace()) {
                let start_s = trace.start_s.given().unwrap_or(0.0);
                first_s = first_s.min(start_s - 1.0);
                last_s = last_s.max(start_s + reach_of(scenario));
            }
        }
        Self {
            folder: folder.to_owned(),
            window_s: first_s..=last_s,
            reach_s,
            files: Vec::new(),
            tables: IndexMap::new(),
        }
    }

    /// The folder in which `scenario` looks for its traces.
    pub fn input_dir(&self, scenario: &Scenario) -> PathBuf {
        scenario.input_dir.as_ref().map_or_else(|| self.folder.clone(), |dir| self.folder.join(dir))
    }

    fn key(&self, scenario: &Scenario, trace: &Trace) -> (PathBuf, Hints) {
        let folder = self.input_dir(scenario);
        (locate(&trace.file, &folder), trace.hints(&folder))
    }

    fn index(&self, scenario: &Scenario, trace: &Trace) -> Option<usize> {
        let (path, hints) = self.key(scenario, trace);
        self.files.iter().position(|loaded| loaded.path == path && loaded.hints == hints)
    }

    /// The users that one group takes from its trace; none if it has no trace.
    pub fn users(&mut self, scenario: &Scenario, role: Role) -> Checked<Vec<TracedUser>> {
        if scenario.section(role).mobility.trace().is_none() {
            return Ok(Vec::new());
        }
        Ok(std::mem::take(&mut self.all_users(scenario)?[role as usize]))
    }

    /// Both groups are chosen together, so that they stay on one clock when the start has to be found.
    fn all_users(&mut self, scenario: &Scenario) -> Checked<Users> {
        let start_of =
            |role| scenario.section(role).mobility.trace().map_or(Start::NotGiven, |trace| trace.start_s);
        let mut users = Users::default();
        for role in Role::BOTH {
            users[role as usize] = self.select(scenario, role, start_of(role).given().unwrap_or(0.0))?;
        }
        // The second round is for two files whose clocks turn out to have nothing in common.
        for _ in Role::BOTH {
            let mut roles = self.deserted(scenario, &users);
            roles.retain(|&role| start_of(role).given().is_none());
            let Some(first_s) = first_arrival_s(roles.iter().flat_map(|&role| &users[role as usize])) else {
                break;
            };
            for role in roles {
                users[role as usize] = self.select(scenario, role, first_s)?;
            }
        }
        match self.deserted(scenario, &users).first() {
            Some(&role) => Err(nobody_present(scenario, role, &users[role as usize]))
                .under("mobility")
                .under(scenario.section(role).key),
            None => Ok(users),
        }
    }

    /// The groups that take nodes from a file of which nobody, in either group, is present in the run.
    fn deserted(&self, scenario: &Scenario, users: &Users) -> Vec<Role> {
        let timing = scenario.time.timing();
        let end = timing.start_of(timing.total);
        let path = |role| scenario.section(role).mobility.trace().map(|trace| self.key(scenario, trace).0);
        let has_somebody =
            |role: Role| users[role as usize].iter().any(|user| user.legs_until(end).next().is_some());
        let is_deserted =
            |role: Role| !Role::BOTH.iter().any(|&other| path(other) == path(role) && has_somebody(other));
        Role::BOTH.into_iter().filter(|&role| !users[role as usize].is_empty() && is_deserted(role)).collect()
    }

    fn select(&mut self, scenario: &Scenario, role: Role, start_s: f64) -> Checked<Vec<TracedUser>> {
        let section = scenario.section(role);
        let Some(trace) = section.mobility.trace() else { return Ok(Vec::new()) };
        let file = self.load(scenario, trace, start_s).under("mobility").under(section.key)?;
        if trace.start_s.given().is_none() && start_s != 0.0 {
            file.correct(Correction::FirstSample);
        }
        trace.select(file, section.count, start_s).under("mobility").under(section.key)
    }

    /// The file, with all that a run from `start_s` reaches.
    fn load(&mut self, scenario: &Scenario, trace: &Trace, start_s: f64) -> Checked<&mut TraceFile> {
        let index = self.index(scenario, trace);
        let mut window_s = index.map_or(&self.window_s, |index| &self.files[index].window_s).clone();
        if let Some(index) = index {
            if window_s.contains(&(start_s - 1.0)) && window_s.contains(&(start_s + reach_of(scenario))) {
                return Ok(&mut self.files[index].file);
            }
            window_s = window_s.start().min(start_s - 1.0)..=window_s.end().max(start_s + self.reach_s);
        }
        let (path, hints) = self.key(scenario, trace);
        let key =
            if hints.activity_file.as_deref().is_some_and(is_missing) { "activity_file" } else { "file" };
        let help = if is_missing(&path) || key != "file" {
            RELATIVE
        } else {
            "docs/traces.md describes the formats"
        };
        if index.is_some() && path.exists() && !path.is_file() {
            return Err(Problem::new(
                "file",
                "nobody is present at 0, and a pipe cannot be read again",
                "set `start_s`",
            ));
        }
        let file = TraceFile::load(&path, window_s.clone(), &hints)
            .map_err(|message| Problem::new(key, message, help))?;
        let loaded = Loaded { path, hints, window_s, file };
        let index = index.unwrap_or(self.files.len());
        match self.files.get_mut(index) {
            Some(earlier) => *earlier = loaded,
            None => self.files.push(loaded),
        }
        Ok(&mut self.files[index].file)
    }

    /// The tables for links to the base station and for links between devices, where `scenario` has any.
    pub fn loss_tables(&mut self, scenario: &Scenario) -> Checked<[Option<Arc<LossTable>>; 2]> {
        let folder = self.input_dir(scenario);
        let [to_base_station, between_devices] = scenario.channel.tables().map(|table| {
            table.map(|(key, keys)| self.loss_table(&folder, keys).under(key).under("channel")).transpose()
        });
        Ok([to_base_station?, between_devices?])
    }

    fn loss_table(&mut self, folder: &Path, keys: &Measured) -> Checked<Arc<LossTable>> {
        let key = (locate(&keys.file, folder), keys.point);
        if !self.tables.contains_key(&key) {
            let help = if is_missing(&key.0) { RELATIVE } else { "docs/measured.md describes the table" };
            let table =
                LossTable::load(&key.0, key.1).map_err(|message| Problem::new("file", message, help))?;
            self.tables.insert(key.clone(), Arc::new(table));
        }
        Ok(self.tables[&key].clone())
    }

    /// The path and the hash of every file that was read.
    pub fn inputs(&self) -> impl Iterator<Item = (&Path, &String)> {
        let tables = self.tables().map(|(path, table)| (path, &table.hash));
        self.files().map(|(path, file)| (path, &file.hash)).chain(tables)
    }

    pub fn tables(&self) -> impl Iterator<Item = (&Path, &LossTable)> {
        self.tables.iter().map(|((path, _), table)| (path.as_path(), &**table))
    }

    pub fn files(&self) -> impl Iterator<Item = (&Path, &TraceFile)> {
        self.files.iter().map(|loaded| (loaded.path.as_path(), &loaded.file))
    }

    /// The file behind one group of a point.
    pub fn file<'a>(&'a self, point: &'a Point, role: Role) -> Option<(&'a Trace, &'a TraceFile)> {
        let trace = point.scenario.section(role).mobility.trace()?;
        Some((trace, &self.files[self.index(&point.scenario, trace)?].file))
    }

    /// Signs that a point does not use its traces as its author meant. `counted` tells which groups
    /// were given a `count`, and so expect all their users to take part.
    pub fn cautions(&self, point: &Point, counted: [bool; 2]) -> Vec<String> {
        trace_warnings::of_point(point, Role::BOTH.map(|role| self.file(point, role)), counted)
    }
}

fn is_missing(path: &Path) -> bool {
    !path.exists() && !is_builtin(path)
}

/// How far into a trace a run reaches. The channel is computed up to a block beyond the end.
fn reach_of(scenario: &Scenario) -> f64 {
    let timing = scenario.time.timing();
    timing.start_of(timing.total + 2 * CHUNK as u64).seconds() + 1.0
}

fn first_arrival_s<'a>(users: impl IntoIterator<Item = &'a TracedUser>) -> Option<f64> {
    users.into_iter().filter_map(TracedUser::first_arrival_s).reduce(f64::min)
}

fn nobody_present(scenario: &Scenario, role: Role, users: &[TracedUser]) -> Problem {
    let section = scenario.section(role);
    let trace = section.mobility.trace();
    let name = trace.map_or("", |trace| &trace.file);
    let start_s = users[0].start_s();
    let message =
        format!("no `{}` node of `{name}` is present in a run that starts at {start_s} s", section.key);
    match first_arrival_s(users) {
        None => Problem::new(
            "file",
            format!("{message}: each has a single sample"),
            "a node needs two; if the wrong column is taken as the id, name the right one in `columns: (id: ...)`",
        ),
        Some(first_s) if first_s != start_s => Problem::new(
            "start_s",
            message,
            format!(
                "the first sample is at {first_s} s; set `start_s: {first_s}`, or leave it out to start there"
            ),
        ),
        Some(_) => Problem::new(
            "",
            message,
            "the first samples stand alone; set a later `start_s`, or a larger `max_gap_s`",
        ),
    }
}
