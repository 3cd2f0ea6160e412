//! The table of the main metrics, as text cells.

use super::numbers::cell;
use super::summary::Summary;
use super::table::Table;
use crate::metrics::Metric;

#[derive(Clone, Copy)]
pub struct Column {
    pub metric: &'static str,
    pub heading: &'static str,
    pub unit: &'static str,
}

impl Column {
    pub fn scale(self) -> f64 {
        if self.unit.starts_with('%') { 100.0 } else { 1.0 }
    }
}

const fn column(metric: &'static str, heading: &'static str, unit: &'static str) -> Column {
    Column { metric, heading, unit }
}

const COLUMNS: &[Column] = &[
    column("d2d_sum_rate", "D2D sum rate", "bit/s/Hz"),
    column("cu_rate", "CU rate", "bit/s/Hz"),
    column("outage", "outage", "% of windows"),
    column("subframe_outage", "subframe outage", "% of subframes"),
    column("planned_outage", "planned outage", "% of CUs"),
    column("signaling_bits", "signaling", "bits/subframe"),
    column("cu_block_errors", "CU block errors", "% of blocks"),
    column("cu_delay_ms", "CU delay", "ms"),
    column("cu_on_time", "CU delivered", "% of packets"),
    column("cu_dropped", "CU dropped", "% of packets"),
    column("d2d_on_time", "D2D delivered", "% of packets"),
];

/// The main metrics for which the run has values, and then `further` ones.
pub fn columns(summary: &Summary, further: &[Metric]) -> Vec<Column> {
    let mut columns: Vec<Column> =
        COLUMNS.iter().copied().filter(|column| summary.has_values(column.metric)).collect();
    for name in summary.with_counterweights(further).into_iter().map(Metric::name) {
        if columns.iter().all(|column| column.metric != name) {
            columns.push(column(name, name, ""));
        }
    }
    columns
}

pub fn main_table(summary: &Summary, further: &[Metric]) -> Table {
    let columns = columns(summary, further);
    let numbers = columns.iter().map(|column| (column.heading, column.unit));
    let mut table = Table::new(&summary.manifest.swept_keys, &["scheme"], numbers);
    for (point, info) in
        summary.manifest.points.iter().enumerate().filter(|&(point, _)| summary.replications(point) > 0)
    {
        for (scheme, _) in &info.schemes {
            let name = if summary.is_saturated(point, scheme) {
                format!("{scheme} (saturated)")
            } else {
                scheme.clone()
            };
            let show = |column: &Column| {
                cell(summary.get(point, scheme, column.metric), column.metric, column.scale())
            };
            table.push(&info.labels, [name].into_iter().chain(columns.iter().map(show)));
        }
    }
    table
}

/// What the `±` in the tables means.
pub fn legend(summary: &Summary) -> String {
    let counts = || (0..summary.points()).map(|point| summary.replications(point));
    let shard =
        summary.manifest.shard.map_or(String::new(), |shard| format!(" This is shard {shard} alone."));
    match (counts().min().unwrap_or(0), counts().max().unwrap_or(0)) {
        (_, 0) => shard.trim().to_owned(),
        (_, 1) => format!("One replication, so there are no intervals.{shard}"),
        (fewest, most) if fewest == most => {
            format!("Means of {most} replications, ± half the 95% interval.{shard}")
        }
        (fewest, most) => {
            format!("Means of {fewest} to {most} replications, ± half the 95% interval.{shard}")
        }
    }
}
