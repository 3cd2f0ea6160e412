//! GPX: each `<trk>` is a node, and each `<trkpt lat lon>` with its `<time>` is a sample.

use std::collections::HashSet;
use std::io::BufRead;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::clock::Clock;
use super::dates::moment;
use super::fixes::is_blank;
use super::hints::Hints;
use super::limits::{GAP_S, ID_BYTES};
use super::lines::{BadLine, number};
use super::recording::{Kind, Recording};
use super::remarks::{HEIGHTS, Occurrences};
use super::route::Waypoint;
use super::xml::{attributes, for_each_event};
use crate::units::Vec2;

/// How many elements stand around a `<trk>`, and around a `<trkpt>`.
const TRACK_DEPTH: usize = 1;
const POINT_DEPTH: usize = 3;

pub fn read(
    text: impl BufRead,
    mut recording: Recording,
    hints: &Hints,
    clock: &mut Clock,
) -> Result<Recording, BadLine> {
    recording.declares_degrees = true;
    recording.fixes.in_degrees = true;
    recording.remarks.was_refused = true;
    let mut gpx = Gpx {
        recording,
        clock,
        text: String::new(),
        track: Track::default(),
        ids: HashSet::new(),
        point: None,
        untimed: Occurrences::default(),
        long_gaps: Occurrences::default(),
    };
    for_each_event(text, |event, depth, line| match event {
        Event::Start(element) => gpx.open(element, depth, line),
        Event::Empty(element) => {
            gpx.open(element, depth, line)?;
            gpx.close(element.local_name().into_inner(), depth)
        }
        Event::End(element) => gpx.close(element.local_name().into_inner(), depth),
        Event::Text(text) => gpx.append(text),
        Event::CData(text) => gpx.append(text),
        Event::GeneralRef(name) => gpx.append(&unescape(&format!("&{};", &**name)).unwrap_or_default()),
        _ => Ok(()),
    })?;
    if gpx.ids.is_empty() && gpx.untimed.count > 0 {
        let message = "the points have no <time>; export the recorded track, not a planned route";
        return Err(BadLine::new(gpx.untimed.first_line, message));
    }
    gpx.untimed.report("points without a time are dropped", &mut gpx.recording.remarks);
    if hints.max_gap_s.is_none() {
        let gaps = format!(
            "a node is taken to go straight through gaps of over {GAP_S} s between segments, \
             in which `max_gap_s` would make it absent"
        );
        gpx.long_gaps.report(&gaps, &mut gpx.recording.remarks);
    }
    if gpx.ids.is_empty() {
        return Err(BadLine::new(
            0,
            "it has no <trk> with points; a planned route or a waypoint is no movement",
        ));
    }
    Ok(gpx.recording)
}

#[derive(Default)]
struct Track {
    name: String,
    /// Chosen at its first point.
    id: Option<String>,
    /// The time of its latest point, and whether a segment has begun since.
    latest: Option<(f64, bool)>,
}

struct Point {
    line: u64,
    position: Option<Vec2>,
    time: String,
}

struct Gpx<'a> {
    recording: Recording,
    clock: &'a mut Clock,
    /// Since the last opening tag.
    text: String,
    track: Track,
    /// Of the tracks so far.
    ids: HashSet<String>,
    point: Option<Point>,
    untimed: Occurrences,
    long_gaps: Occurrences,
}

impl Gpx<'_> {
    /// Only names, times and heights are used, so long descriptions need not be kept.
    fn append(&mut self, text: &str) -> Result<(), String> {
        if self.text.len() <= ID_BYTES {
            self.text.push_str(text);
        }
        Ok(())
    }

    fn open(&mut self, element: &BytesStart<'_>, depth: usize, line: u64) -> Result<(), String> {
        self.text.clear();
        match (element.local_name().into_inner(), depth) {
            ("trk", TRACK_DEPTH) => self.track = Track::default(),
            ("trkseg", _) => self.track.latest = self.track.latest.map(|(time_s, _)| (time_s, true)),
            ("wpt" | "rte", TRACK_DEPTH) => {
                self.recording.remarks.note("waypoints and planned routes are ignored")
            }
            ("trkpt", POINT_DEPTH) => {
                let values = attributes(element, ["lon", "lat"])?;
                let [longitude, latitude] = values.each_ref().map(|value| value.trim());
                let position = if is_blank(longitude) || is_blank(latitude) {
                    self.recording.fixes.blank.add(line);
                    None
                } else {
                    let written = Vec2::new(number(longitude, "longitude")?, number(latitude, "latitude")?);
                    self.recording.fixes.screen(written, line)
                };
                self.point = Some(Point { line, position, time: String::new() });
            }
            ("trkpt", _) => return Err("<trkpt> must stand in a <trkseg> of a <trk>".to_owned()),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, depth: usize) -> Result<(), String> {
        let text = self.text.trim();
        match (name, &mut self.point) {
            ("name", None) if depth == TRACK_DEPTH + 1 => text.clone_into(&mut self.track.name),
            ("time", Some(point)) if depth == POINT_DEPTH + 1 => text.clone_into(&mut point.time),
            ("ele", Some(_)) if text.parse().is_ok_and(|height: f64| height != 0.0) => {
                self.recording.remarks.note(HEIGHTS);
            }
            ("trkpt", _) => return self.finish_point(),
            _ => {}
        }
        Ok(())
    }

    fn finish_point(&mut self) -> Result<(), String> {
        let Some(Point { line, position: Some(position), time }) = self.point.take() else { return Ok(()) };
        if time.is_empty() {
            self.untimed.add(line);
            return Ok(());
        }
        if self.track.id.is_none() {
            self.track.id = Some(self.new_id());
        }
        let id = self.track.id.as_deref().unwrap_or_default();
        // SUMO's `traceExporter.py` writes plain seconds.
        let time_s = if time.parse::<f64>().is_ok() {
            number(&time, "time")?
        } else {
            self.clock.seconds(moment(&time, false)?, id, line)?
        };
        if let Some((last_s, true)) = self.track.latest.replace((time_s, false))
            && (time_s - last_s).abs() > GAP_S
        {
            self.long_gaps.add(line);
        }
        self.recording.sample(id, Kind::Vehicle, Waypoint { time_s, position }, line)
    }

    /// The track's name, or else its number from 0. A name that is taken gets the number added.
    fn new_id(&mut self) -> String {
        let number = self.ids.len();
        let mut id = if self.track.name.is_empty() { number.to_string() } else { self.track.name.clone() };
        while !self.ids.insert(id.clone()) {
            id = format!("{id}:{number}");
        }
        id
    }
}
