//! `frontier.csv`, and the frontier's tables for people.

use std::fmt::Write;

use super::bound::Bound;
use super::selection::{Case, Frontier, TIMESCALES, Variant};
use super::variants::is_scheme_key;
use super::words;
use crate::metrics::Metric;
use crate::output::{Maybe, files, quoted};
use crate::report::numbers::{cell, fixed};
use crate::report::summary::{Estimate, Summary};
use crate::report::table::Table;

/// One row for each variant in each case. A swept key that does not touch a variant's scheme is left empty.
pub fn csv(summary: &Summary, frontier: &Frontier) -> String {
    let keys = &summary.manifest.swept_keys;
    let key_columns: String = keys.iter().map(|key| quoted(key) + ",").collect();
    let mut text = format!(
        "{}{key_columns}{}{}\n",
        files::FRONTIER_FIRST_COLUMNS,
        files::FRONTIER_LAST_COLUMNS,
        files::FRONTIER_ADDED_COLUMNS
    );
    for (number, case) in frontier.cases.iter().enumerate() {
        for (place, variant) in case.variants.iter().enumerate() {
            _ = write!(text, "{number},{},", variant.point);
            for (key, label) in keys.iter().zip(&summary.manifest.points[variant.point].labels) {
                let applies = !is_scheme_key(key) || super::variants::touches(key, &variant.scheme);
                _ = write!(text, "{},", Maybe(applies.then(|| quoted(label))));
            }
            _ = write!(text, "{},{},", quoted(&variant.scheme), quoted(&variant.name));
            for estimate in [Some(variant.bits), Some(variant.rate), variant.cu_rate, variant.outage] {
                let mean = Maybe(estimate.map(|estimate| estimate.mean));
                _ = write!(text, "{mean},{},", Maybe(estimate.and_then(|estimate| estimate.ci95)));
            }
            let is_best = case.frontier.last() == Some(&place);
            let flags = [variant.keeps_promise(), case.frontier.contains(&place), is_best].map(u8::from);
            let bound = Maybe(case.bound.and_then(Bound::estimate).map(|bound| bound.mean));
            let why_not = Maybe(variant.why_not().map(|reason| quoted(&reason)));
            _ = writeln!(text, "{},{},{},{},{bound},{why_not}", variant.rate.n, flags[0], flags[1], flags[2]);
        }
    }
    text
}

const NUMBERS: [(&str, &str); 4] = [
    ("signaling", "bits/subframe"),
    ("D2D sum rate", "bit/s/Hz"),
    ("CU rate", "bit/s/Hz"),
    ("outage", "% of windows"),
];

fn row_of(variant: &Variant) -> Vec<String> {
    let show = |estimate: Option<Estimate>, metric: Metric, scale| cell(estimate, metric.name(), scale);
    vec![
        variant.name.clone(),
        show(Some(variant.bits), Metric::SignalingBits, 1.0),
        show(Some(variant.rate), Metric::D2dSumRate, 1.0),
        show(variant.cu_rate, Metric::CuRate, 1.0),
        show(variant.outage, Metric::Outage, 100.0),
    ]
}

/// Up to `most` unbeaten variants of each case.
pub fn budgets(frontier: &Frontier, most: usize) -> Table {
    let mut table = Table::new(&frontier.case_keys, &["variant"], NUMBERS);
    for case in &frontier.cases {
        for variant in case.milestones(most) {
            table.push(&case.labels, row_of(variant));
        }
    }
    table
}

/// Up to `most` of the variants that are in, from the best down.
pub fn leaders(frontier: &Frontier, most: usize) -> Table {
    let mut table = Table::new(&frontier.case_keys, &["variant"], NUMBERS);
    for case in &frontier.cases {
        let mut variants = Vec::from_iter(case.variants.iter().filter(|variant| variant.is_in()));
        variants.sort_by(|a, b| b.picking_rate.total_cmp(&a.picking_rate));
        variants.into_iter().take(most).for_each(|variant| table.push(&case.labels, row_of(variant)));
    }
    table
}

/// The best two-timescale and the best per-subframe variant for each budget, with their names or without. It has no rows
/// unless some budget has both.
pub fn timescales(frontier: &Frontier, has_names: bool) -> Table {
    let names: &[&str] = if has_names { &["budget", "two timescales", "per subframe"] } else { &["budget"] };
    let numbers = [
        ("two timescales", "bit/s/Hz"),
        ("per subframe", "bit/s/Hz"),
        ("per subframe gives", "95% interval"),
    ];
    let mut table = Table::new(&frontier.case_keys, names, numbers);
    let mut has_both = false;
    for case in &frontier.cases {
        for budget in case.budgets() {
            let bests = TIMESCALES.map(|(family, _)| case.best_within(Some(family), budget));
            has_both |= bests.iter().all(Option::is_some);
            let names = bests
                .iter()
                .filter(|_| has_names)
                .map(|best| best.map_or("-".to_owned(), |best| best.name.clone()));
            let rates = bests.map(|best| cell(best.map(|best| best.rate), Metric::D2dSumRate.name(), 1.0));
            let lead = bests[1].zip(bests[0]).and_then(|(fast, slow)| words::lead(fast, slow));
            let cells = [format!("{} bits", words::budget(budget))].into_iter().chain(names).chain(rates);
            table.push(&case.labels, cells.chain([lead.unwrap_or_else(|| "-".to_owned())]));
        }
    }
    table.rows.retain(|_| has_both);
    table
}

/// Each variant that is out, and why.
pub fn ruled_out(frontier: &Frontier) -> Table {
    let mut table = Table::new(&frontier.case_keys, &["variant", "why it is out"], []);
    for case in &frontier.cases {
        for variant in &case.variants {
            variant
                .why_not()
                .into_iter()
                .for_each(|reason| table.push(&case.labels, [variant.name.clone(), reason]));
        }
    }
    table
}

/// The best variant of each case.
pub fn best(frontier: &Frontier) -> Table {
    let numbers = NUMBERS.into_iter().chain([("lead", "over the next")]);
    let mut table = Table::new(&frontier.case_keys, &["best variant"], numbers);
    for case in &frontier.cases {
        let mut row = case.best().map_or_else(|| vec![words::no_winner(case)], row_of);
        row.resize(1 + NUMBERS.len(), "-".to_owned());
        row.push(lead(case).unwrap_or_else(|| "-".to_owned()));
        table.push(&case.labels, row);
    }
    table
}

/// How far the best variant's D2D sum rate is above the runner-up's.
fn lead(case: &Case) -> Option<String> {
    let paired = case.best()?.against(case.runner_up()?);
    if paired.verdict() == Some("within noise") {
        return Some("within noise".to_owned());
    }
    Some(format!("{}%", fixed((paired.ratio()? - 1.0) * 100.0, 1)))
}
