//! The time of a row: a count of some unit, a time of day, or a date and time in one column or two.

use std::collections::BTreeMap;

use super::decimals::DecimalMarks;
use super::layout::Layout;
use crate::trace::clock::Clock;
use crate::trace::dates::{Day, Moment, day, is_plain_clock, is_spelled, moment};
use crate::trace::hints::{Hints, in_units};
use crate::trace::lines::{shown, within_limit};
use crate::trace::remarks::Remarks;

/// Counts of seconds from here on are Unix times.
const UNIX_S: f64 = 6e8;
const UNIX_UNITS: [(f64, &str); 3] = [(1e-3, "milliseconds"), (1e-6, "microseconds"), (1e-9, "nanoseconds")];

/// What the times count from. One file must keep to one.
#[derive(Clone, Copy, PartialEq)]
enum Epoch {
    Undated,
    Dated,
    Unix(&'static str),
}

pub struct Times<'a> {
    layout: &'a Layout,
    clock: &'a mut Clock,
    /// From the scenario, or else from the header.
    unit_s: Option<f64>,
    /// Whether `columns` names the date, which is then added even to a count.
    is_date_given: bool,
    epoch: Option<Epoch>,
    /// The latest cell of the date column, and its day if it is a date.
    last_date: Option<(String, Option<Day>)>,
    /// For counts beside a date column that is not added: the least and the greatest on each day.
    counts_by_day: BTreeMap<i64, (f64, f64)>,
    /// Whether some time is spelled in a way that release 0.1.0 refused.
    has_new_spelling: bool,
    /// Whether the times were plain counts whose unit nothing has told.
    pub assumes_seconds: bool,
    /// Whether the latest time is a whole second of a real clock.
    pub is_wall_clock: bool,
}

impl<'a> Times<'a> {
    pub fn new(layout: &'a Layout, hints: &Hints, clock: &'a mut Clock) -> Self {
        Self {
            layout,
            clock,
            unit_s: hints.time_unit_s.or(layout.time_unit_s),
            is_date_given: hints.columns.date.is_some(),
            epoch: None,
            last_date: None,
            counts_by_day: BTreeMap::new(),
            has_new_spelling: false,
            assumes_seconds: false,
            is_wall_clock: false,
        }
    }

    /// The seconds that the cells `time` and `date` stand for, in a row about node `id`.
    pub fn seconds(
        &mut self,
        time: &str,
        date: Option<&str>,
        id: &str,
        marks: &mut DecimalMarks,
        line: u64,
    ) -> Result<f64, String> {
        let is_compact =
            time.len() == 14 && self.unit_s.is_none() && time.bytes().all(|byte| byte.is_ascii_digit());
        let moment = if is_compact {
            moment(&format!("{}T{}", &time[..8], &time[8..]), false)?
        } else if is_spelled(time) {
            if self.unit_s.is_some_and(|unit| unit != 1.0) && self.unit_s != self.layout.time_unit_s {
                return Err(format!("the time `{}` is no count of units; remove `time_unit_s`", shown(time)));
            }
            moment(time, date.is_some())?
        } else {
            let seconds = self.count(time, marks.number(time, "time", line)?)?;
            if !self.is_date_given {
                self.watch_date(date, seconds);
                self.is_wall_clock = seconds >= UNIX_S && seconds.fract() == 0.0;
                return Ok(seconds);
            }
            return self.on_date(Moment { day: None, seconds, zone_s: None }, date, id, line);
        };
        self.has_new_spelling |= !is_plain_clock(time);
        self.is_wall_clock = !self.layout.is_from_sumo && moment.seconds.fract() == 0.0;
        self.keep_to(if moment.day.is_some() || date.is_some() { Epoch::Dated } else { Epoch::Undated })?;
        within_limit(moment.seconds, time, "time")?;
        if self.layout.is_from_sumo && moment.day.is_none() {
            return Ok(moment.seconds);
        }
        self.on_date(moment, date, id, line)
    }

    fn on_date(
        &mut self,
        mut moment: Moment,
        date: Option<&str>,
        id: &str,
        line: u64,
    ) -> Result<f64, String> {
        if let (None, Some(date)) = (moment.day, date) {
            moment.day = Some(self.day(date)?);
        }
        self.clock.seconds(moment, id, line)
    }

    /// A count too large for seconds is a Unix time in a finer unit, if it then falls between 1989 and 2286.
    fn count(&mut self, text: &str, count: f64) -> Result<f64, String> {
        let is_unix =
            |(unit, _): &&(f64, &str)| self.unit_s.is_none() && (UNIX_S..1e10).contains(&(count * unit));
        let unix = UNIX_UNITS.iter().find(is_unix);
        self.keep_to(unix.map_or(Epoch::Undated, |&(_, name)| Epoch::Unix(name)))?;
        let unit_s = unix.map(|&(unit, _)| unit).or(self.unit_s);
        self.assumes_seconds = unit_s.is_none();
        within_limit(in_units(count, unit_s), text, "time")
            .map_err(|message| format!("{message} s; if it is in another unit, give that in `time_unit_s`"))
    }

    fn keep_to(&mut self, epoch: Epoch) -> Result<(), String> {
        if *self.epoch.get_or_insert(epoch) != epoch {
            return Err("this time and those above it differ in their unit, or in having a date".to_owned());
        }
        Ok(())
    }

    /// Reads a cell of the date column. An empty one repeats the row above.
    fn day(&mut self, text: &str) -> Result<Day, String> {
        match &self.last_date {
            Some((last, day)) if text.is_empty() || last == text => return Ok(day.unwrap_or(ANY_DAY)),
            _ => {}
        }
        // A date that cannot be read does no harm as long as it never changes.
        let day = date_cell(text);
        if let Some((last, last_day)) = &self.last_date
            && (day.is_none() || last_day.is_none())
        {
            let unreadable = shown(if day.is_none() { text } else { last });
            return Err(format!("the date `{unreadable}` cannot be read; write it as in 2031-03-04"));
        }
        self.last_date = Some((text.to_owned(), day));
        Ok(day.unwrap_or(ANY_DAY))
    }

    fn watch_date(&mut self, date: Option<&str>, seconds: f64) {
        let day = date.filter(|_| seconds < UNIX_S).and_then(date_cell);
        if let Some(day) = day.and_then(|day| day.if_day_first.or(day.if_month_first)) {
            let (least, greatest) = self.counts_by_day.entry(day).or_insert((seconds, seconds));
            *least = least.min(seconds);
            *greatest = greatest.max(seconds);
        }
    }

    pub fn report(&self, hints: &Hints, remarks: &mut Remarks) -> Result<(), String> {
        if let Some(Epoch::Unix(unit)) = self.epoch {
            remarks.note(format!("its times are read as Unix {unit}; `start_s` is in seconds all the same"));
            remarks.was_refused = true;
        }
        remarks.was_refused |= self.has_new_spelling;
        let ranges: Vec<_> = self.counts_by_day.values().collect();
        if hints.columns.time.is_none() && ranges.windows(2).any(|two| two[1].0 < two[0].1) {
            return Err(format!(
                "its times start again on each date; set `columns: (date: {})` if they count from midnight, \
                 or `columns: (time: {})` to ignore the dates",
                self.layout.date.unwrap_or_default(),
                self.layout.time
            ));
        }
        if ranges.len() > 1 {
            remarks.note(
                "its dates are ignored, since its times are plain numbers; `columns: (date: ...)` adds them",
            );
        }
        Ok(())
    }
}

const ANY_DAY: Day = Day { if_day_first: Some(0), if_month_first: Some(0) };

/// A date, a date with a time that spreadsheets add, or a day's number.
fn date_cell(text: &str) -> Option<Day> {
    let numbered = || {
        text.parse::<u16>()
            .ok()
            .map(i64::from)
            .map(|day| Day { if_day_first: Some(day), if_month_first: Some(day) })
    };
    day(text).or_else(numbered).or_else(|| moment(text, true).ok()?.day)
}
