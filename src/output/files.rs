//! The names of the files in a result folder, and which of them are d2dsim's own.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::Path;

use super::atomic::remove_file;
use crate::error::{Error, Result};
use crate::metrics::Metric;

pub const MANIFEST: &str = "manifest.json";
pub const SCENARIO: &str = "scenario.ron";
pub const SUMMARY: &str = "summary.csv";
pub const COMPARISONS: &str = "comparisons.csv";
pub const REPLICATIONS: &str = "replications.csv";
pub const USERS: &str = "users.csv";
pub const TIMELINE: &str = "timeline.csv";
pub const MAP: &str = "map.csv";
pub const PARTNERS: &str = "partners.csv";
pub const FRONTIER: &str = "frontier.csv";
pub const DISTRIBUTIONS: &str = "distributions.csv";
pub const BOUND: &str = "bound.csv";
pub const SEARCH: &str = "search.csv";
pub const REPORT: &str = "report.html";
pub const PLOTS: &str = "plots";
pub const CHECKPOINTS: &str = "checkpoint";
/// A folder inside [`CHECKPOINTS`], with the journal of a search's trials.
pub const TRIALS: &str = "trials";

/// What every finished run has, besides its manifest and plots.
pub const ALWAYS: [&str; 9] =
    [SCENARIO, SUMMARY, COMPARISONS, REPLICATIONS, USERS, TIMELINE, MAP, PARTNERS, REPORT];

/// The stems of the plots that are a run's own by their names. It draws those for which it has data. Never add
/// one: an older folder may hold a user's file of that name. Other plots are known by [`MARK`].
pub const PLOT_NAMES: [&str; 15] = [
    "d2d_sum_rate",
    "cu_rate",
    "outage",
    "signaling_bits",
    "signaling_share",
    "pairing_bits",
    "utilities",
    "planned_d2d_sum_rate",
    "planned_outage",
    "signaling_by_kind",
    "cu_rate_distribution",
    "d2d_rate_distribution",
    "rate_over_time",
    "outage_over_time",
    "map",
];

pub fn plot(name: &str) -> String {
    format!("{PLOTS}/{name}.svg")
}

/// The scenario that runs the winner of a search, in one of `cases` cases.
pub fn best(case: usize, cases: usize) -> String {
    if cases == 1 { "best.ron".to_owned() } else { format!("best_{case}.ron") }
}

/// The first line of a file that [`best`] names. It holds the name, so a user's copy does not count as d2dsim's.
pub fn best_mark(name: &str) -> String {
    format!("// {name}: written by d2dsim, which may replace this file.")
}

/// Stands near the start of each plot and page.
pub const MARK: &str = "<!-- Drawn by d2dsim, which may replace this file. -->";

/// The header of [`FRONTIER`] has the swept keys between these, and serves as its mark.
pub const FRONTIER_FIRST_COLUMNS: &str = "case,point,";
pub const FRONTIER_LAST_COLUMNS: &str = "scheme,variant,signaling_bits,signaling_bits_ci95,d2d_sum_rate,\
d2d_sum_rate_ci95,cu_rate,cu_rate_ci95,outage,outage_ci95,n,keeps_promise,on_frontier,best";
/// These follow. A folder of release 0.2.0 lacks them.
pub const FRONTIER_ADDED_COLUMNS: &str = ",bound,why_not";

/// The header of [`DISTRIBUTIONS`] serves as its mark too.
pub const DISTRIBUTIONS_HEADER: &str = "point,scheme,quantity,share_at_or_below,value";

/// So do those of [`BOUND`] and [`SEARCH`].
pub const BOUND_HEADER: &str = "point,replication,d2d_sum_rate_bound";
pub const SEARCH_HEADER: &str =
    "case,variant,trials,signaling_bits,d2d_sum_rate,cu_rate,outage,finalist,why_not";

/// The stems of the plots of [`DISTRIBUTIONS`].
pub const DISTRIBUTION_PLOTS: [&str; 4] =
    ["cu_delay_distribution", "d2d_delay_distribution", "cu_sinr_distribution", "d2d_sinr_distribution"];

/// Whether `path` is a plot, page or optional table that d2dsim wrote.
pub fn is_marked(path: &Path) -> bool {
    let mut bytes = Vec::new();
    if path.symlink_metadata().is_ok_and(|file| file.is_file()) {
        _ = std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut bytes));
    }
    let text = String::from_utf8_lossy(&bytes);
    let first = text.lines().next().unwrap_or_default();
    first.contains(MARK)
        || [DISTRIBUTIONS_HEADER, BOUND_HEADER, SEARCH_HEADER].contains(&first)
        || first == best_mark(&path.file_name().unwrap_or_default().to_string_lossy())
        || first.starts_with(FRONTIER_FIRST_COLUMNS)
            && first.trim_end_matches(FRONTIER_ADDED_COLUMNS).ends_with(FRONTIER_LAST_COLUMNS)
}

/// The names that a report may draw in `folder`. A user's copy of a plot has another name.
fn drawn_names(folder: &Path) -> BTreeSet<String> {
    let metrics = Metric::ALL.iter().map(|metric| metric.name());
    let stems = ["frontier", "best_variant", "one_cu_over_time", "one_pair_over_time"]
        .into_iter()
        .chain(PLOT_NAMES)
        .chain(DISTRIBUTION_PLOTS);
    let present = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let case_of = |name: &str| name.strip_prefix("best_")?.strip_suffix(".ron")?.parse().ok();
    let winners = present.filter_map(|entry| Some(best(case_of(entry.file_name().to_str()?)?, 0)));
    stems.chain(metrics).map(plot).chain([FRONTIER.to_owned(), best(0, 1)]).chain(winners).collect()
}

/// The names that only some runs write. Such a file is d2dsim's only if it has its mark.
pub fn optional_names(folder: &Path) -> impl Iterator<Item = String> {
    drawn_names(folder).into_iter().chain([DISTRIBUTIONS, BOUND, SEARCH].map(str::to_owned))
}

/// The files in `folder` that a report drew: they have one of its names, and its mark.
pub fn marked_in(folder: &Path) -> Vec<String> {
    drawn_names(folder).into_iter().filter(|name| is_marked(&folder.join(name))).collect()
}

/// Fails if a file that d2dsim did not write is at `path`.
pub fn refuse_if_unmarked(path: &Path, remedy: &str) -> Result<()> {
    if path.symlink_metadata().is_ok() && !is_marked(path) {
        let message = format!("{} is in the way, and d2dsim did not write it", path.display());
        return Err(Error::input(message).with_help(remedy));
    }
    Ok(())
}

/// Removes the file at `path`, unless it is the user's.
pub fn remove_if_marked(path: &Path) -> Result<()> {
    if is_marked(path) { remove_file(path) } else { Ok(()) }
}
