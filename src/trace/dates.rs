//! The ordinary spellings of dates and times of day.

use jiff::civil::{Date, date};

use super::lines::{number, shown};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Days since 1970, if the day is written before the month and if it is written after. Most spellings leave no
/// doubt, and then the two agree. At least one is a real date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Day {
    pub if_day_first: Option<i64>,
    pub if_month_first: Option<i64>,
}

/// A time of day as it was written, with its date if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub day: Option<Day>,
    /// Since midnight.
    pub seconds: f64,
    /// By how much the zone is ahead of UTC, if one is named.
    pub zone_s: Option<f64>,
}

/// Whether `text` is `[days:]hours:minutes:seconds` and nothing more.
pub fn is_plain_clock(text: &str) -> bool {
    matches!(text.matches(':').count(), 2 | 3)
        && text.chars().all(|letter| letter.is_ascii_digit() || ":.,".contains(letter))
}

/// Reads a plain clock, as SUMO writes under `--human-readable-time`.
pub fn clock_seconds(text: &str) -> Result<f64, String> {
    let text = text.replace(',', ".");
    let parts = text.rsplit(':').zip([1.0, 60.0, 3600.0, 86_400.0]);
    parts.map(|(part, unit)| Ok(number(part, "time")? * unit)).sum()
}

/// Whether `text` is meant as a date or a time of day, and not as a count.
pub fn is_spelled(text: &str) -> bool {
    text.contains(':')
        || text.parse::<f64>().is_err() && (day(text).is_some() || compact_moment(text).is_some())
}

/// Reads a time of day, with or without a date. `has_date_column` settles that `09:30` is hours and minutes.
pub fn moment(text: &str, has_date_column: bool) -> Result<Moment, String> {
    if is_plain_clock(text) {
        return Ok(Moment { day: None, seconds: clock_seconds(text)?, zone_s: None });
    }
    let unreadable = || {
        format!(
            "the time `{}` cannot be read; write it as in 2031-03-04 09:00:00, with any zone as in +01:00",
            shown(text)
        )
    };
    let Some(colon) = text.find(':') else {
        return compact_moment(text).ok_or_else(|| match day(text) {
            Some(_) => format!(
                "the date `{}` has no time of day; name both in `columns: (date: ..., time: ...)`",
                shown(text)
            ),
            None => unreadable(),
        });
    };
    let (date_text, rest) =
        text.split_at(text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    let clock_end = rest.find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter));
    let (clock, suffix) = rest.split_at(clock_end.unwrap_or(rest.len()));
    let has_seconds = clock.matches(':').count() > 1;
    if !has_seconds && !has_date_column && date_text.is_empty() && suffix.is_empty() {
        return Err(format!(
            "the time `{}` may be hours and minutes or minutes and seconds; write all three",
            shown(text)
        ));
    }
    spelled_moment(date_text, clock, suffix).ok_or_else(unreadable)
}

/// `suffix` may hold AM or PM, a zone, and the year as C's `ctime` writes it.
fn spelled_moment(date_text: &str, clock: &str, suffix: &str) -> Option<Moment> {
    let clock = clock.replace(',', ".");
    let parts: Vec<f64> = clock.split(':').take(4).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (mut hour, minute, second) = match parts[..] {
        [hour, minute] => (hour, minute, 0.0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    // RFC 3339 allows a small `t`, with which `Oct` ends too.
    let before_t =
        date_text.strip_suffix('t').filter(|rest| rest.ends_with(|letter: char| letter.is_ascii_digit()));
    let mut date_text = before_t.unwrap_or(date_text).trim_end_matches(['T', '_', '-', ',', ' ']).to_owned();
    let mut zone_s = None;
    // A zone's name in brackets only repeats its offset.
    let (suffix, zone_name) = suffix.split_at(suffix.find(['[', '(']).unwrap_or(suffix.len()));
    for word in suffix.split_whitespace() {
        match word.to_ascii_lowercase().replace('.', "").as_str() {
            "am" if hour <= 12.0 => hour %= 12.0,
            "pm" if hour <= 12.0 => hour = hour % 12.0 + 12.0,
            year if year.len() == 4 && year.bytes().all(|byte| byte.is_ascii_digit()) => {
                date_text = format!("{date_text} {year}");
            }
            // Go writes `+0100 CET`.
            name if zone_s.is_some() && name.bytes().all(|byte| byte.is_ascii_alphabetic()) => {}
            other => zone_s = Some(zone(other)?),
        }
    }
    let day = if date_text.is_empty() { None } else { Some(day(&date_text)?) };
    let is_valid =
        hour <= 24.0 && minute < 60.0 && second < 61.0 && (zone_name.is_empty() || zone_s.is_some());
    is_valid.then_some(Moment { day, seconds: second + minute * 60.0 + hour * 3600.0, zone_s })
}

/// A date and a time of day that has no colons: `20310304T090000Z`, or as in file names `2031.03.04_09.00.00`.
fn compact_moment(text: &str) -> Option<Moment> {
    let (date_text, rest) = text.split_once(['T', 't', ' ', '_'])?;
    let (hour, rest) = rest.split_at_checked(2)?;
    let mark = rest.get(..1).filter(|mark| [".", "-", "_"].contains(mark)).unwrap_or("");
    let (minute, rest) = rest.strip_prefix(mark)?.split_at_checked(2)?;
    let rest = rest.strip_prefix(mark)?;
    let clock_end = rest.find(|letter: char| !letter.is_ascii_digit() && letter != '.');
    let (second, suffix) = rest.split_at(clock_end.unwrap_or(rest.len()));
    let are_digits = [hour, minute].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    // After dashes, `-0500` could be a zone or a part of a second.
    let is_unclear = mark == "-" && suffix.starts_with('-');
    if date_text.is_empty() || !are_digits || is_unclear || second.find('.').unwrap_or(second.len()) != 2 {
        return None;
    }
    spelled_moment(date_text, &format!("{hour}:{minute}:{second}"), suffix)
}

/// `z`, `utc`, `+01`, `-0530` or `gmt+01:00`, in seconds.
fn zone(word: &str) -> Option<f64> {
    let offset = ["utc", "gmt", "z"].iter().find_map(|name| word.strip_prefix(name)).unwrap_or(word);
    if offset.is_empty() {
        return Some(0.0);
    }
    let digits = offset.strip_prefix(['+', '-'])?.replace(':', "");
    let value: u32 = digits.parse().ok()?;
    let (hours, minutes) = if digits.len() <= 2 { (value, 0) } else { (value / 100, value % 100) };
    let sign = if offset.starts_with('-') { -1.0 } else { 1.0 };
    (hours < 24 && minutes < 60).then(|| sign * f64::from(hours * 3600 + minutes * 60))
}

/// Reads a date such as `2031-03-04`, `20310304`, `4.3.2031`, `3/4/31` or `Tue, 4 Mar 2031`.
pub fn day(text: &str) -> Option<Day> {
    if text.len() > 64 {
        return None;
    }
    let lower = text.to_ascii_lowercase();
    let place_in =
        |names: &[&str], word: &str| names.iter().position(|name| word.len() >= 3 && name.starts_with(word));
    let words = lower.split(['-', '/', '.', ',', ' ']).filter(|word| !word.is_empty());
    let mut words: Vec<&str> = words.filter(|word| place_in(&WEEKDAYS, word).is_none()).collect();
    if let [digits] = words[..]
        && digits.len() == 8
        && digits.is_ascii()
    {
        words = vec![&digits[..4], &digits[4..6], &digits[6..]];
    }
    let [first, second, third] = words[..] else { return None };
    let days = |year: &str, month: &str, day: &str| {
        let year = match year.len() {
            2 => year.parse::<i16>().ok().map(|year| year + if year < 70 { 2000 } else { 1900 })?,
            4 => year.parse().ok()?,
            _ => return None,
        };
        let month = place_in(&MONTHS, month).map(|place| place as i8 + 1).or(month.parse().ok())?;
        let date = Date::new(year, month, day.parse().ok()?).ok()?;
        Some(date.duration_since(EPOCH).as_secs() / 86_400)
    };
    let certain = |days: Option<i64>| Day { if_day_first: days, if_month_first: days };
    let day = if first.len() == 4 && place_in(&MONTHS, first).is_none() {
        certain(days(first, second, third))
    } else if place_in(&MONTHS, first).is_some() {
        certain(days(third, first, second))
    } else if place_in(&MONTHS, second).is_some() || text.contains('.') {
        certain(days(third, second, first))
    } else if third.len() == 4 || text.contains('/') {
        Day { if_day_first: days(third, second, first), if_month_first: days(third, first, second) }
    } else {
        // In 31-03-04 even the year is in doubt.
        return None;
    };
    day.if_day_first.or(day.if_month_first).map(|_| day)
}

const EPOCH: Date = date(1970, 1, 1);
