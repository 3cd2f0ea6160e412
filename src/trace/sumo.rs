//! SUMO's floating-car data (`--fcd-output`): `<timestep time>` elements that hold `<vehicle>` and `<person>`.

use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};

use super::dates::{clock_seconds, is_plain_clock};
use super::lines::{BadLine, number, shown};
use super::recording::{Kind, Recording};
use super::remarks::{CONTAINERS, HEIGHTS};
use super::route::Waypoint;
use super::xml::{attributes, for_each_event};
use crate::units::Vec2;

pub fn read(text: impl BufRead, recording: Recording) -> Result<Recording, BadLine> {
    let mut data = FloatingCars { recording, time_s: None };
    for_each_event(text, |event, depth, line| match event {
        Event::Start(element) | Event::Empty(element) => data.element(element, depth, line),
        // SUMO repeats its configuration in a comment at the top.
        Event::Comment(comment) => {
            data.recording.declares_degrees |= comment.contains("fcd-output.geo value=\"true\"");
            Ok(())
        }
        _ => Ok(()),
    })?;
    Ok(data.recording)
}

struct FloatingCars {
    recording: Recording,
    /// Of the present step.
    time_s: Option<f64>,
}

impl FloatingCars {
    fn element(&mut self, element: &BytesStart<'_>, depth: usize, line: u64) -> Result<(), String> {
        let name = element.local_name().into_inner();
        if depth == 0 && name != "fcd-export" {
            return Err(format!(
                "<{}> is not floating-car data or GPX; have SUMO write it with --fcd-output",
                shown(name)
            ));
        }
        let values = attributes(element, ["time", "id", "x", "y", "z"])?;
        let [time, id, x, y, z] = values.each_ref().map(|value| value.trim());
        match name {
            "timestep" => {
                let time_s = if is_plain_clock(time) { clock_seconds(time) } else { number(time, "time") }?;
                self.time_s = Some(time_s);
                self.recording.step(time_s)?;
            }
            "container" => self.recording.remarks.note(CONTAINERS),
            "vehicle" | "person" => {
                let time_s = self.time_s.filter(|_| depth > 1);
                let time_s = time_s.ok_or_else(|| format!("<{name}> stands outside any <timestep>"))?;
                if z.parse().is_ok_and(|z: f64| z != 0.0) {
                    self.recording.remarks.note(HEIGHTS);
                }
                let kind = if name == "person" { Kind::Person } else { Kind::Vehicle };
                let written = Vec2::new(number(x, "x")?, number(y, "y")?);
                if let Some(position) = self.recording.fixes.screen(written, line) {
                    self.recording.sample(id, kind, Waypoint { time_s, position }, line)?;
                }
            }
            _ if !x.is_empty() => {
                return Err(format!("<{}> has a position, but is no <vehicle> or <person>", shown(name)));
            }
            _ => {}
        }
        Ok(())
    }
}
