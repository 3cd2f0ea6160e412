//! Reading the rows of a table of losses.

use std::io::BufRead;

use csv::StringRecord;

use super::header::Header;
use super::node::Node;
use crate::trace::fixes::is_blank;
use crate::trace::hints::in_units;
use crate::trace::limits::LOSS_ROWS;
use crate::trace::lines::{BadLine, shown, within_limit};
use crate::trace::remarks::{Occurrences, Remarks};
use crate::trace::table::{DecimalMarks, cell, check_shape, for_each_row, repeats_header};

/// A model with shadowing can give a loss below 0 between two ends that almost touch, but not one below this.
const LEAST_DB: f64 = -30.0;
/// A loss under this is a rarity, and a table that is full of them holds gains.
const SLIGHT_DB: f64 = 1.0;
const MOST_DB: f64 = 1000.0;

/// One row.
#[derive(Clone, Copy, Debug)]
pub struct LossSample {
    pub(super) replication: u32,
    /// The sender, and then the receiver.
    pub(super) ends: [Node; 2],
    pub(super) line: u32,
    pub time_s: f64,
    /// Infinite if there is no path.
    pub loss_db: f64,
}

/// The samples of the sweep point `point`, or of the only one, in the order of the file.
pub fn read(
    text: &mut dyn BufRead,
    point: Option<u32>,
    remarks: &mut Remarks,
) -> Result<Vec<LossSample>, BadLine> {
    let header = Header::find(&String::from_utf8_lossy(text.fill_buf()?))?;
    if point.is_some() && header.point.is_none() {
        return Err(BadLine::new(0, "it has no column `point`; remove `point` from `Measured`"));
    }
    let mut rows = Rows { point, is_point_given: point.is_some(), ..Rows::default() };
    for_each_row(text, header.delimiter, header.skipped_lines, |row, line| rows.take(row, line, &header))?;
    rows.marks.settle(header.delimiter)?;
    rows.finish(remarks)
}

#[derive(Default)]
struct Rows {
    /// The one that is wanted, or else the first.
    point: Option<u32>,
    is_point_given: bool,
    marks: DecimalMarks,
    count: usize,
    samples: Vec<LossSample>,
    slight_losses: Occurrences,
    /// The line of the latest row, if that stops at its loss although the header goes on.
    stops_short: Option<u64>,
}

impl Rows {
    fn take(&mut self, row: &StringRecord, line: u64, header: &Header) -> Result<(), String> {
        let ends = header.ends.map(|place| Node::parse(cell(row, place)));
        // A spreadsheet's `#VALUE!` in the first column must not pass for a comment.
        let is_comment =
            cell(row, 0).starts_with('#') && (ends == [None; 2] || cell(row, 0).starts_with("# "));
        if row.as_slice().trim().is_empty() || is_comment || repeats_header(row, header.time, &header.names) {
            return Ok(());
        }
        self.count += 1;
        if self.count > LOSS_ROWS {
            return Err(format!(
                "the table has more than the limit of {LOSS_ROWS} rows; keep fewer times or links"
            ));
        }
        let width = header.names.len();
        check_shape(row, header.delimiter, width, "the header", true)?;
        if row.len() <= header.loss {
            return Err(format!(
                "the row has {} cells but the header has {width}; is it cut short?",
                row.len()
            ));
        }
        self.stops_short = (row.len() == header.loss + 1 && row.len() < width).then_some(line);
        if let Some(place) = header.point {
            let point = self.whole_number(cell(row, place), "point", line)?;
            match *self.point.get_or_insert(point) {
                wanted if wanted == point => {}
                _ if self.is_point_given => return Ok(()),
                first => {
                    return Err(format!(
                        "it holds several sweep points; choose one in `Measured`, as in `point: {first}`"
                    ));
                }
            }
        }
        let [Some(from), Some(to)] = ends else {
            let name = shown(cell(row, header.ends[usize::from(ends[0].is_some())]));
            return Err(format!("`{name}` is no node; they are `bs`, `cu_0`, `dt_0`, `dr_0` and so on"));
        };
        let time = cell(row, header.time);
        let time_s = in_units(self.marks.number(time, "time", line)?, header.time_unit_s);
        let replication =
            header.replication.map(|place| self.whole_number(cell(row, place), "replication", line));
        let sample = LossSample {
            replication: replication.unwrap_or(Ok(0))?,
            ends: [from, to],
            line: u32::try_from(line).unwrap_or(u32::MAX),
            // Adding 0 turns -0 into 0.
            time_s: within_limit(time_s, time, "time")? + 0.0,
            // Full matrices have a diagonal, in which anything may stand.
            loss_db: if from == to { return Ok(()) } else { self.loss_db(cell(row, header.loss), line)? },
        };
        self.samples.push(sample);
        Ok(())
    }

    fn whole_number(&mut self, text: &str, what: &str, line: u64) -> Result<u32, String> {
        let number = self.marks.number(text, what, line)?;
        let is_whole = f64::from(number as u32) == number;
        is_whole
            .then_some(number as u32)
            .ok_or_else(|| format!("the {what} `{}` is no count from 0", shown(text)))
    }

    fn loss_db(&mut self, text: &str, line: u64) -> Result<f64, String> {
        const NO_PATH: &str = "where there is no path, write `inf` or nothing";
        let is_infinite = |text: &str| text == "∞" || text.parse() == Ok(f64::INFINITY);
        if text.is_empty() || is_infinite(text) {
            return Ok(f64::INFINITY);
        }
        if is_blank(text) {
            return Err(format!(
                "the loss `{text}` is unclear; {NO_PATH}, and where it is unknown, leave the row out"
            ));
        }
        let loss_db = match text.strip_prefix('-') {
            Some(size) if is_infinite(size) => f64::NEG_INFINITY,
            _ => self.marks.number(text.trim_end_matches("dB").trim_end(), "loss", line)?,
        };
        if loss_db < LEAST_DB {
            return Err(format!(
                "the loss `{}` is negative, so it seems to be a gain; change its sign",
                shown(text)
            ));
        }
        if loss_db > MOST_DB {
            return Err(format!(
                "the loss `{}` is above {MOST_DB} dB; write decibels, and {NO_PATH}",
                shown(text)
            ));
        }
        if loss_db < SLIGHT_DB {
            self.slight_losses.add(line);
        }
        Ok(loss_db)
    }

    fn finish(self, remarks: &mut Remarks) -> Result<Vec<LossSample>, BadLine> {
        if let Some(line) = self.stops_short {
            return Err(BadLine::new(line, "the last row has fewer cells than the header; is it cut short?"));
        }
        if self.samples.is_empty() {
            let of_point = self.point.map_or(String::new(), |point| format!(" of point {point}"));
            return Err(BadLine::new(0, format!("it holds no losses{of_point}")));
        }
        let paths = self.samples.iter().filter(|sample| sample.loss_db.is_finite()).count() as u64;
        if paths == 0 {
            return Err(BadLine::new(0, "every loss is empty or infinite, so no link has a path"));
        }
        if 2 * self.slight_losses.count > paths {
            let message = format!(
                "most losses are under {SLIGHT_DB} dB, so they seem to be gains; for a power ratio g, write -10 log10(g)"
            );
            return Err(BadLine::new(self.slight_losses.first_line, message));
        }
        self.slight_losses.report(&format!("losses under {SLIGHT_DB} dB, which no real link has"), remarks);
        Ok(self.samples)
    }
}
