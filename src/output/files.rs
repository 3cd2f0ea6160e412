//! The names of the files in a result folder.

pub const MANIFEST: &str = "manifest.json";
pub const SCENARIO: &str = "scenario.ron";
pub const SUMMARY: &str = "summary.csv";
pub const COMPARISONS: &str = "comparisons.csv";
pub const REPLICATIONS: &str = "replications.csv";
pub const USERS: &str = "users.csv";
pub const TIMELINE: &str = "timeline.csv";
pub const MAP: &str = "map.csv";
pub const PARTNERS: &str = "partners.csv";
pub const REPORT: &str = "report.html";
pub const PLOTS: &str = "plots";
pub const CHECKPOINTS: &str = "checkpoint";

/// What every finished run has, besides its manifest and plots.
pub const ALWAYS: [&str; 9] =
    [SCENARIO, SUMMARY, COMPARISONS, REPLICATIONS, USERS, TIMELINE, MAP, PARTNERS, REPORT];

/// The stems of all plots. A run draws those for which it has data.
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
