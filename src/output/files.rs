//! The names of the files in a result folder, and which of them are d2dsim's own.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::Path;

use super::atomic::remove_file;
use crate::error::Result;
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
pub const REPORT: &str = "report.html";
pub const PLOTS: &str = "plots";
pub const CHECKPOINTS: &str = "checkpoint";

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

/// Stands near the start of each plot and page.
pub const MARK: &str = "<!-- Drawn by d2dsim, which may replace this file. -->";

/// The header of [`FRONTIER`] has the swept keys between these, and serves as its mark.
pub const FRONTIER_FIRST_COLUMNS: &str = "case,point,";
pub const FRONTIER_LAST_COLUMNS: &str = "scheme,variant,signaling_bits,signaling_bits_ci95,d2d_sum_rate,\
d2d_sum_rate_ci95,cu_rate,cu_rate_ci95,outage,outage_ci95,n,keeps_promise,on_frontier,best";

/// The header of [`DISTRIBUTIONS`] serves as its mark too.
pub const DISTRIBUTIONS_HEADER: &str = "point,scheme,quantity,share_at_or_below,value";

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
        || first == DISTRIBUTIONS_HEADER
        || first.starts_with(FRONTIER_FIRST_COLUMNS) && first.ends_with(FRONTIER_LAST_COLUMNS)
}

/// The names that a report may draw. A user's copy of a plot has another name.
fn drawn_names() -> BTreeSet<String> {
    let metrics = Metric::ALL.iter().map(|metric| metric.name());
    let stems = ["frontier", "best_variant", "one_cu_over_time", "one_pair_over_time"]
        .into_iter()
        .chain(PLOT_NAMES)
        .chain(DISTRIBUTION_PLOTS);
    stems.chain(metrics).map(plot).chain([FRONTIER.to_owned()]).collect()
}

/// The names that only some runs write. Such a file is d2dsim's only if it has its mark.
pub fn optional_names() -> impl Iterator<Item = String> {
    drawn_names().into_iter().chain([DISTRIBUTIONS.to_owned()])
}

/// The files in `folder` that a report drew: they have one of its names, and its mark.
pub fn marked_in(folder: &Path) -> Vec<String> {
    drawn_names().into_iter().filter(|name| is_marked(&folder.join(name))).collect()
}

/// Removes the file at `path`, unless it is the user's.
pub fn remove_if_marked(path: &Path) -> Result<()> {
    if is_marked(path) { remove_file(path) } else { Ok(()) }
}
