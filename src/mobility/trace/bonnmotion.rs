//! BonnMotion's native format: a line for each node, of `t x y` triples or `t x y z` quadruples.
//!
//! Many lines fit both shapes, so the whole file is read both ways and the reading that holds throughout wins.

use std::io::BufRead;
use std::ops::RangeInclusive;

use super::recording::{BadLine, Recording, Waypoint, for_each_line, number};
use crate::units::Vec2;

struct Reading {
    dimensions: u32,
    recording: Result<Recording, BadLine>,
    /// Whether some node has two waypoints at one time: possible, but a sign of the wrong reading.
    jumps: bool,
}

impl Reading {
    fn take(&mut self, line: u64, id: &str, numbers: &[f64]) {
        let Ok(recording) = &mut self.recording else { return };
        let waypoints = numbers.chunks_exact(self.dimensions as usize + 1);
        if !waypoints.remainder().is_empty() {
            let shape = if self.dimensions == 2 { "t x y" } else { "t x y z" };
            self.recording = Err(BadLine::new(
                line,
                format!("{} numbers do not make waypoints of `{shape}`", numbers.len()),
            ));
            return;
        }
        for values in waypoints {
            let waypoint = Waypoint { time_s: values[0], position: Vec2::new(values[1], values[2]) };
            let last = recording.add(id, false, waypoint);
            self.jumps |= last.time_s == waypoint.time_s && last != waypoint;
            if last.time_s > waypoint.time_s {
                let message = format!("time runs backwards, from {} to {} s", last.time_s, waypoint.time_s);
                self.recording = Err(BadLine::new(line, message));
                return;
            }
        }
    }
}

pub fn read(
    text: impl BufRead,
    window_s: RangeInclusive<f64>,
    mut dimensions: Option<u32>,
) -> Result<Recording, BadLine> {
    let mut readings = [2, 3].map(|dimensions| Reading {
        dimensions,
        recording: Ok(Recording::new(window_s.clone())),
        jumps: false,
    });
    let (mut numbers, mut nodes, mut longest) = (Vec::new(), 0_u64, 0);
    for_each_line(text, |line_number, line| {
        if line.starts_with('#') {
            dimensions = dimensions.or((line == "#3D").then_some(3));
            return Ok(());
        }
        numbers.clear();
        for word in line.split_whitespace() {
            numbers.push(number(word, "value")?);
        }
        readings.iter_mut().for_each(|reading| reading.take(line_number, &nodes.to_string(), &numbers));
        (nodes, longest) = (nodes + 1, numbers.len().max(longest));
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
    if dimensions.is_none() && longest == 4 && recording.span_s.0 < recording.span_s.1 {
        return Err(BadLine::new(
            1,
            "this looks like a table without a header; add one that names time, id, x and y",
        ));
    }
    recording.notes.push("it is three-dimensional, and heights are dropped".to_owned());
    Ok(recording)
}
