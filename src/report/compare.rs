//! Finished runs side by side: what differs in their scenarios, then their tables and plots.

use std::path::Path;

use indexmap::IndexSet;
use maud::html;

use super::contrasts::{CONTRAST_HEADINGS, Contrast, compared_columns};
use super::figure::Gallery;
use super::markup::{document, gallery, table};
use super::replications::{Replications, pair};
use super::saving::Batch;
use super::summary::Summary;
use super::table::Table;
use super::terminal::paragraph;
use super::{frontier, keys, metric_plots, overview};
use crate::error::{Error, Result};
use crate::metrics::Metric;
use crate::output::files;
use crate::scenario::Outline;

/// Of each table in the terminal.
const PRINTED_ROWS: usize = 40;

/// Writes the page and plots of the named `runs` into `output`, and returns the text for a terminal of `width`.
pub fn compare(
    runs: &[(String, Summary)],
    metrics: &[Metric],
    output: &Path,
    width: usize,
) -> Result<String> {
    if output.join(files::MANIFEST).exists() {
        return Err(Error::input(format!("{} holds a run, whose plots would be replaced", output.display()))
            .with_help("name another folder with -o"));
    }
    let all = Summary::side_by_side(runs);
    all.require_values(metrics)?;
    let differences = differences(runs)?;
    let results = overview::main_table(&all, metrics);
    let changes = changes(runs, &all, metrics)?;
    let mut warnings = Vec::new();
    for (name, run) in runs {
        let shard = run.manifest.shard.map(|shard| format!("this is shard {shard} alone"));
        let own = run.manifest.warnings.iter().cloned().chain(run.cautions()?).chain(shard);
        warnings.extend(own.map(|warning| format!("{name}: {warning}")));
    }

    let schemes = frontier::plotted_schemes(&all, None);
    let main = metric_plots::main_metrics(&all, &schemes)?;
    let asked_for = all.with_counterweights(metrics);
    let is_new = |metric: &&Metric| {
        asked_for.contains(metric) && main.iter().all(|figure| figure.name != metric.name())
    };
    let further = metric_plots::of_metrics(
        &all,
        &schemes,
        &Metric::ALL.iter().filter(is_new).copied().collect::<Vec<_>>(),
    )?;
    let galleries = [Gallery::new("Main metrics", main), Gallery::new("Further metrics", further)];
    let names: Vec<&str> = runs.iter().map(|(name, _)| name.as_str()).collect();
    let title = names.join(" against ");
    let same = "The scenarios are the same.";
    let against = format!("Each scheme against itself in {}, replication by replication.", names[0]);
    let body = html! {
        @for warning in &warnings { p.warning { (warning) } }
        h2 { "What differs" }
        @if differences.rows.is_empty() { p { (same) } } @else { (table(&differences, files::SCENARIO, usize::MAX)) }
        h2 { "Results" }
        p { (overview::legend(&all)) }
        (table(&results, files::SUMMARY, PRINTED_ROWS))
        @if !changes.rows.is_empty() {
            h2 { "Changes" }
            p { (against) }
            (table(&changes, files::REPLICATIONS, PRINTED_ROWS))
        }
        @for plots in &galleries { (gallery(plots)) }
    };
    let page = document(&title, &body);
    let mut batch = Batch::new(output);
    batch.add_plots(galleries.iter().flat_map(|gallery| &gallery.figures));
    batch.add(files::REPORT, &page);
    batch.save(&[], "move it, or name another folder with -o")?;

    let mut text = format!("{title}\n");
    text += &match differences.rows.len() {
        0 => paragraph(same, width),
        _ => differences.to_text(width, PRINTED_ROWS, files::REPORT),
    };
    text += &results.to_text(width, PRINTED_ROWS, files::REPORT);
    text += &paragraph(&overview::legend(&all), width);
    if (1..=PRINTED_ROWS).contains(&changes.rows.len()) {
        text += &paragraph(&against, width);
        text += &changes.to_text(width, PRINTED_ROWS, files::REPORT);
    }
    text.extend(warnings.iter().map(|warning| paragraph(&format!("Warning: {warning}"), width)));
    Ok(text)
}

/// A row for each setting or input that is not the same in all runs.
fn differences(runs: &[(String, Summary)]) -> Result<Table> {
    let headings: Vec<&str> =
        ["setting"].into_iter().chain(runs.iter().map(|(name, _)| name.as_str())).collect();
    let mut table = Table::new(&[], &headings, []);
    let unreadable = |run: &Summary| {
        Error::input(format!("the scenario in {} is damaged", run.folder.join(files::MANIFEST).display()))
    };
    let outlines: Vec<&Outline> = runs
        .iter()
        .map(|(_, run)| run.outline.as_ref().ok_or_else(|| unreadable(run)))
        .collect::<Result<_>>()?;
    let mut rows = Outline::differences(&outlines);
    let of_runs = |value: fn(&Summary) -> String| runs.iter().map(|(_, run)| value(run)).collect::<Vec<_>>();
    let hashes = |run: &Summary| {
        let short: Vec<String> =
            run.manifest.inputs.values().map(|hash| hash.chars().take(8).collect()).collect();
        if short.is_empty() { "-".to_owned() } else { short.join(", ") }
    };
    rows.push(("hashes of traces".to_owned(), of_runs(hashes)));
    rows.push(("version of d2dsim".to_owned(), of_runs(|run| run.manifest.version.clone())));
    for (setting, values) in
        rows.into_iter().filter(|(_, values)| IndexSet::<&String>::from_iter(values).len() > 1)
    {
        table.push(&[], [setting].into_iter().chain(values.iter().map(|value| keys::short(value))));
    }
    Ok(table)
}

/// Each later run's schemes against those of the same name in the first run, at the same values of the swept keys.
fn changes(runs: &[(String, Summary)], all: &Summary, metrics: &[Metric]) -> Result<Table> {
    let columns = compared_columns(all, metrics);
    let names: Vec<&str> = columns.iter().map(|column| column.metric).collect();
    let read = |run: &Summary| Replications::read(&run.folder, &run.manifest, &names);
    let mut table = Table::new(&all.manifest.swept_keys, &["scheme", "metric"], CONTRAST_HEADINGS);
    let baseline = read(&runs[0].1)?;
    let (first_points, mut later_points) = all.manifest.points.split_at(runs[0].1.points());
    for (_, run) in &runs[1..] {
        let replications = read(run)?;
        let (points, rest) = later_points.split_at(run.points());
        later_points = rest;
        for (point, info) in points.iter().enumerate() {
            // The first label is the run's name.
            let Some(first) = first_points.iter().position(|first| first.labels[1..] == info.labels[1..])
            else {
                continue;
            };
            for (scheme, _) in &info.schemes {
                for &column in &columns {
                    let values = replications.values(point, scheme, column.metric);
                    let paired = pair(values, baseline.values(first, scheme, column.metric));
                    let Some(difference) = paired.difference.mean() else { continue };
                    let contrast = Contrast {
                        difference,
                        ci95: paired.difference.ci95(),
                        ratio: paired.ratio(),
                        ratio_interval: paired.ratio_interval(),
                        verdict: paired.verdict(),
                    };
                    table.push(&info.labels, [scheme.clone()].into_iter().chain(contrast.cells(column)));
                }
            }
        }
    }
    Ok(table)
}
