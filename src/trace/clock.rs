//! Turns dates and times of day into seconds since the first day's midnight.
//!
//! Rows come in any order, so the first day may show only at the end of the file. So may the order of day and
//! month, and whether times without a date pass midnight. A pass over the file therefore assumes a `Calendar`,
//! and the file is read again if it proves wrong.

use std::collections::HashMap;

use super::dates::{Day, Moment};
use super::limits::Budget;
use super::lines::BadLine;
use super::remarks::{Correction, Remarks};

const DAY_S: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Calendar {
    /// The day whose midnight is time 0. Without it, the first row's day is taken.
    first_day: Option<i64>,
    day_first: Option<bool>,
    /// Whether times without a date start again at midnight.
    passes_midnight: bool,
}

impl Calendar {
    pub fn new(day_first: Option<bool>) -> Self {
        Self { day_first, ..Self::default() }
    }
}

#[derive(Default)]
pub struct Clock {
    calendar: Calendar,
    earliest_day: Option<i64>,
    /// The first date that could be read in two ways, with its line.
    doubtful: Option<(Day, u64)>,
    first_date: Option<Day>,
    has_several_dates: bool,
    /// Whether the order of day and month was guessed before a date settled it otherwise.
    guessed_wrongly: bool,
    has_offsets: bool,
    has_zoneless: bool,
    /// For times without a date: the latest of each node, and of the file.
    latest_s: HashMap<String, f64>,
    latest_row_s: Option<f64>,
    /// The first line on which such a time falls by more than half a day.
    midnight_line: Option<u64>,
    is_out_of_order: bool,
    budget: Budget,
}

impl Clock {
    pub fn new(calendar: Calendar) -> Self {
        Self { calendar, ..Self::default() }
    }

    /// The trace's time for a sample of node `id`.
    pub fn seconds(&mut self, moment: Moment, id: &str, line: u64) -> Result<f64, String> {
        self.has_offsets |= moment.zone_s.is_some_and(|zone_s| zone_s != 0.0);
        self.has_zoneless |= moment.zone_s.is_none();
        let day = match moment.day {
            Some(day) => self.settle(day, line)?,
            None => self.count_midnights(moment.seconds, id, line)?,
        };
        let utc_s = moment.seconds - moment.zone_s.unwrap_or(0.0);
        let utc_day = day + moment.zone_s.map_or(0, |_| (utc_s / DAY_S).floor() as i64);
        self.earliest_day = Some(self.earliest_day.map_or(utc_day, |earliest| earliest.min(utc_day)));
        let first_day = *self.calendar.first_day.get_or_insert(utc_day);
        Ok((day - first_day) as f64 * DAY_S + utc_s)
    }

    /// Chooses between the two readings of a date.
    fn settle(&mut self, day: Day, line: u64) -> Result<i64, String> {
        self.has_several_dates |= *self.first_date.get_or_insert(day) != day;
        if self.calendar.day_first.is_none() && day.if_day_first != day.if_month_first {
            if day.if_day_first.is_some() && day.if_month_first.is_some() {
                self.doubtful.get_or_insert((day, line));
            } else {
                self.calendar.day_first = Some(day.if_day_first.is_some());
                self.guessed_wrongly = self.doubtful.is_some() && day.if_day_first.is_none();
            }
        }
        let (days, first) = match self.calendar.day_first {
            Some(false) => (day.if_month_first, "month"),
            _ => (day.if_day_first, "day"),
        };
        days.ok_or_else(|| {
            format!("the date cannot have the {first} first, as `day_first` or an earlier date says")
        })
    }

    /// The day of a time without a date: the one that brings it nearest to the node's last time.
    fn count_midnights(&mut self, seconds: f64, id: &str, line: u64) -> Result<i64, String> {
        let own_last_s = self.latest_s.get(id).copied();
        let mut days = 0.0;
        if self.calendar.passes_midnight {
            days =
                own_last_s.or(self.latest_row_s).map_or(0.0, |last_s| ((last_s - seconds) / DAY_S).round());
        } else if let Some(last_s) = own_last_s {
            if last_s - seconds > DAY_S / 2.0 && last_s <= DAY_S {
                self.midnight_line.get_or_insert(line);
            } else if seconds < last_s {
                self.is_out_of_order = true;
            }
        }
        let time_s = days * DAY_S + seconds;
        self.latest_row_s = Some(time_s);
        match self.latest_s.get_mut(id) {
            Some(latest_s) => *latest_s = time_s,
            None => {
                self.budget.spend_on_node(id)?;
                self.latest_s.insert(id.to_owned(), time_s);
            }
        }
        Ok(days as i64)
    }

    /// The calendar with which to read the file again, if this pass assumed a wrong one.
    pub fn better_calendar(&self) -> Option<Calendar> {
        if self.guessed_wrongly {
            Some(Calendar { first_day: None, ..self.calendar })
        } else if self.midnight_line.is_some() && !self.is_out_of_order {
            Some(Calendar { first_day: None, passes_midnight: true, ..self.calendar })
        } else {
            let better = Calendar { first_day: self.earliest_day, ..self.calendar };
            (better != self.calendar).then_some(better)
        }
    }

    /// Says what was assumed, and refuses dates that remain in doubt.
    pub fn report(&self, remarks: &mut Remarks) -> Result<(), BadLine> {
        if let (Some((_, line)), None, true) =
            (self.doubtful, self.calendar.day_first, self.has_several_dates)
        {
            let message =
                "the dates may have the day or the month first; set `day_first: true` or `day_first: false`";
            return Err(BadLine::new(line, message));
        }
        if self.has_several_dates {
            remarks.correct(Correction::Dates);
        }
        if self.has_offsets {
            let others = if self.has_zoneless { ", and those without a zone are taken as UTC" } else { "" };
            remarks.note(format!("its times name a zone, so they count from midnight UTC{others}"));
        }
        if self.calendar.passes_midnight {
            remarks.note(
                "its times have no date and fall back to the morning, so they are taken to pass midnight",
            );
            remarks.correct(Correction::Midnight);
        }
        if let Some(line) = self.midnight_line {
            remarks.note(format!(
                "its rows are out of order and have no date, so all are taken as one day; \
                 if line {line} passes midnight, add a `date` column"
            ));
        }
        Ok(())
    }
}
