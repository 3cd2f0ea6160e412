//! `report.html`.

use maud::html;

use super::figure::Gallery;
use super::frontier::{Frontier, tables};
use super::markup::{document, gallery, table};
use super::summary::Summary;
use super::{contrasts, headline, overview};
use crate::error::Result;
use crate::output::files;

const OPEN_ROWS: usize = 24;

/// If there is a frontier, the first gallery is its own.
pub fn render(summary: &Summary, frontier: Option<&Frontier>, galleries: &[Gallery]) -> Result<String> {
    let manifest = &summary.manifest;
    let sentences = headline::sentences(summary, frontier)?;
    let cautions = summary.cautions()?;
    let comparisons = contrasts::comparison_table(summary)?;
    let (leading, galleries) = galleries.split_at(usize::from(frontier.is_some()));
    let frontier_section = html! {
        @for plots in leading { (gallery(plots)) }
        @if let Some(frontier) = frontier {
            @let unbeaten = tables::budgets(frontier, usize::MAX);
            @if frontier.cases.len() > 1 {
                h3 { "The highest D2D sum rate in each case" }
                (table(&tables::best(frontier), files::FRONTIER, OPEN_ROWS))
            }
            @let timescales = tables::timescales(frontier, true);
            @if headline::is_about_the_frontier(frontier) && !timescales.rows.is_empty() {
                h3 { "Two timescales against per-subframe matching, budget by budget" }
                (table(&timescales, files::FRONTIER, 2 * OPEN_ROWS))
            }
            @if !unbeaten.rows.is_empty() {
                h3 { "The best variant for each budget of bits" }
                (table(&unbeaten, files::FRONTIER, OPEN_ROWS / 2))
            }
            @let ruled_out = tables::ruled_out(frontier);
            @if !ruled_out.rows.is_empty() {
                h3 { "Why variants are out" }
                (table(&ruled_out, files::FRONTIER, OPEN_ROWS / 2))
            }
        }
    };
    let frontier_leads = frontier.is_some_and(headline::is_about_the_frontier);
    let body = html! {
        div.answer { @for sentence in &sentences { p { (sentence) } } }
        @for warning in cautions.iter().chain(&manifest.warnings) { p.warning { (warning) } }
        @if frontier_leads { (frontier_section) }
        h2 { "Results" }
        p { (overview::legend(summary)) }
        (table(&overview::main_table(summary, &[]), files::SUMMARY, 2 * OPEN_ROWS))
        @if !comparisons.rows.is_empty() {
            h2 { "Paired comparisons" }
            p { "All schemes see the same users and channel, so each is compared \
             with the first replication by replication." }
            (table(&comparisons, files::COMPARISONS, OPEN_ROWS))
        }
        @if !frontier_leads { (frontier_section) }
        @for plots in galleries { (gallery(plots)) }
        h2 { "Scenario" }
        pre { (manifest.scenario) }
        p {
            "Fingerprint " code { (summary.fingerprint()) } ", d2dsim " (manifest.version) ". "
            "Running " code { (files::SCENARIO) } " repeats the run."
        }
        @for (path, hash) in &manifest.inputs { p { "Input " code { (path) } ", BLAKE3 " code { (hash) } } }
    };
    Ok(document(&manifest.name, &body))
}
