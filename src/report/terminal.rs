//! The summary that a command prints: a table that fits a screen, and then the answer.

use super::canvas::wrap;
use super::frontier::{Frontier, tables, words};
use super::summary::Summary;
use super::{headline, overview};
use crate::error::Result;
use crate::output::files;

/// A main table with more rows than this is left to the report.
const ALL_ROWS: usize = 48;
/// The rows of a table that stands in for it.
const SOME_ROWS: usize = 24;
/// The rows that the cases share in a table of budgets.
const BUDGET_ROWS: usize = 15;
/// The most variants in a case for which each gets a row.
const ALL_VARIANTS: usize = 12;

/// The summary that the command prints, in lines of at most `width` letters.
pub fn for_terminal(summary: &Summary, width: usize) -> Result<String> {
    let frontier = Frontier::find(summary)?;
    let main = overview::main_table(summary, &[]);
    let is_long = |frontier: &&Frontier| {
        frontier.is_search || main.rows.len() > ALL_ROWS || frontier.most_variants() > ALL_VARIANTS
    };
    let mut text = format!("{}\n", summary.manifest.name);
    if let Some(frontier) = frontier.as_ref().filter(is_long) {
        let has_budgets = frontier.cases.iter().all(|case| case.limits.budget.is_some());
        let timescales = tables::timescales(frontier, false);
        if frontier.is_search && !has_budgets && frontier.cases.len() == 1 && !timescales.rows.is_empty() {
            text += &paragraph(
                "The D2D sum rate of each side's best variant, for a budget of signaling bits a subframe.",
                width,
            );
            text += &timescales.to_text(width, SOME_ROWS, files::REPORT);
        }
        let (what, table) = match frontier.cases.len() {
            1 if has_budgets => {
                ("The best variants within the budget", tables::leaders(frontier, BUDGET_ROWS / 2))
            }
            count @ ..=words::DESCRIBED_CASES => (
                "The best variant for some budgets of bits",
                tables::budgets(frontier, (BUDGET_ROWS / count).min(10)),
            ),
            _ => ("The variant with the highest D2D sum rate in each case", tables::best(frontier)),
        };
        if !table.rows.is_empty() {
            text += &paragraph(
                &format!("{what}, ± half the 95% interval. {} has them all.", files::FRONTIER),
                width,
            );
            text += &table.to_text(width, SOME_ROWS, files::FRONTIER);
        }
        text += &paragraph(&words::picking(frontier), width);
    } else {
        let limit = if main.rows.len() > ALL_ROWS { SOME_ROWS } else { ALL_ROWS };
        text += &main.to_text(width, limit, files::SUMMARY);
        text += &paragraph(&overview::legend(summary), width);
    }
    for sentence in headline::sentences(summary, frontier.as_ref())? {
        text += &paragraph(&sentence, width);
    }
    // The table of all replications then has other figures for the same schemes.
    if let Some(frontier) = frontier.as_ref().filter(|frontier| frontier.is_split && !is_long(frontier)) {
        text += &paragraph(&words::picking(frontier), width);
    }
    for caution in summary.cautions()? {
        text += &paragraph(&format!("Warning: {caution}"), width);
    }
    Ok(text)
}

/// `text` after an empty line, wrapped.
pub fn paragraph(text: &str, width: usize) -> String {
    format!("\n{}\n", wrap(text, |line| line.chars().count() <= width.min(100)).join("\n"))
}
