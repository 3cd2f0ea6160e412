//! What a scenario says about how to read a file.

use std::path::PathBuf;

use super::columns::Columns;

/// Most fields are the keys of the same name in `Trace`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hints {
    pub dimensions: Option<u32>,
    /// Whether longitude and latitude are wanted, should the file have metres too.
    pub degrees: bool,
    pub metres: bool,
    /// Whether the base station is so near to 0°, 0° that a user could really be there.
    pub is_near_zero_degrees: bool,
    pub columns: Columns,
    pub time_unit_s: Option<f64>,
    pub length_unit_m: Option<f64>,
    pub day_first: Option<bool>,
    pub max_gap_s: Option<f64>,
    pub activity_file: Option<PathBuf>,
}

/// `count` units in seconds or metres. A unit such as 0.001 divides by 1000, which keeps whole results whole.
pub fn in_units(count: f64, unit: Option<f64>) -> f64 {
    match unit {
        None => count,
        Some(unit) if 1.0 / (1.0 / unit).round() == unit => count / (1.0 / unit).round(),
        Some(unit) => count * unit,
    }
}
