//! The frontier: the variants of schemes that no other beats on both signaling bits and D2D rate.
//!
//! A *case* is a group of sweep points that differ only in keys under `schemes`. A *variant* is one scheme with
//! one setting of the swept keys that touch it.

mod best_map;
mod bound;
mod labels;
mod list;
mod palette;
mod plot;
pub mod search_notes;
mod selection;
pub mod tables;
mod variants;
pub mod words;

pub use self::selection::{Case, Frontier};
pub use self::variants::is_scheme_key;
use super::figure::Figure;
use super::summary::Summary;
use crate::error::Result;

/// More lines than this in one plot cannot be told apart.
const MOST_PLOTTED: usize = 8;

pub fn figures(summary: &Summary, frontier: &Frontier) -> Result<Vec<Figure>> {
    Ok([plot::figure(summary, frontier)?, best_map::figure(summary, frontier)?]
        .into_iter()
        .flatten()
        .collect())
}

/// The schemes that get a line in the other plots: all of a few, or else those most often on the frontier.
pub fn plotted_schemes<'a>(summary: &'a Summary, frontier: Option<&Frontier>) -> Vec<&'a str> {
    let variants =
        || frontier.into_iter().flat_map(|frontier| &frontier.cases).flat_map(|case| case.unbeaten());
    let mut schemes: Vec<&str> = summary.schemes.iter().map(String::as_str).collect();
    if schemes.len() > MOST_PLOTTED + 2 {
        schemes.sort_by_cached_key(|&scheme| {
            std::cmp::Reverse(variants().filter(|found| found.scheme == scheme).count())
        });
        schemes.truncate(MOST_PLOTTED);
        schemes.sort_by_key(|&scheme| summary.schemes.get_index_of(scheme));
    }
    schemes
}
