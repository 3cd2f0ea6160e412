//! SUMO's floating-car data (`--fcd-output`): `<timestep time>` elements that hold `<vehicle>` and `<person>`.

use std::io::{self, BufRead, Read};
use std::ops::RangeInclusive;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::recording::{BadLine, Recording, Waypoint, number};
use crate::units::Vec2;

pub fn read(text: impl BufRead, window_s: RangeInclusive<f64>) -> Result<Recording, BadLine> {
    let mut reader = Reader::from_reader(CountingLines { text, line: 1 });
    let mut data = FloatingCars {
        recording: Recording::new(window_s),
        time_s: None,
        has_height: false,
        has_containers: false,
    };
    let (mut buffer, mut depth) = (Vec::new(), 0_u64);
    loop {
        buffer.clear();
        let line = reader.get_ref().line;
        let blame = |message: String| BadLine::new(line, message);
        let event = reader
            .read_event_into(&mut buffer)
            .map_err(|cause| blame(format!("this is not valid XML: {cause}")))?;
        match &event {
            Event::Start(element) | Event::Empty(element) => {
                data.element(element, depth).map_err(blame)?;
                depth += u64::from(matches!(event, Event::Start(_)));
            }
            Event::End(_) => depth = depth.saturating_sub(1),
            // SUMO repeats its configuration in a comment at the top.
            Event::Comment(comment) => {
                data.recording.declares_degrees |= comment.contains("fcd-output.geo value=\"true\"")
            }
            Event::Eof if depth > 0 => {
                return Err(blame("the file is cut short: its elements are not closed".to_owned()));
            }
            Event::Eof => break,
            _ => {}
        }
    }
    let notes = [(data.has_height, "heights are dropped"), (data.has_containers, "containers are ignored")];
    data.recording.notes.extend(notes.iter().filter(|note| note.0).map(|note| note.1.to_owned()));
    Ok(data.recording)
}

struct FloatingCars {
    recording: Recording,
    time_s: Option<f64>,
    has_height: bool,
    has_containers: bool,
}

impl FloatingCars {
    fn element(&mut self, element: &BytesStart<'_>, depth: u64) -> Result<(), String> {
        let name = element.local_name().into_inner();
        if depth == 0 && name != "fcd-export" {
            return Err(format!("<{name}> is not floating-car data; have SUMO write it with --fcd-output"));
        }
        let [mut time, mut id, mut x, mut y, mut z] = [const { None }; 5];
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| format!("this is not valid XML: {cause}"))?;
            let slot = match attribute.key.into_inner() {
                "time" => &mut time,
                "id" => &mut id,
                "x" => &mut x,
                "y" => &mut y,
                "z" => &mut z,
                _ => continue,
            };
            *slot =
                Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| cause.to_string())?);
        }
        let [time, id, x, y, z] = [&time, &id, &x, &y, &z].map(|value| value.as_deref().unwrap_or("").trim());
        match name {
            "timestep" => self.time_s = Some(clock_time(time)?),
            "container" => self.has_containers = true,
            "vehicle" | "person" => {
                let time_s = self
                    .time_s
                    .filter(|_| depth > 1)
                    .ok_or_else(|| format!("<{name}> stands outside any <timestep>"))?;
                self.has_height |= z.parse().is_ok_and(|z: f64| z != 0.0);
                let position = Vec2::new(number(x, "x")?, number(y, "y")?);
                self.recording.sample(id, name == "person", Waypoint { time_s, position })?;
            }
            _ if !x.is_empty() => {
                return Err(format!("<{name}> has a position, but is no <vehicle> or <person>"));
            }
            _ => {}
        }
        Ok(())
    }
}

/// Seconds, or `[days:]hours:minutes:seconds` as written under `--human-readable-time`.
pub fn clock_time(text: &str) -> Result<f64, String> {
    if !matches!(text.matches(':').count(), 2 | 3)
        || text.contains(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter))
    {
        return number(text, "time");
    }
    text.replace(',', ".")
        .rsplit(':')
        .zip([1.0, 60.0, 3600.0, 86_400.0])
        .map(|(part, unit)| Ok(number(part, "time")? * unit))
        .sum()
}

struct CountingLines<R> {
    text: R,
    line: u64,
}

impl<R: BufRead> BufRead for CountingLines<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.text.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        if let (1.., Ok(bytes)) = (amount, self.text.fill_buf()) {
            self.line += bytes[..amount].iter().filter(|&&byte| byte == b'\n').count() as u64;
        }
        self.text.consume(amount);
    }
}

impl<R: BufRead> Read for CountingLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
