//! The trace files of a study: each is read once, however many groups and sweep points use it.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::keys::Scenario;
use super::point::Point;
use crate::channel::BLOCK;
use crate::check::{Checked, Problem, Under};
use crate::mobility::Role;
use crate::mobility::trace::{BUILTIN_PREFIX, Hints, Trace, TraceFile, TracedUser};

/// A group that never comes nearer to the base station than this probably has the wrong origin.
const FAR_M: f64 = 1500.0;
/// Faster than any road vehicle: a sign of a teleport or of wrong units.
const FAST_MPS: f64 = 150.0;

pub struct Traces {
    /// The folder of the scenario file.
    folder: PathBuf,
    /// The stretch of trace time that some point reaches.
    window_s: RangeInclusive<f64>,
    /// By path, and how it was read.
    files: IndexMap<(PathBuf, Hints), TraceFile>,
}

impl Traces {
    pub fn new<'a>(folder: &Path, scenarios: impl Iterator<Item = &'a Scenario>) -> Self {
        let (mut first, mut last) = (f64::INFINITY, f64::NEG_INFINITY);
        for scenario in scenarios {
            // The channel is computed up to a block beyond the end.
            let timing = scenario.time.timing();
            let length_s = timing.start_of(timing.total + 2 * BLOCK as u64).seconds();
            for trace in Role::BOTH.iter().filter_map(|&role| scenario.section(role).mobility.trace()) {
                (first, last) = (first.min(trace.start_s - 1.0), last.max(trace.start_s + length_s + 1.0));
            }
        }
        Self { folder: folder.to_owned(), window_s: first..=last, files: IndexMap::new() }
    }

    /// The folder in which `scenario` looks for its traces.
    pub fn input_dir(&self, scenario: &Scenario) -> PathBuf {
        scenario.input_dir.as_ref().map_or_else(|| self.folder.clone(), |dir| self.folder.join(dir))
    }

    fn key(&self, scenario: &Scenario, trace: &Trace) -> (PathBuf, Hints) {
        let folder =
            if trace.file.starts_with(BUILTIN_PREFIX) { PathBuf::new() } else { self.input_dir(scenario) };
        (folder.join(&trace.file), trace.hints())
    }

    /// The users that one group takes from its trace; none if it has no trace.
    pub fn users(&mut self, scenario: &Scenario, role: Role) -> Checked<Vec<TracedUser>> {
        let section = scenario.section(role);
        let Some(trace) = section.mobility.trace() else { return Ok(Vec::new()) };
        let key = self.key(scenario, trace);
        if !self.files.contains_key(&key) {
            let help = if key.0.exists() {
                "docs/traces.md describes the formats"
            } else {
                "the path is relative to the scenario"
            };
            let loaded = TraceFile::load(&key.0, self.window_s.clone(), key.1)
                .map_err(|message| Problem::new("file", message, help));
            self.files.insert(key.clone(), loaded.under("mobility").under(section.key)?);
        }
        trace.select(&self.files[&key], section.count).under("mobility").under(section.key)
    }

    pub fn files(&self) -> impl Iterator<Item = (&Path, &TraceFile)> {
        self.files.iter().map(|((path, _), file)| (path.as_path(), file))
    }

    /// The file behind one group of a point.
    pub fn file<'a>(&'a self, point: &'a Point, role: Role) -> Option<(&'a Trace, &'a TraceFile)> {
        let trace = point.scenario.section(role).mobility.trace()?;
        Some((trace, self.files.get(&self.key(&point.scenario, trace))?))
    }

    /// Signs that a point does not use its traces as its author meant. `counted` tells which groups
    /// were given a `count`, and so expect all their users to take part.
    pub fn cautions(&self, point: &Point, counted: [bool; 2]) -> Vec<String> {
        let mut cautions = Vec::new();
        let end = point.timing.start_of(point.timing.total);
        for role in Role::BOTH {
            let Some((trace, file)) = self.file(point, role) else { continue };
            let (name, users, group) =
                (&trace.file, &point.traced[role as usize], point.scenario.section(role).key);
            cautions.extend(file.notes.iter().map(|note| format!("{name}: {note}")));
            let (first_s, last_s) = file.span_s;
            if last_s < trace.start_s + end.seconds() - 1e-9 {
                let then =
                    if file.format.has_arrivals() { "nobody is left" } else { "its nodes stand still" };
                cautions.push(format!("{name} ends at {last_s} s, before the run does; after that {then}"));
            }
            let absent = users.iter().filter(|user| user.legs_until(end).next().is_none()).count();
            if absent > 0 && (absent == users.len() || counted[role as usize] || trace.nodes.is_some()) {
                cautions.push(format!(
                    "{absent} of the {} `{group}` nodes of {name} are never present in the run; \
                     the trace covers {first_s} to {last_s} s, and `start_s` is {}",
                    users.len(),
                    trace.start_s
                ));
            }
            if let Some((near, far)) =
                point.distance_range(role).filter(|&(near, far)| near > FAR_M || far > 10.0 * FAR_M)
            {
                cautions.push(format!(
                    "the `{group}` nodes of {name} lie far from the BS, \
                 {near:.0} to {far:.0} m; is `origin_m` right?"
                ));
            }
            let speeds = |user: &'_ TracedUser| {
                user.legs_until(end).map(|leg| leg.velocity.length()).fold(0.0, f64::max)
            };
            if let Some(user) = users.iter().find(|user| speeds(user) > FAST_MPS) {
                cautions.push(format!("node `{}` of {name} reaches {:.0} m/s", user.id(), speeds(user)));
            }
        }
        if let [Some((trace, cus)), Some((_, pairs))] = Role::BOTH.map(|role| self.file(point, role)) {
            let ids: HashSet<&str> = point.traced[0].iter().map(TracedUser::id).collect();
            if let Some(user) =
                point.traced[1].iter().find(|user| cus.hash == pairs.hash && ids.contains(user.id()))
            {
                cautions.push(format!(
                    "node `{}` of {} has two roles, both CU and pair; split the file \
                     with `count` and `skip`, `id_prefix` or `nodes`",
                    user.id(),
                    trace.file
                ));
            }
        }
        cautions
    }
}
