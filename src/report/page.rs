//! `report.html`: one file, with no script and nothing to fetch.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::overview::{self, Table};
use super::{Figure, Summary, headline};
use crate::error::Result;
use crate::output::files;

const MAX_ROWS: usize = 600;
/// A longer table starts folded, so that the plots are not pages away.
const OPEN_ROWS: usize = 24;
const STYLE: &str = include_str!("page.css");

pub fn render(summary: &Summary, [main, planned, details]: &[Vec<Figure>; 3]) -> Result<String> {
    let manifest = &summary.manifest;
    let (sentences, comparisons) =
        (headline::sentences(summary)?, overview::comparison_table(summary, MAX_ROWS)?);
    let focus = if summary.points() > 1 {
        format!("Inside one point: {}", summary.describe(summary.focus()))
    } else {
        "Inside the run".to_owned()
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (manifest.name) " - d2dsim" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (manifest.name) }
                div.answer { @for sentence in &sentences { p { (sentence) } } }
                @for warning in headline::saturation(summary).iter().chain(&manifest.warnings) { p.warning { (warning) } }
                h2 { "Results" }
                p { (overview::legend(summary)) }
                (table(&overview::main_table(summary, MAX_ROWS), files::SUMMARY))
                @if !comparisons.rows.is_empty() {
                    h2 { "Paired comparisons" }
                    p { "All schemes see the same users and channel, so each is compared \
                     with the first replication by replication." }
                    (table(&comparisons, files::COMPARISONS))
                }
                (gallery("Main metrics", main))
                (gallery("Expected at pairing time", planned))
                (gallery(&focus, details))
                h2 { "Scenario" }
                pre { (manifest.scenario) }
                p {
                    "Fingerprint " code { (summary.fingerprint()) } ", d2dsim " (manifest.version) ". "
                    "Running " code { (files::SCENARIO) } " repeats the run."
                }
                @for (path, hash) in &manifest.inputs { p { "Input " code { (path) } ", BLAKE3 " code { (hash) } } }
            }
        }
    };
    Ok(page.into_string())
}

fn table(table: &Table, file: &str) -> Markup {
    html! {
        details open[table.rows.len() <= OPEN_ROWS || file == files::SUMMARY && table.rows.len() <= 2 * OPEN_ROWS] {
            summary { (table.rows.len()) " rows of " code { (file) } }
            div.scroll {
                table {
                    thead { tr { @for (column, (heading, unit)) in table.head.iter().enumerate() {
                        th.number[column >= table.text_columns] { (breakable(heading)) small { (unit) } }
                    } } }
                    tbody { @for row in &table.rows { tr { @for (column, cell) in row.iter().enumerate() {
                        @if column < table.text_columns { td { (breakable(cell)) } } @else { td.number { (cell) } }
                    } } } }
                }
            }
            @if table.omitted > 0 { p { "The file has " (table.omitted) " more such rows." } }
        }
    }
}

/// Lets a long key or name wrap after its dots and underscores.
fn breakable(text: &str) -> Markup {
    html! {
        @if text.len() <= 16 { (text) } @else { @for part in text.split_inclusive(['.', '_']) { (part) wbr; } }
    }
}

fn gallery(heading: &str, figures: &[Figure]) -> Markup {
    html! {
        @if !figures.is_empty() {
            h2 { (heading) }
            div.gallery {
                @for plot in figures {
                    figure.wide[plot.wide] id=(plot.name) {
                        // The plotting crate has escaped the text in it.
                        (PreEscaped(&plot.svg))
                        figcaption { (plot.caption) " " code { (files::plot(plot.name)) } }
                    }
                }
            }
        }
    }
}
