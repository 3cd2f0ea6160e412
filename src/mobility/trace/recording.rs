//! What the format readers have in common: gathering samples into routes, and naming a bad line.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::ops::RangeInclusive;

use super::MAX_VALUE;
use crate::units::Vec2;

/// A BonnMotion file has a node's whole movement on one line, so lines may be long.
const MAX_LINE_BYTES: u64 = 1 << 28;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    pub time_s: f64,
    pub position: Vec2,
}

/// A node's waypoints in order of time; at least one. Two at the same time make a jump.
#[derive(Debug)]
pub struct Route {
    pub id: String,
    pub waypoints: Vec<Waypoint>,
    /// Whether all its samples in the file are at one time.
    pub is_instant: bool,
}

/// Why a file cannot be read, and on which line; 0 if no single line is to blame.
#[derive(Debug)]
pub struct BadLine {
    pub line: u64,
    pub message: String,
}

impl BadLine {
    pub fn new(line: u64, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

impl From<io::Error> for BadLine {
    fn from(cause: io::Error) -> Self {
        Self::new(0, format!("cannot be read to its end: {cause}"))
    }
}

/// Calls `each` with every line that is not blank, trimmed, and its number.
pub fn for_each_line(
    mut text: impl BufRead,
    mut each: impl FnMut(u64, &str) -> Result<(), String>,
) -> Result<(), BadLine> {
    let mut line = String::new();
    for number in 1.. {
        line.clear();
        match text.by_ref().take(MAX_LINE_BYTES).read_line(&mut line)? as u64 {
            0 => break,
            MAX_LINE_BYTES => {
                return Err(BadLine::new(number, "the line is longer than the limit of 256 MiB"));
            }
            _ if line.trim().is_empty() => {}
            _ => each(number, line.trim()).map_err(|message| BadLine::new(number, message))?,
        }
    }
    Ok(())
}

/// Reads a time, coordinate or speed; `what` names it for the error.
pub fn number(text: &str, what: &str) -> Result<f64, String> {
    let shown = || text.chars().take(40).collect::<String>();
    match text.parse::<f64>().or_else(|_| text.replace('\u{2212}', "-").parse()) {
        Ok(value) if value.abs() <= MAX_VALUE => Ok(value),
        Ok(value) if value.is_finite() => {
            Err(format!("the {what} `{}` is beyond the limit of {MAX_VALUE:e}", shown()))
        }
        _ if text.is_empty() => Err(format!("the {what} is missing")),
        _ if text.contains(',') => {
            Err(format!("the {what} `{}` is not a number; write decimals with a point", shown()))
        }
        _ => Err(format!("the {what} `{}` is not a number", shown())),
    }
}

/// Whether both corners could be a longitude and a latitude.
pub fn fits_degrees((low, high): (Vec2, Vec2)) -> bool {
    [low, high].iter().all(|corner| corner.x.abs() <= 180.0 && corner.y.abs() <= 90.0)
}

/// The error for a node that is in two places at once.
pub fn two_places(id: &str, time_s: f64) -> String {
    format!("node `{id}` has two positions at {time_s} s")
}

struct Node {
    id: String,
    inside: Vec<Waypoint>,
    /// The nearest samples on either side of the window.
    before: Option<Waypoint>,
    after: Option<Waypoint>,
    last: Waypoint,
    is_instant: bool,
}

/// The samples of a file. Only those that a run can reach are kept, so memory follows the run, not the file.
pub struct Recording {
    window_s: RangeInclusive<f64>,
    nodes: Vec<Node>,
    /// SUMO's persons have ids apart from its vehicles'; they are the second map.
    places: [HashMap<String, usize>; 2],
    pub span_s: (f64, f64),
    pub extent: (Vec2, Vec2),
    /// Steps between a node's samples in which it moves, and those of them that are too slow for metres.
    steps: (u64, u64),
    /// Whether some coordinate has more than two decimals.
    fine_grained: bool,
    pub declares_degrees: bool,
    pub notes: Vec<String>,
}

impl Recording {
    pub fn new(window_s: RangeInclusive<f64>) -> Self {
        let far = Vec2::new(f64::INFINITY, f64::INFINITY);
        Self {
            window_s,
            nodes: Vec::new(),
            places: Default::default(),
            span_s: (f64::INFINITY, f64::NEG_INFINITY),
            extent: (far, far * -1.0),
            steps: (0, 0),
            fine_grained: false,
            declares_degrees: false,
            notes: Vec::new(),
        }
    }

    /// Adds a sample of a format in which a node cannot be in two places at once.
    pub fn sample(&mut self, id: &str, is_person: bool, waypoint: Waypoint) -> Result<(), String> {
        if id.is_empty() {
            return Err("the id is missing".to_owned());
        }
        let last = self.add(id, is_person, waypoint);
        if last.time_s == waypoint.time_s && last.position != waypoint.position {
            return Err(two_places(id, waypoint.time_s));
        }
        Ok(())
    }

    /// Adds a waypoint, in any order of time, and returns the node's previous one.
    pub fn add(&mut self, id: &str, is_person: bool, waypoint: Waypoint) -> Waypoint {
        let places = &mut self.places[usize::from(is_person)];
        let place = places.get(id).copied().unwrap_or_else(|| {
            places.insert(id.to_owned(), self.nodes.len());
            self.nodes.push(Node {
                id: id.to_owned(),
                inside: Vec::new(),
                before: None,
                after: None,
                last: waypoint,
                is_instant: true,
            });
            self.nodes.len() - 1
        });
        let (node, Waypoint { time_s, position }) = (&mut self.nodes[place], waypoint);
        if self.window_s.contains(&time_s) {
            node.inside.push(waypoint);
        } else if time_s < *self.window_s.start() {
            node.before = node.before.filter(|kept| kept.time_s > time_s).or(Some(waypoint));
        } else {
            node.after = node.after.filter(|kept| kept.time_s <= time_s).or(Some(waypoint));
        }
        let (low, high) = self.extent;
        self.extent = (
            Vec2::new(low.x.min(position.x), low.y.min(position.y)),
            Vec2::new(high.x.max(position.x), high.y.max(position.y)),
        );
        self.span_s = (self.span_s.0.min(time_s), self.span_s.1.max(time_s));
        node.is_instant &= time_s == node.last.time_s;
        // In degrees, 100 m/s is about 0.001 a second.
        let distance = (position - node.last.position).length();
        if distance > 1e-8 {
            self.steps.0 += 1;
            self.steps.1 += u64::from(distance < 1e-3 * (time_s - node.last.time_s).abs());
        }
        let is_fine = |x: f64| (x * 100.0 - (x * 100.0).round()).abs() > 1e-4;
        self.fine_grained = self.fine_grained || is_fine(position.x) || is_fine(position.y);
        std::mem::replace(&mut node.last, waypoint)
    }

    /// Whether the coordinates fit degrees, in either order, and would be implausibly slow or small as metres.
    pub fn looks_like_degrees(&self) -> bool {
        let (low, high) = self.extent;
        let swapped = (Vec2::new(low.y, low.x), Vec2::new(high.y, high.x));
        let (is_tiny, crawls) =
            ((high - low).length() < 1.0, self.steps.1 > 0 && 2 * self.steps.1 >= self.steps.0);
        let signs = [is_tiny, crawls, self.fine_grained].into_iter().filter(|&sign| sign).count();
        signs >= 2 && (fits_degrees(self.extent) || fits_degrees(swapped))
    }

    /// The nodes in order of first appearance. A person who shares a vehicle's id becomes `person:ID`.
    pub fn take_routes(&mut self) -> Vec<Route> {
        let route = |(place, node): (usize, Node)| {
            let Node { id, inside: mut waypoints, before, after, is_instant, .. } = node;
            waypoints.extend(before.into_iter().chain(after));
            waypoints.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
            waypoints.shrink_to_fit();
            let clashes = self.places[0].get(&id).is_some_and(|&vehicle| vehicle != place);
            Route { id: if clashes { format!("person:{id}") } else { id }, waypoints, is_instant }
        };
        std::mem::take(&mut self.nodes).into_iter().enumerate().map(route).collect()
    }
}
