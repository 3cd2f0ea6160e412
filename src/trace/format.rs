//! The formats, and how the start of a file tells them apart.

use std::fmt;

use super::hints::Hints;
use super::limits::TITLE_LINES;
use super::lines::BadLine;
use super::table::{self, Layout};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Ns2,
    Sumo,
    Gpx,
    BonnMotion,
    One,
    Csv,
}

impl Format {
    /// Whether a node exists only from its first sample to its last.
    pub fn has_arrivals(self) -> bool {
        !matches!(self, Self::Ns2 | Self::BonnMotion)
    }

    /// Judges by the start of the text, and gives the layout if it is a table.
    /// Ns-2 is the last resort, since any Tcl may come before its movements.
    pub(super) fn of(start: &str, hints: &Hints) -> Result<(Self, Option<Layout>), BadLine> {
        let mut lines = start.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
        let xml = if root_element(start) == Some("gpx") { Self::Gpx } else { Self::Sumo };
        if ["<?xml", "<fcd", "<gpx"].iter().any(|opening| first.starts_with(opening)) {
            return Ok((xml, None));
        }
        if let Some((_, line)) = start.lines().zip(1..=TITLE_LINES as u64).find(|(line, _)| is_nmea(line)) {
            let message = "this is an NMEA log; convert it to GPX, as with `gpsbabel -i nmea -f log.nmea -o gpx -F log.gpx`";
            return Err(BadLine::new(line, message));
        }
        let begins_with_number =
            first.split_whitespace().next().is_some_and(|word| word.parse::<f64>().is_ok());
        Ok(match table::find_layout(start, hints) {
            Ok(Some(layout)) => (if layout.is_from_the_one { Self::One } else { Self::Csv }, Some(layout)),
            _ if first.starts_with('<') => (xml, None),
            Err(bad) => return Err(bad),
            Ok(None) if begins_with_number && !first.contains(';') => (Self::BonnMotion, None),
            Ok(None) => (Self::Ns2, None),
        })
    }

    /// Refuses a key that says something untrue of this format.
    pub(super) fn check(self, hints: &Hints) -> Result<(), BadLine> {
        let is_table = matches!(self, Self::Csv | Self::One);
        let message = if !hints.columns.is_empty() && !is_table {
            "`columns` is only for tables; remove it"
        } else if hints.max_gap_s.is_some() && !self.has_arrivals() {
            "its nodes have no samples for `max_gap_s` to judge; say when they are present in an `activity_file`"
        } else if hints.activity_file.is_some() && self.has_arrivals() {
            "its samples already say when nodes are present; remove `activity_file`, or use `max_gap_s`"
        } else if self == Self::Gpx && hints.time_unit_s.is_some_and(|unit| unit != 1.0) {
            "its times are dates; remove `time_unit_s`"
        } else {
            return Ok(());
        };
        Err(BadLine::new(0, format!("the format is {self}, and {message}")))
    }
}

/// Whether a line is a receiver's sentence, such as `$GPRMC,090000,...`. Android puts `NMEA,` before each.
fn is_nmea(line: &str) -> bool {
    let sentence =
        line.trim_start().trim_start_matches("NMEA,").strip_prefix('$').and_then(|rest| rest.split_once(','));
    sentence.is_some_and(|(name, _)| name.len() == 5 && name.bytes().all(|byte| byte.is_ascii_uppercase()))
}

/// The name of the first element, without a namespace.
fn root_element(start: &str) -> Option<&str> {
    let mut rest = start;
    loop {
        rest = rest.split_once('<')?.1;
        if rest.starts_with("!--") {
            rest = rest.split_once("-->")?.1;
        } else if !rest.starts_with(['?', '!']) {
            return rest.split([' ', '\t', '\n', '>', '/']).next()?.rsplit(':').next();
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ns2 => "ns-2",
            Self::Sumo => "SUMO floating-car XML",
            Self::Gpx => "GPX",
            Self::BonnMotion => "BonnMotion",
            Self::One => "the ONE's external movement",
            Self::Csv => "CSV",
        })
    }
}
