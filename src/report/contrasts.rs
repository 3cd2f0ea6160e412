//! Tables of paired comparisons, as text cells.

use super::numbers::{difference, fixed, significant};
use super::overview::{Column, columns};
use super::read::{for_each_row, number, whole};
use super::summary::Summary;
use super::table::Table;
use crate::error::Result;
use crate::metrics::Metric;
use crate::output::files;

/// Those of `columns` in which one scheme is set against another. One kind of outage is enough for that.
pub fn compared_columns(summary: &Summary, further: &[Metric]) -> Vec<Column> {
    let asked_for = summary.with_counterweights(further);
    let is_asked_for = |column: &Column| asked_for.iter().any(|metric| metric.name() == column.metric);
    let mut columns = columns(summary, further);
    columns.retain(|column| !column.metric.ends_with("_outage") || is_asked_for(column));
    columns
}

/// The headings of the cells that [`Contrast::cells`] makes, after that of the metric.
pub const CONTRAST_HEADINGS: [(&str, &str); 3] =
    [("difference", "± 95%"), ("ratio", "95% interval"), ("verdict", "")];

/// One metric of one scheme against a baseline.
pub struct Contrast<'a> {
    pub difference: f64,
    pub ci95: Option<f64>,
    pub ratio: Option<f64>,
    pub ratio_interval: Option<(f64, f64)>,
    pub verdict: Option<&'a str>,
}

impl Contrast<'_> {
    pub fn cells(&self, column: Column) -> [String; 4] {
        let digits =
            |ratio: f64| if (0.1..10.0).contains(&ratio) { fixed(ratio, 3) } else { significant(ratio) };
        let range = self
            .ratio_interval
            .map_or(String::new(), |(low, high)| format!(" ({} to {})", digits(low), digits(high)));
        [
            [column.heading, column.unit].join(", ").trim_end_matches(", ").to_owned(),
            difference(self.difference * column.scale(), self.ci95.map(|ci95| ci95 * column.scale())),
            self.ratio.map_or("-".to_owned(), |ratio| digits(ratio) + &range),
            self.verdict.unwrap_or("-").to_owned(),
        ]
    }
}

pub fn comparison_table(summary: &Summary) -> Result<Table> {
    let mut table =
        Table::new(&summary.manifest.swept_keys, &["scheme", "against", "metric"], CONTRAST_HEADINGS);
    let shown = compared_columns(summary, &[]);
    for_each_row(
        &summary.folder,
        files::COMPARISONS,
        [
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
        ],
        |[point, scheme, baseline, metric, difference, ci95, ratio, low, high, verdict]| {
            let column = shown.iter().find(|column| column.metric == metric);
            let (Some(&column), Some(difference)) = (column, number(difference)?) else { return Ok(()) };
            let info = summary
                .manifest
                .points
                .get(whole::<usize>(point)?)
                .ok_or("the manifest has no such point")?;
            let contrast = Contrast {
                difference,
                ci95: number(ci95)?,
                ratio: number(ratio)?,
                ratio_interval: number(low)?.zip(number(high)?),
                verdict: Some(verdict).filter(|verdict| !verdict.is_empty()),
            };
            table.push(
                &info.labels,
                [scheme, baseline].map(str::to_owned).into_iter().chain(contrast.cells(column)),
            );
            Ok(())
        },
    )?;
    Ok(table)
}
