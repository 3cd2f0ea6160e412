//! How many bytes a run will write.

use crate::metrics::Metric;
use crate::mobility::Role;
use crate::output::LogOptions;
use crate::scenario::{Point, Study};

/// Of the page and its plots.
const REPORT_BYTES: f64 = 5e5;

/// Of all but the logs.
pub fn result_bytes(study: &Study) -> f64 {
    study.points.iter().map(table_bytes).sum::<f64>() + REPORT_BYTES
}

pub fn log_bytes(study: &Study, logs: &LogOptions) -> f64 {
    let of_point = |point: &Point| {
        logs.kinds.iter().map(|&log| logs.expected_bytes(log, point)).sum::<f64>()
            * point.scenario.replications as f64
    };
    study.points.iter().map(of_point).sum()
}

/// The rows in the tables and in the journal.
fn table_bytes(point: &Point) -> f64 {
    let users = point.group(Role::Cu).count + point.group(Role::D2d).count;
    (point.scenario.replications as usize
        * point.scenario.schemes.len()
        * (users * 75 + Metric::ALL.len() * 55 + 600)) as f64
}
