//! Checks of single settings. Each model checks its own keys; the scenario turns the key path into a line.

use std::ops::RangeInclusive;

/// A setting that cannot be used.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Keys from the outermost inwards.
    pub path: Vec<String>,
    pub message: String,
    pub help: String,
}

/// The outcome of a check.
pub type Checked<T = ()> = Result<T, Problem>;

impl Problem {
    /// A problem with the value under `key`, or with the value at hand if `key` is empty.
    pub fn new(key: &str, message: impl Into<String>, help: impl Into<String>) -> Self {
        let path = if key.is_empty() { Vec::new() } else { vec![key.to_owned()] };
        Self { path, message: message.into(), help: help.into() }
    }
}

/// Prefixes the key path of a failed check.
pub trait Under {
    fn under(self, key: &str) -> Self;
}

impl<T> Under for Checked<T> {
    fn under(self, key: &str) -> Self {
        self.map_err(|mut problem| {
            problem.path.insert(0, key.to_owned());
            problem
        })
    }
}

/// Fails with the given words unless `holds`.
pub fn require(holds: bool, key: &str, message: impl Into<String>, help: impl Into<String>) -> Checked {
    if holds { Ok(()) } else { Err(Problem::new(key, message, help)) }
}

/// `value` must lie in `range`, which no NaN does.
pub fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Checked {
    if range.contains(&value) {
        return Ok(());
    }
    let fault = match value {
        _ if value.is_nan() => "is not a number",
        _ if value < 0.0 && *range.start() >= 0.0 => "cannot be negative",
        _ if value < *range.start() => "is too small",
        _ => "is above the limit",
    };
    Err(Problem::new(
        key,
        format!("`{key}` {fault}: {}", number(value)),
        format!("use a value from {} to {}", number(*range.start()), number(*range.end())),
    ))
}

/// Both ends of a `(min, max)` setting must lie in `range`, the smaller first.
pub fn interval(key: &str, (min, max): (f64, f64), range: RangeInclusive<f64>) -> Checked {
    within(key, min, range.clone())?;
    within(key, max, range)?;
    require(
        min <= max,
        key,
        format!("the range `{key}` is reversed: ({min}, {max})"),
        format!("put the smaller value first: ({max}, {min})"),
    )
}

/// "did you mean ...?" if one of `known` is close to `found`, or else the list of them.
pub fn suggestion<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |name: &str| strsim::jaro_winkler(&found.to_lowercase(), &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        None => "there is nothing to choose from here".to_owned(),
        Some(best) if likeness(best) > 0.84 => format!("did you mean `{best}`?"),
        Some(_) => {
            let shown: Vec<String> = known.iter().take(16).map(|name| format!("`{name}`")).collect();
            format!("use one of {}{}", shown.join(", "), if known.len() > 16 { ", ..." } else { "" })
        }
    }
}

fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e10).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
