//! Gathers a file's samples into routes. Only those that a run can reach are kept, so memory grows with the
//! run, not with the file.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::fixes::Fixes;
use super::hints::{Hints, in_units};
use super::limits::Budget;
use super::lines::shown;
use super::remarks::{Correction, REPEATED_FIXES, Remarks};
use super::route::{Route, Waypoint};
use super::survey::Survey;
use crate::units::Vec2;

/// SUMO's persons have ids apart from its vehicles'. All nodes of other formats count as vehicles.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Vehicle,
    Person,
}

/// The samples inside the window, and the nearest one on either side of it.
#[derive(Default)]
struct Kept {
    inside: Vec<Waypoint>,
    before: Option<Waypoint>,
    after: Option<Waypoint>,
}

impl Kept {
    fn add(
        &mut self,
        sample: Waypoint,
        window_s: &RangeInclusive<f64>,
        budget: &mut Budget,
    ) -> Result<(), String> {
        if window_s.contains(&sample.time_s) {
            budget.spend(size_of::<Waypoint>())?;
            self.inside.push(sample);
        } else if sample.time_s < *window_s.start() {
            self.before = self.before.filter(|kept| kept.time_s > sample.time_s).or(Some(sample));
        } else {
            self.after = self.after.filter(|kept| kept.time_s <= sample.time_s).or(Some(sample));
        }
        Ok(())
    }

    fn into_sorted(self) -> Vec<Waypoint> {
        let mut samples = self.inside;
        samples.reserve_exact(2);
        samples.extend(self.before.into_iter().chain(self.after));
        samples.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        samples.shrink_to_fit();
        samples
    }
}

struct Node {
    id: String,
    kept: Kept,
    /// The one that was read last.
    last: Waypoint,
    span_s: (f64, f64),
}

pub struct Recording {
    window_s: RangeInclusive<f64>,
    /// The units of what is added. A reader that converts its own clears them.
    pub time_unit_s: Option<f64>,
    pub length_unit_m: Option<f64>,
    nodes: Vec<Node>,
    /// For each kind, where an id's node is in `nodes`.
    indices: [HashMap<String, usize>; 2],
    /// The times of the steps that SUMO lists.
    steps: Kept,
    budget: Budget,
    pub survey: Survey,
    pub fixes: Fixes,
    /// Whether the file says that it holds degrees.
    pub declares_degrees: bool,
    pub remarks: Remarks,
}

impl Recording {
    pub fn new(window_s: RangeInclusive<f64>, hints: &Hints) -> Self {
        Self {
            window_s,
            time_unit_s: hints.time_unit_s,
            length_unit_m: hints.length_unit_m,
            nodes: Vec::new(),
            indices: Default::default(),
            steps: Kept::default(),
            budget: Budget::default(),
            survey: Survey::new(),
            fixes: Fixes::new(hints),
            declares_degrees: false,
            remarks: Remarks::default(),
        }
    }

    fn converted(&self, Waypoint { time_s, position }: Waypoint) -> Waypoint {
        let [x, y] = [position.x, position.y].map(|length| in_units(length, self.length_unit_m));
        Waypoint { time_s: in_units(time_s, self.time_unit_s).min(f64::MAX), position: Vec2::new(x, y) }
    }

    /// Adds a sample of a format in which a node cannot be in two places at once.
    pub fn sample(&mut self, id: &str, kind: Kind, sample: Waypoint, line: u64) -> Result<(), String> {
        if id.is_empty() {
            return Err("the id is missing".to_owned());
        }
        let sample = self.converted(sample);
        let index = self.index(id, kind, sample)?;
        let node = &self.nodes[index];
        let mut known = std::iter::once(node.last).chain(node.kept.before);
        match known.find(|other| other.time_s == sample.time_s && *other != sample) {
            None => self.keep(index, sample),
            Some(other) if self.fixes.are_close(other.position, sample.position) => {
                self.fixes.repeated.add(line);
                Ok(())
            }
            Some(_) => Err(two_places(id, sample.time_s)),
        }
    }

    /// Adds a waypoint of a format in which a node may jump.
    pub fn add(&mut self, id: &str, waypoint: Waypoint) -> Result<(), String> {
        let waypoint = self.converted(waypoint);
        let index = self.index(id, Kind::Vehicle, waypoint)?;
        self.keep(index, waypoint)
    }

    /// Notes that SUMO lists a step at this time. A node that the step leaves out is absent.
    pub fn step(&mut self, time_s: f64) -> Result<(), String> {
        let step = self.converted(Waypoint { time_s, position: Vec2::ZERO });
        if self.steps.inside.last() == Some(&step) {
            return Ok(());
        }
        self.steps.add(step, &self.window_s, &mut self.budget)
    }

    /// Finds a node, or makes it with its `first` sample in mind.
    fn index(&mut self, id: &str, kind: Kind, first: Waypoint) -> Result<usize, String> {
        let indices = &mut self.indices[kind as usize];
        if let Some(&index) = indices.get(id) {
            return Ok(index);
        }
        self.budget.spend_on_node(id)?;
        indices.insert(id.to_owned(), self.nodes.len());
        let span_s = (first.time_s, first.time_s);
        self.nodes.push(Node { id: id.to_owned(), kept: Kept::default(), last: first, span_s });
        Ok(self.nodes.len() - 1)
    }

    fn keep(&mut self, index: usize, sample: Waypoint) -> Result<(), String> {
        let node = &mut self.nodes[index];
        self.survey.add(node.last, sample);
        node.last = sample;
        node.span_s = (node.span_s.0.min(sample.time_s), node.span_s.1.max(sample.time_s));
        node.kept.add(sample, &self.window_s, &mut self.budget)
    }

    /// Whether some node has samples at two times.
    pub fn has_lasting_node(&self) -> bool {
        self.nodes.iter().any(|node| node.span_s.0 < node.span_s.1)
    }

    /// Whether some person has a vehicle's id.
    pub fn has_shared_id(&self) -> bool {
        let is_shared = |node: &Node| self.indices.iter().all(|indices| indices.contains_key(&node.id));
        self.nodes.iter().any(is_shared)
    }

    /// The nodes in order of first appearance, always present. A person with a vehicle's id becomes `person:ID`.
    pub fn take_routes(&mut self) -> Vec<Route> {
        let route = |(index, Node { id, kept, span_s, .. }): (usize, Node)| {
            let clashes = self.indices[Kind::Vehicle as usize].get(&id).is_some_and(|&other| other != index);
            Route {
                id: if clashes { format!("person:{id}") } else { id },
                waypoints: kept.into_sorted(),
                presence_s: vec![f64::NEG_INFINITY],
                first_arrival_s: (span_s.0 < span_s.1).then_some(span_s.0),
            }
        };
        std::mem::take(&mut self.nodes).into_iter().enumerate().map(route).collect()
    }

    /// The same nodes, each present from its first sample to its last, less the gaps.
    pub fn take_transient_routes(&mut self, max_gap_s: Option<f64>) -> Result<Vec<Route>, String> {
        let steps = std::mem::take(&mut self.steps).into_sorted();
        let skips_a_step = |from_s: f64, to_s: f64| {
            let next = steps.partition_point(|step| step.time_s <= from_s);
            steps.get(next).is_some_and(|step| step.time_s < to_s)
        };
        // Unix times are rounded to about a microsecond.
        let longest_s = max_gap_s.map_or(f64::INFINITY, |seconds| seconds + 1e-6);
        let mut routes = self.take_routes();
        for route in &mut routes {
            self.merge_clashes(route)?;
            if route.limit_presence(|from_s, to_s| to_s - from_s > longest_s || skips_a_step(from_s, to_s)) {
                self.remarks.correct(Correction::SumoGaps);
            }
        }
        let fleeting = routes.iter().filter(|route| route.first_arrival_s.is_none()).count();
        if fleeting > 0 {
            self.remarks.note(format!("a node with a single sample is never present; it has {fleeting}"));
        }
        Ok(routes)
    }

    /// Deals with samples that clash but stand apart in the file, as when two runs with the same ids were joined.
    fn merge_clashes(&mut self, route: &mut Route) -> Result<(), String> {
        for two in route.waypoints.windows(2).filter(|two| two[0].time_s == two[1].time_s && two[0] != two[1])
        {
            if !self.fixes.are_close(two[0].position, two[1].position) {
                return Err(two_places(&route.id, two[0].time_s));
            }
            self.remarks.note(REPEATED_FIXES);
            self.remarks.was_refused = true;
        }
        route.waypoints.dedup_by_key(|waypoint| waypoint.time_s);
        Ok(())
    }
}

/// The words that every error for a node in two places has.
pub const TWO_POSITIONS: &str = "has two positions at";

fn two_places(id: &str, time_s: f64) -> String {
    format!("node `{}` {TWO_POSITIONS} {time_s} s", shown(id))
}
