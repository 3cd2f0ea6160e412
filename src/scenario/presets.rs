//! The shipped scenarios, built into the binary for `d2dsim init`.

macro_rules! presets {
    ($($name:literal,)*) => {
        /// Each file of `scenarios/` by its stem; the first is the default.
        pub const PRESETS: &[(&str, &str)] = &[$(($name, include_str!(concat!("../../scenarios/", $name, ".ron"))),)*];
    };
}

presets! {
    "pedestrian",
    "minimal",
    "frontier",
    "nr_link",
    "vehicular",
    "paper",
    "urban",
    "dense",
    "packets",
    "network_size",
    "bandwidth",
    "frame_length",
    "report_delay",
    "tracking",
    "warm_start",
    "cells",
    "underlay",
    "calibration_uma",
    "calibration_umi",
    "best_variant",
    "assumptions",
    "stale_reports",
    "frame_shadowing",
    "urban_blockers",
    "coarse_reports",
    "late_reports",
    "nr_reports",
    "search_ideal",
    "search_harq",
    "search_nr",
}
