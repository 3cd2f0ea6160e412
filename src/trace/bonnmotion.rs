//! BonnMotion's native format: a line for each node, of `t x y` triples or `t x y z` quadruples.
//!
//! Many lines fit both shapes, so the whole file is read both ways and the reading that holds throughout wins.

use std::io::BufRead;

use super::limits::{BONNMOTION_LINE_BYTES, BONNMOTION_LINE_NUMBERS};
use super::lines::{BadLine, for_each_line, number};
use super::recording::Recording;
use super::route::Waypoint;
use crate::units::Vec2;

struct Reading {
    dimensions: usize,
    recording: Result<Recording, BadLine>,
    /// Whether some node has two waypoints at one time: possible, but a sign of the wrong reading.
    jumps: bool,
}

impl Reading {
    fn take(&mut self, line: u64, id: &str, numbers: &[f64]) {
        if let Err(message) = self.try_node(id, numbers) {
            self.recording = Err(BadLine::new(line, message));
        }
    }

    fn try_node(&mut self, id: &str, numbers: &[f64]) -> Result<(), String> {
        let Ok(recording) = &mut self.recording else { return Ok(()) };
        let waypoints = numbers.chunks_exact(self.dimensions + 1);
        if !waypoints.remainder().is_empty() {
            let shape = if self.dimensions == 2 { "t x y" } else { "t x y z" };
            return Err(format!("{} numbers do not make waypoints of `{shape}`", numbers.len()));
        }
        let mut previous = None;
        for values in waypoints {
            let waypoint = Waypoint { time_s: values[0], position: Vec2::new(values[1], values[2]) };
            let last = previous.replace(waypoint).unwrap_or(waypoint);
            self.jumps |= last.time_s == waypoint.time_s && last != waypoint;
            if last.time_s > waypoint.time_s {
                return Err(format!("time runs backwards, from {} to {} s", last.time_s, waypoint.time_s));
            }
            recording.add(id, waypoint)?;
        }
        Ok(())
    }
}

pub fn read(
    text: impl BufRead,
    new_recording: impl Fn() -> Recording,
    mut dimensions: Option<u32>,
) -> Result<Recording, BadLine> {
    let mut readings =
        [2, 3].map(|dimensions| Reading { dimensions, recording: Ok(new_recording()), jumps: false });
    let mut numbers = Vec::new();
    let mut nodes = 0_u64;
    let mut longest = 0;
    for_each_line(text, BONNMOTION_LINE_BYTES, |line_number, line| {
        if line.starts_with('#') {
            dimensions = dimensions.or((line == "#3D").then_some(3));
            return Ok(());
        }
        numbers.clear();
        for word in line.split_whitespace() {
            if numbers.len() == BONNMOTION_LINE_NUMBERS {
                return Err(format!("the line has more than the limit of {BONNMOTION_LINE_NUMBERS} numbers"));
            }
            numbers.push(number(word, "value")?);
        }
        for reading in &mut readings {
            reading.take(line_number, &nodes.to_string(), &numbers);
        }
        nodes += 1;
        longest = longest.max(numbers.len());
        Ok(())
    })?;
    let [flat, solid] = readings;
    let is_solid = match (dimensions, &flat.recording, &solid.recording) {
        (Some(dimensions), ..) => dimensions == 3,
        (None, Ok(_), Ok(_)) if flat.jumps != solid.jumps => flat.jumps,
        (None, Ok(_), Ok(_)) => {
            return Err(BadLine::new(
                0,
                "it fits both `t x y` and `t x y z`; set `dimensions: 2` or `dimensions: 3`",
            ));
        }
        // The reading that got further is the likelier one, so its bad line is the one to name.
        (None, Err(flat), Err(solid)) => solid.line > flat.line,
        (None, flat, _) => flat.is_err(),
    };
    if !is_solid {
        return flat.recording;
    }
    let mut recording = solid.recording?;
    let (first_s, last_s) = recording.survey.span_s;
    if dimensions.is_none() && longest == 4 && first_s < last_s {
        return Err(BadLine::new(
            1,
            "no node has more than one waypoint; if none is meant to move, set `dimensions: 3`, and if the lines are \
             samples, give `columns`",
        ));
    }
    recording.remarks.note("it is three-dimensional, and heights are dropped");
    Ok(recording)
}
