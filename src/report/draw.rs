//! Draws a finished run: its plots, its frontier and its page.

use std::path::Path;

use super::figure::Gallery;
use super::frontier::{self, Case, Frontier};
use super::saving::Batch;
use super::summary::Summary;
use super::{details, metric_plots, one_user, page};
use crate::error::Result;
use crate::metrics::Metric;
use crate::output::{Manifest, files};

/// Writes the plots, the frontier and the page of the run in `folder`.
pub fn draw(folder: &Path, manifest: &Manifest) -> Result<()> {
    draw_with(&Summary::read(folder, manifest.clone())?, &[])
}

/// The same, with plots of further metrics. Those that were asked for before are drawn again, so none goes stale.
pub fn draw_with(summary: &Summary, metrics: &[Metric]) -> Result<()> {
    let Summary { folder, manifest, .. } = summary;
    summary.require_values(metrics)?;
    let metrics = summary.with_counterweights(metrics);
    let frontier = Frontier::find(summary)?;
    let mut galleries = Vec::new();
    if let Some(frontier) = &frontier {
        galleries.push(Gallery::new("The frontier", frontier::figures(summary, frontier)?));
    }
    let schemes = frontier::plotted_schemes(summary, frontier.as_ref());
    let main = metric_plots::main_metrics(summary, &schemes)?;
    let planned = metric_plots::planned_metrics(summary, &schemes)?;
    let is_further = |metric: &&Metric| {
        let was_asked_for = files::is_marked(&folder.join(files::plot(metric.name())));
        let is_drawn = main.iter().chain(&planned).any(|figure| figure.name == metric.name());
        !is_drawn && (metrics.contains(metric) || was_asked_for)
    };
    let further: Vec<Metric> = Metric::ALL.iter().filter(is_further).copied().collect();
    let inside = match summary.points() {
        1 => "Inside the run".to_owned(),
        _ => format!("Inside one point: {}", summary.describe(summary.focus())),
    };
    galleries.extend([
        Gallery::new("Main metrics", main),
        Gallery::new("Further metrics", metric_plots::of_metrics(summary, &schemes, &further)?),
        Gallery::new("Expected at pairing time", planned),
        Gallery::new(&inside, details::figures(summary, &schemes)?),
        Gallery::new("From the logs", one_user::figures(summary, &schemes)?),
    ]);

    let page = page::render(summary, frontier.as_ref(), &galleries)?;
    let table = frontier.as_ref().map(|frontier| frontier::tables::csv(summary, frontier));
    let winners = frontier.as_ref().map(|frontier| winners(summary, frontier)).unwrap_or_default();
    let mut batch = Batch::new(folder);
    batch.add_plots(galleries.iter().flat_map(|gallery| &gallery.figures));
    if let Some(table) = &table {
        batch.add(files::FRONTIER, table);
    }
    winners.iter().for_each(|(name, text)| batch.add(name, text));
    batch.add(files::REPORT, &page);
    batch.save(&manifest.own_files(), "move it, and give the command again; a run then needs --resume")
}

/// For a search: the name and text of a scenario that runs the winner, for each case that has one.
fn winners(summary: &Summary, frontier: &Frontier) -> Vec<(String, String)> {
    let Some(outline) = summary.outline.as_ref().filter(|_| summary.is_search()) else { return Vec::new() };
    let scenario = |(number, case): (usize, &Case)| {
        let best = case.best()?;
        let text = outline.with_one_scheme(best.point, &best.scheme, "best")?;
        let text = summary.manifest.pointed_at_inputs(text, &summary.folder);
        let limits = case.limits.words().map_or(String::new(), |limits| format!(", for {limits}"));
        let name = files::best(number, frontier.cases.len());
        let text = format!(
            "{}\n// The winner of the search is `{}`{limits}.\n{text}",
            files::best_mark(&name),
            best.scheme
        );
        Some((name, text))
    };
    frontier.cases.iter().enumerate().filter_map(scenario).collect()
}
