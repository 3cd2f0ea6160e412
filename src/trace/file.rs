//! A trace file, read in as many passes as its dates need, by the reader for its format.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use super::clock::{Calendar, Clock};
use super::format::Format;
use super::hints::Hints;
use super::lines::BadLine;
use super::recording::Recording;
use super::remarks::Correction;
use super::route::Route;
use super::survey::fits_degrees;
use super::unpacking::{Text, read_text};
use super::{activity, bonnmotion, gpx, ns2, source, sumo, table};
use crate::units::Vec2;

/// One pass may learn the order of day and month, one that times pass midnight, and one the first day.
const MAX_PASSES: usize = 4;

/// A trace as read, in its own time and coordinates.
#[derive(Debug)]
pub struct TraceFile {
    pub format: Format,
    pub(super) routes: Vec<Arc<Route>>,
    pub span_s: (f64, f64),
    pub extent: (Vec2, Vec2),
    pub(super) declares_degrees: bool,
    pub(super) looks_like_degrees: bool,
    /// What was in the file but is not used, and what had to be assumed.
    pub notes: Vec<String>,
    /// BLAKE3 of the file's bytes. With an activity file, BLAKE3 of the two files' hashes.
    pub hash: String,
    /// The corrections since release 0.1.0 that change how this file is read.
    pub corrections: Vec<Correction>,
    /// Whether release 0.1.0 refused the file or its keys.
    was_refused: bool,
}

impl TraceFile {
    /// Reads the file as a stream, keeping what a run during `window_s` needs. The error names file and line.
    pub fn load(path: &Path, window_s: RangeInclusive<f64>, hints: &Hints) -> Result<Self, String> {
        let name = path.display().to_string();
        let mut was_opened = false;
        let open = || {
            if std::mem::replace(&mut was_opened, true) && !path.is_file() && !source::is_builtin(path) {
                return Err(io::Error::other("its dates need a second reading; save it as an ordinary file"));
            }
            source::open(path)
        };
        Self::read(&name, open, window_s, hints)
    }

    /// `open` gives the bytes from their start, once for each pass.
    pub(super) fn read<R: Read>(
        name: &str,
        mut open: impl FnMut() -> io::Result<R>,
        window_s: RangeInclusive<f64>,
        hints: &Hints,
    ) -> Result<Self, String> {
        let mut calendar = Calendar::new(hints.day_first);
        for _ in 0..MAX_PASSES {
            let source = open().map_err(|cause| format!("cannot open the trace {name}: {cause}"))?;
            let mut clock = Clock::new(calendar);
            let pass = read_text(source, |text| record(text, &window_s, hints, &mut clock));
            if let Some(better) = clock.better_calendar() {
                calendar = better;
                continue;
            }
            let ((format, mut recording), text) = pass.map_err(|bad| bad.in_file(name))?;
            clock.report(&mut recording.remarks).map_err(|bad| bad.in_file(name))?;
            return Self::new(name, format, recording, text, hints);
        }
        Err(format!("{name}: its times do not fit one calendar; give every row a date such as 2031-03-04"))
    }

    fn new(
        name: &str,
        format: Format,
        mut recording: Recording,
        text: Text,
        hints: &Hints,
    ) -> Result<Self, String> {
        recording.fixes.report(&mut recording.remarks);
        let mut routes = if format.has_arrivals() {
            recording
                .take_transient_routes(hints.max_gap_s)
                .map_err(|message| format!("{name}: {message}"))?
        } else {
            recording.take_routes()
        };
        let Recording { survey, mut remarks, declares_degrees, .. } = recording;
        if routes.is_empty() {
            let notes: String = remarks.notes.iter().map(|note| format!("; {note}")).collect();
            return Err(format!("{name}: it holds no positions{notes}"));
        }
        if text.is_code_page && routes.iter().any(|route| !route.id.is_ascii()) {
            remarks.note("it is not Unicode, so ids were read as Windows-1252");
        }
        let mut hash = text.hash;
        if let Some(path) = &hints.activity_file {
            let name = path.display().to_string();
            let source =
                File::open(path).map_err(|cause| format!("cannot open the activity file {name}: {cause}"))?;
            let read =
                read_text(source, |text| activity::apply(text, &mut routes, hints.time_unit_s, &mut remarks));
            let ((), activity) = read.map_err(|bad| bad.in_file(&name))?;
            hash = blake3::hash(&[*hash.as_bytes(), *activity.hash.as_bytes()].concat());
        }
        let released = Hints {
            dimensions: hints.dimensions,
            degrees: hints.degrees,
            metres: hints.metres,
            is_near_zero_degrees: hints.is_near_zero_degrees,
            ..Hints::default()
        };
        remarks.was_refused |= *hints != released;
        // Asked for degrees on a network without a projection, SUMO writes metres. So its word is only a sign.
        let sumo_says_degrees = format == Format::Sumo && declares_degrees && fits_degrees(survey.extent);
        Ok(Self {
            format,
            routes: routes.into_iter().map(Arc::new).collect(),
            span_s: survey.span_s,
            extent: survey.extent,
            declares_degrees: declares_degrees && format != Format::Sumo,
            looks_like_degrees: sumo_says_degrees || survey.looks_like_degrees(),
            hash: hash.to_string(),
            corrections: remarks.corrections(),
            was_refused: remarks.was_refused,
            notes: remarks.notes,
        })
    }

    pub fn node_count(&self) -> usize {
        self.routes.len()
    }

    /// Records a correction in how a run uses this file.
    pub fn correct(&mut self, correction: Correction) {
        if !self.was_refused && !self.corrections.contains(&correction) {
            self.corrections.push(correction);
        }
    }
}

/// One pass over the text, with the reader that its format needs.
fn record(
    text: &mut dyn BufRead,
    window_s: &RangeInclusive<f64>,
    hints: &Hints,
    clock: &mut Clock,
) -> Result<(Format, Recording), BadLine> {
    let start = String::from_utf8_lossy(text.fill_buf()?).into_owned();
    let (format, layout) = Format::of(&start, hints)?;
    format.check(hints)?;
    let new_recording = || Recording::new(window_s.clone(), hints);
    let recording = match (format, layout) {
        (_, Some(layout)) => table::read(text, &layout, new_recording(), hints, clock),
        (Format::Sumo, _) => sumo::read(text, new_recording()),
        (Format::Gpx, _) => gpx::read(text, new_recording(), hints, clock),
        (Format::BonnMotion, _) => {
            let read = bonnmotion::read(text, new_recording, hints.dimensions);
            table::doubt_bonnmotion(read, &start, hints)
        }
        _ => ns2::read(text, new_recording(), hints.activity_file.is_some()),
    }?;
    Ok((format, recording))
}
