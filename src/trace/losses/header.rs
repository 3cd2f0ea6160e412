//! Finding the header of a table of losses.

use super::node::Node;
use crate::trace::lines::{BadLine, shown};
use crate::trace::table::{Candidate, Names, SPACES, TIME_UNITS, candidates, data_lines, split, units_below};

const fn names(more: &'static [&'static str]) -> Names {
    Names { first: &[], more, units: &[] }
}

const TIME: Names = Names { units: TIME_UNITS, ..names(&["time", "t"]) };
const FROM: Names = names(&["from", "tx"]);
const TO: Names = names(&["to", "rx"]);
const LOSS: Names = Names { units: &[("db", 1.0)], ..names(&["loss", "pathloss"]) };
const POINT: Names = names(&["point"]);
const REPLICATION: Names = names(&["replication"]);
const NEEDED: &str = "`time_s`, `from`, `to` and `loss_db`";

/// Where a table of losses keeps what.
pub struct Header {
    pub delimiter: u8,
    /// Lines before the first row.
    pub skipped_lines: usize,
    pub names: Vec<String>,
    pub time: usize,
    pub time_unit_s: Option<f64>,
    pub ends: [usize; 2],
    pub loss: usize,
    pub point: Option<usize>,
    pub replication: Option<usize>,
}

impl Header {
    /// Judges by the start of the text.
    pub fn find(start: &str) -> Result<Self, BadLine> {
        // A title may use the same words as a header, but no nodes stand below them.
        let heads_nodes = |candidate: &Candidate| {
            let Some(from) = FROM.find(&candidate.names) else { return false };
            let mut below = data_lines(start).filter(|&(_, number)| number > candidate.line).take(2);
            below.any(|(line, _)| {
                split(line, candidate.delimiter).get(from).is_some_and(|cell| Node::parse(cell).is_some())
            })
        };
        let likeness = |candidate: &Candidate| {
            let found =
                [TIME, FROM, TO, LOSS].iter().filter_map(|usual| usual.find(&candidate.names)).count();
            (found > 1).then(|| (heads_nodes(candidate), found, candidate.delimiter != SPACES))
        };
        let best = candidates(start).filter(|candidate| likeness(candidate).is_some());
        let Some(best) = best.min_by_key(|candidate| std::cmp::Reverse(likeness(candidate))) else {
            return Err(BadLine::new(0, format!("it has no header with the columns {NEEDED}")));
        };
        let mut header = Self::of(&best).map_err(|message| BadLine::new(best.line as u64, message))?;
        if let Some((units, line)) = units_below(start, best.line, best.delimiter, best.cells.len()) {
            header.take_units(&units, line).map_err(|message| BadLine::new(line as u64, message))?;
        }
        Ok(header)
    }

    fn of(candidate: &Candidate) -> Result<Self, String> {
        let Candidate { cells, names, delimiter, line, .. } = candidate;
        let place = |usual: &Names, column: &str| {
            let found = usual.find(names);
            let rivals = usual.places(names);
            let is_rival = |other: &usize| {
                Some(*other) != found && rivals.iter().any(|&rival| names[rival] == names[*other])
            };
            match found.zip((0..names.len()).find(is_rival)) {
                Some((first, second)) => Err(format!(
                    "both `{}` and `{}` could be `{column}`; rename or remove one",
                    shown(&cells[first]),
                    shown(&cells[second])
                )),
                None => Ok(found),
            }
        };
        let needed = |usual: &Names, column: &str| {
            place(usual, column)?.ok_or_else(|| {
                let gain =
                    names.iter().position(|name| name.contains("gain")).filter(|_| column == "loss_db");
                let help = gain.map_or(format!("it needs {NEEDED}"), |gain| {
                    format!(
                        "`{}` is a gain, so write its negative in dB under that name",
                        shown(&cells[gain])
                    )
                });
                format!("the header has no column `{column}`; {help}")
            })
        };
        let time = needed(&TIME, "time_s")?;
        Ok(Self {
            delimiter: *delimiter,
            skipped_lines: *line,
            names: names.clone(),
            time,
            time_unit_s: TIME.unit_in(&cells[time]),
            ends: [needed(&FROM, "from")?, needed(&TO, "to")?],
            loss: needed(&LOSS, "loss_db")?,
            point: place(&POINT, "point")?,
            replication: place(&REPLICATION, "replication")?,
        })
    }

    /// Passes over the row of `units` on `line`, if that is what it is.
    fn take_units(&mut self, units: &[String], line: usize) -> Result<(), String> {
        let [time, loss] = [self.time, self.loss].map(|place| units[place].as_str());
        if TIME.unit(time).is_none() && LOSS.unit(loss).is_none() {
            return Ok(());
        }
        if !loss.is_empty() && LOSS.unit(loss).is_none() {
            return Err(format!("the unit of the losses is `{}`; write them in dB", shown(loss)));
        }
        if !time.is_empty() {
            let unit_s =
                TIME.unit(time).filter(|&unit_s| self.time_unit_s.is_none_or(|named| named == unit_s));
            let unclear =
                || format!("the unit `{}` is unknown, or not the header's; write seconds", shown(time));
            self.time_unit_s = Some(unit_s.ok_or_else(unclear)?);
        }
        self.skipped_lines = line;
        Ok(())
    }
}
