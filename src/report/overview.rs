//! The table of the main metrics and the table of paired comparisons, as text cells.

use std::fmt::Write;

use super::canvas::wrap;
use super::numbers::{cell, fixed, interval, significant};
use super::read::{for_each_row, number, whole};
use super::{Summary, headline};
use crate::error::Result;
use crate::metrics::Metric;
use crate::output::files;

/// Metric, heading, unit and scale.
const COLUMNS: [(Metric, &str, &str, f64); 6] = [
    (Metric::D2dSumRate, "D2D sum rate", "bit/s/Hz", 1.0),
    (Metric::CuRate, "CU rate", "bit/s/Hz", 1.0),
    (Metric::Outage, "outage", "% of windows", 100.0),
    (Metric::SubframeOutage, "subframe outage", "% of subframes", 100.0),
    (Metric::PlannedOutage, "planned outage", "% of CUs", 100.0),
    (Metric::SignalingBits, "signaling", "bits/subframe", 1.0),
];

pub struct Table {
    /// A heading and a unit for each column.
    pub head: Vec<(String, &'static str)>,
    /// The first columns hold text, and the rest numbers.
    pub text_columns: usize,
    pub rows: Vec<Vec<String>>,
    /// Rows beyond the limit.
    pub omitted: usize,
}

impl Table {
    fn new(
        summary: &Summary,
        texts: &[&str],
        numbers: impl Iterator<Item = (&'static str, &'static str)>,
    ) -> Self {
        let texts = summary
            .manifest
            .swept_keys
            .iter()
            .map(|key| key.replace(',', ", "))
            .chain(texts.iter().map(|&text| text.to_owned()));
        let mut head: Vec<_> = texts.map(|text| (text, "")).collect();
        let text_columns = head.len();
        head.extend(numbers.map(|(heading, unit)| (heading.to_owned(), unit)));
        Self { head, text_columns, rows: Vec::new(), omitted: 0 }
    }

    fn push(&mut self, limit: usize, labels: &[String], cells: impl IntoIterator<Item = String>) {
        if self.rows.len() < limit {
            self.rows.push(labels.iter().cloned().chain(cells).collect());
        } else {
            self.omitted += 1;
        }
    }
}

pub fn main_table(summary: &Summary, limit: usize) -> Table {
    let mut table = Table::new(summary, &["scheme"], COLUMNS.iter().map(|column| (column.1, column.2)));
    for (point, info) in
        summary.manifest.points.iter().enumerate().filter(|&(point, _)| summary.replications(point) > 0)
    {
        for (scheme, _) in &info.schemes {
            let name = if summary.is_saturated(point, scheme) {
                format!("{scheme} (saturated)")
            } else {
                scheme.clone()
            };
            let cells = COLUMNS
                .iter()
                .map(|&(metric, .., scale)| cell(summary.estimate(point, scheme, metric), scale));
            table.push(limit, &info.labels, [name].into_iter().chain(cells));
        }
    }
    table
}

pub fn comparison_table(summary: &Summary, limit: usize) -> Result<Table> {
    let numbers = [("difference", "± 95%"), ("ratio", "95% interval"), ("verdict", "")];
    let mut table = Table::new(summary, &["scheme", "against", "metric"], numbers.into_iter());
    let columns = [
        "point",
        "scheme",
        "baseline",
        "metric",
        "difference",
        "difference_ci95",
        "ratio",
        "ratio_low",
        "ratio_high",
        "verdict",
    ];
    for_each_row(
        &summary.folder,
        files::COMPARISONS,
        columns,
        |[point, scheme, baseline, metric, difference, ci95, ratio, low, high, verdict]| {
            let shown =
                COLUMNS.iter().find(|column| column.0.name() == metric && !metric.ends_with("_outage"));
            let (Some(&(_, heading, unit, scale)), Some(difference)) = (shown, number(difference)?) else {
                return Ok(());
            };
            let info = summary
                .manifest
                .points
                .get(whole::<usize>(point)?)
                .ok_or("the manifest has no such point")?;
            let digits =
                |ratio: f64| if (0.1..10.0).contains(&ratio) { fixed(ratio, 3) } else { significant(ratio) };
            let range = number(low)?
                .zip(number(high)?)
                .map_or(String::new(), |(low, high)| format!(" ({} to {})", digits(low), digits(high)));
            let cells = [
                scheme.to_owned(),
                baseline.to_owned(),
                format!("{heading}, {unit}"),
                interval(difference * scale, number(ci95)?.map(|ci95| ci95 * scale)),
                number(ratio)?.map_or("-".to_owned(), |ratio| digits(ratio) + &range),
                if verdict.is_empty() { "-" } else { verdict }.to_owned(),
            ];
            table.push(limit, &info.labels, cells);
            Ok(())
        },
    )?;
    Ok(table)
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

/// The main table and the answer, as plain text. Columns that do not fit in `width` go in a further table.
pub fn for_terminal(summary: &Summary, width: usize) -> Result<String> {
    let table = main_table(summary, 120);
    let (headings, units): (Vec<String>, Vec<String>) =
        table.head.iter().map(|(heading, unit)| (heading.clone(), (*unit).to_owned())).unzip();
    let lines: Vec<&Vec<String>> = [&headings, &units].into_iter().chain(&table.rows).collect();
    let size = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let texts: Vec<usize> = (0..table.text_columns).collect();
    let mut parts = vec![texts.clone()];
    for column in table.text_columns..headings.len() {
        let last = parts.len() - 1;
        if parts[last].len() > texts.len()
            && parts[last].iter().map(|&column| size(column) + 2).sum::<usize>() + size(column) > width
        {
            parts.push([&texts[..], &[column]].concat());
        } else {
            parts[last].push(column);
        }
    }
    let mut text = format!("{}\n", summary.manifest.name);
    for part in parts {
        let sizes: Vec<usize> = part.iter().map(|&column| size(column)).collect();
        text.push('\n');
        for line in &lines {
            let pad = |(&column, &size): (&usize, &usize)| match &line[column] {
                cell if column < table.text_columns => format!("{cell:<size$}"),
                cell => format!("{cell:>size$}"),
            };
            _ = writeln!(text, "{}", part.iter().zip(&sizes).map(pad).collect::<Vec<_>>().join("  "));
        }
    }
    if table.omitted > 0 {
        _ = writeln!(text, "... and {} more rows in {}", table.omitted, files::SUMMARY);
    }
    for sentence in [legend(summary)]
        .into_iter()
        .chain(headline::sentences(summary)?)
        .chain(headline::saturation(summary))
    {
        _ = writeln!(text, "\n{}", wrap(&sentence, |line| line.chars().count() <= width.min(100)).join("\n"));
    }
    Ok(text)
}
