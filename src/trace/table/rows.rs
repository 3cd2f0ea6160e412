//! Reading a table's rows by its layout.

use std::io::BufRead;

use csv::StringRecord;

use super::cells::{SPACES, cell, check_shape, for_each_row, repeats_header};
use super::compass::without_side;
use super::decimals::DecimalMarks;
use super::hemispheres::Hemispheres;
use super::ids::{MixedKinds, RivalId, tidy};
use super::layout::{Layout, NodeColumns};
use super::names::{self, SPEED};
use super::times::Times;
use crate::trace::clock::Clock;
use crate::trace::dates::day;
use crate::trace::fixes::is_blank;
use crate::trace::hints::{Hints, in_units};
use crate::trace::lines::{BadLine, shown, within_limit};
use crate::trace::recording::{Kind, Recording, TWO_POSITIONS};
use crate::trace::remarks::{CONTAINERS, Correction, HEIGHTS};
use crate::trace::route::Waypoint;
use crate::trace::survey::METRES_PER_DEGREE;
use crate::units::Vec2;

/// The id of the one node of a table without ids.
const ONLY_ID: &str = "0";
/// A car whose milliseconds are taken for seconds is slower than this.
const CRAWL_MPS: f64 = 0.06;

pub fn read(
    mut text: impl BufRead,
    layout: &Layout,
    mut recording: Recording,
    hints: &Hints,
    clock: &mut Clock,
) -> Result<Recording, BadLine> {
    recording.time_unit_s = None;
    recording.length_unit_m = None;
    recording.declares_degrees = layout.in_degrees;
    recording.fixes.in_degrees |= layout.in_degrees;
    let is_height =
        |place: &usize| names::HEIGHTS.contains(&&*layout.names[*place]) && !layout.used().contains(place);
    let hemispheres = Hemispheres::find(layout, &String::from_utf8_lossy(text.fill_buf()?), hints);
    let mut table = Table {
        layout,
        hemispheres: hemispheres.map_err(|message| BadLine::new(0, message))?,
        recording,
        times: Times::new(layout, hints, clock),
        marks: DecimalMarks::default(),
        length_units_m: layout.length_units_m.map(|unit| hints.length_unit_m.or(unit)),
        mixed_kinds: MixedKinds::of(layout),
        rival_ids: layout.rival_ids.iter().copied().map(RivalId::new).collect(),
        heights: (0..layout.names.len()).filter(is_height).collect(),
        container_id: layout.place("containerid"),
        speed: SPEED.find(&layout.names),
        stated_speeds: (0.0, 0),
    };
    for_each_row(text, layout.delimiter, layout.skipped_lines, |row, line| table.row(row, line))?;
    table.marks.settle(layout.delimiter)?;
    table.finish(hints).map_err(|message| BadLine::new(0, message))
}

struct Table<'a> {
    layout: &'a Layout,
    recording: Recording,
    times: Times<'a>,
    marks: DecimalMarks,
    hemispheres: Hemispheres,
    /// Of x and y.
    length_units_m: [Option<f64>; 2],
    mixed_kinds: Option<MixedKinds>,
    rival_ids: Vec<RivalId>,
    /// The places of columns that only give rise to warnings.
    heights: Vec<usize>,
    container_id: Option<usize>,
    speed: Option<usize>,
    /// The sum and the count of the values in the speed column.
    stated_speeds: (f64, u64),
}

impl Table<'_> {
    fn row(&mut self, row: &StringRecord, line: u64) -> Result<(), String> {
        let layout = self.layout;
        if self.holds_no_data(row) {
            return Ok(());
        }
        let joined = self.with_date_and_time_joined(row);
        let row = joined.as_ref().unwrap_or(row);
        let model = if layout.header.is_empty() { "the first row" } else { "the header" };
        let reaches_position = layout.nodes.iter().any(|node| row.len() > node.x.min(node.y));
        check_shape(row, layout.delimiter, layout.width, model, reaches_position)?;
        if layout.is_from_sumo {
            let time_s = self.time_s(row, ONLY_ID, line)?;
            self.recording.step(time_s)?;
        }
        self.watch_other_columns(row);
        layout.nodes.iter().try_for_each(|&node| self.sample(row, node, line))
    }

    /// Whether the row is empty, a comment, or the header again.
    fn holds_no_data(&self, row: &StringRecord) -> bool {
        let layout = self.layout;
        // A spreadsheet's `#VALUE!` in the first column must not pass for a comment.
        let has_position = |node: &NodeColumns| {
            without_side(cell(row, node.x))
                .0
                .starts_with(|letter: char| letter.is_ascii_digit() || letter == '-')
        };
        row.as_slice().trim().is_empty()
            || cell(row, 0).starts_with('#') && !layout.nodes.iter().any(has_position)
            || repeats_header(row, layout.time, &layout.names)
    }

    /// Between spaces, `2031-03-04 09:00:00` under one name makes two words.
    fn with_date_and_time_joined(&self, row: &StringRecord) -> Option<StringRecord> {
        let Layout { delimiter, width, time, .. } = *self.layout;
        if delimiter != SPACES || !cell(row, time + 1).contains(':') || day(cell(row, time)).is_none() {
            return None;
        }
        let both = format!("{} {}", cell(row, time), cell(row, time + 1));
        let cells = row.iter().take(time).chain([both.as_str()]).chain(row.iter().skip(time + 2));
        (row.len() <= width + 1).then(|| cells.collect())
    }

    fn time_s(&mut self, row: &StringRecord, id: &str, line: u64) -> Result<f64, String> {
        let date = self.layout.date.map(|place| cell(row, place));
        self.times.seconds(cell(row, self.layout.time), date, id, &mut self.marks, line)
    }

    fn watch_other_columns(&mut self, row: &StringRecord) {
        let value =
            |place| cell(row, place).replace(',', ".").parse::<f64>().ok().filter(|value| value.is_finite());
        if self.heights.iter().any(|&place| value(place).is_some_and(|height| height != 0.0)) {
            self.recording.remarks.note(HEIGHTS);
            self.heights.clear();
        }
        if self.container_id.is_some_and(|place| !cell(row, place).is_empty()) {
            self.recording.remarks.note(CONTAINERS);
        }
        if let Some(speed) = self.speed.and_then(value) {
            self.stated_speeds.0 += speed;
            self.stated_speeds.1 += 1;
        }
    }

    fn sample(&mut self, row: &StringRecord, node: NodeColumns, line: u64) -> Result<(), String> {
        let id = node.id.map_or(ONLY_ID, |place| cell(row, place));
        let [x, y] = [node.x, node.y].map(|place| cell(row, place));
        // SUMO leaves the cells of the other kinds empty, and all of them in an empty step.
        if [id, x, y] == [""; 3] {
            return Ok(());
        }
        let Some(kind) = self.kind(row, node) else { return Ok(()) };
        let Some(position) = self.position([x, y], row, line)? else { return Ok(()) };
        let id = if self.layout.was_refused { tidy(id) } else { id.into() };
        let time_s = self.time_s(row, &id, line)?;
        for rival in &mut self.rival_ids {
            rival.compare(&id, cell(row, rival.place));
        }
        self.recording.fixes.has_wall_clock |= self.times.is_wall_clock;
        self.recording.sample(&id, kind, Waypoint { time_s, position }, line).map_err(|message| {
            let hint = "; if another column tells the nodes apart, name it in `columns: (id: ...)`";
            if message.contains(TWO_POSITIONS) && !self.layout.is_from_sumo {
                message + hint
            } else {
                message
            }
        })
    }

    /// `None` for a container.
    fn kind(&mut self, row: &StringRecord, node: NodeColumns) -> Option<Kind> {
        let Some(mixed) = &self.mixed_kinds else { return Some(node.kind) };
        let (kind, is_certain) = mixed.kind(|place| cell(row, place));
        let remarks = &mut self.recording.remarks;
        if kind.is_none() {
            remarks.note(CONTAINERS);
            remarks.correct(Correction::SumoContainers);
        } else if !is_certain {
            remarks.note(
                "rows on no lane are taken as persons, unless the name of their type has `container` in it",
            );
        }
        kind
    }

    /// In metres or degrees; `None` if the row has no fix.
    fn position(&mut self, [x, y]: [&str; 2], row: &StringRecord, line: u64) -> Result<Option<Vec2>, String> {
        let fixes = &mut self.recording.fixes;
        if is_blank(x) && is_blank(y) || fixes.in_degrees && (is_blank(x) || is_blank(y)) {
            fixes.blank.add(line);
            return Ok(None);
        }
        let [x_name, y_name] = if self.layout.in_degrees { ["longitude", "latitude"] } else { ["x", "y"] };
        let [(x, x_side), (y, y_side)] = [x, y].map(without_side);
        let written = Vec2::new(self.marks.number(x, x_name, line)?, self.marks.number(y, y_name, line)?);
        let Some(written) = fixes.screen(written, line) else { return Ok(None) };
        let written = Vec2::new(
            self.hemispheres.signed(written.x, x_side, 0, row)?,
            self.hemispheres.signed(written.y, y_side, 1, row)?,
        );
        let x = within_limit(in_units(written.x, self.length_units_m[0]), x, x_name)?;
        let y = within_limit(in_units(written.y, self.length_units_m[1]), y, y_name)?;
        Ok(Some(Vec2::new(x, y)))
    }

    fn finish(mut self, hints: &Hints) -> Result<Recording, String> {
        let layout = self.layout;
        let id_note = self.doubt_id(hints)?;
        let unit_note = self.doubt_time_unit();
        let has_shared_id = self.mixed_kinds.is_some() && self.recording.has_shared_id();
        let remarks = &mut self.recording.remarks;
        layout.notes.iter().chain(&id_note).chain(&unit_note).for_each(|note| remarks.note(note));
        self.times.report(hints, remarks)?;
        self.hemispheres.report(layout, hints, remarks)?;
        remarks.was_refused |= layout.was_refused && !layout.was_read_as_bonnmotion;
        if layout.was_read_as_bonnmotion {
            remarks.correct(Correction::NotBonnMotion);
        }
        if layout.was_unit_missed {
            remarks.correct(Correction::UnitRow);
        }
        if has_shared_id {
            remarks.correct(Correction::SumoPersons);
        }
        Ok(self.recording)
    }

    /// A warning if another column might be the id, and an error if the chosen one cannot be.
    fn doubt_id(&self, hints: &Hints) -> Result<Option<String>, String> {
        let layout = self.layout;
        let Some(id) = layout.nodes[0].id else {
            let has_spare_columns = hints.columns.is_empty() && layout.header.len() > layout.used().len();
            let note =
                "no column is named like an id, so all rows are one node; `columns: (id: ...)` changes that";
            return Ok(has_spare_columns.then(|| note.to_owned()));
        };
        let Some(rival) = self.rival_ids.iter().find(|rival| rival.disagrees) else { return Ok(None) };
        let [chosen, other] = [id, rival.place].map(|place| shown(&layout.header[place]));
        let doubt = format!("`{chosen}` and `{other}` could both be the id");
        let key = format!("`columns: (id: \"{other}\")`");
        if self.recording.has_lasting_node() {
            Ok(Some(format!(
                "{doubt}, and group the rows differently; `{chosen}` is taken, and {key} takes the other"
            )))
        } else {
            Err(format!("{doubt}, but `{chosen}` only numbers the rows; set {key}"))
        }
    }

    /// A warning if the nodes are far slower than the speed column says, or than anybody walks.
    fn doubt_time_unit(&self) -> Option<String> {
        let Recording { survey, fixes, .. } = &self.recording;
        let top_mps = survey.top_speed * if fixes.in_degrees { METRES_PER_DEGREE } else { 1.0 };
        let (sum, count) = self.stated_speeds;
        let stated = sum / count.max(1) as f64;
        if !self.times.assumes_seconds || self.layout.is_from_sumo || top_mps == 0.0 {
            return None;
        }
        // A speed in km/h is 3.6 times the true one.
        let column = (stated > 8.0 * top_mps).then(|| format!(", but its speed column averages {stated:.1}"));
        (column.is_some() || top_mps < CRAWL_MPS).then(|| {
            format!(
                "no node is faster than {top_mps:.3} m/s{}; if its times are not seconds, give their unit, \
                 as in `time_unit_s: 0.001` for milliseconds",
                column.unwrap_or_default()
            )
        })
    }
}
