//! The keys of a scenario, and their defaults.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::network::Network;
use super::radio::Radio;
use super::search::Search;
use crate::channel::ChannelSettings;
use crate::defaults::is_default;
use crate::metrics::{Metric, Timing};
use crate::mobility::{Mobility, Placement, Ring, Role};
use crate::scheme::{SchemeSettings, Signaling};
use crate::traffic::Traffic;
use crate::units::Time;

/// The version of the scenario format that this build writes.
pub const FORMAT_VERSION: u32 = 1;

/// Keys that give one setting in two ways. An override or a sweep of either takes the place of the other.
pub const ALTERNATIVES: [[&str; 2]; 3] =
    [["power_mw", "power_dbm"], ["noise_dbm", "noise_figure_db"], ["step", "time_constant_s"]];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scenario {
    pub format_version: u32,
    pub name: String,
    pub seed: u64,
    /// Gives every replication the same places and paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub placement_seed: Option<u64>,
    pub replications: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<Precision>,
    /// Where trace files are looked for, relative to the scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_dir: Option<String>,
    pub time: TimeSettings,
    pub radio: Radio,
    #[serde(skip_serializing_if = "is_default")]
    pub network: Network,
    pub cellular: Cellular,
    pub d2d: D2d,
    pub channel: ChannelSettings,
    pub signaling: Signaling,
    pub schemes: IndexMap<String, SchemeSettings>,
    #[serde(skip_serializing_if = "is_default")]
    pub search: Search,
    /// The sweep is read from the text itself; this only makes its key known.
    #[serde(skip_serializing)]
    sweep: (),
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            format_version: FORMAT_VERSION,
            name: String::new(),
            seed: 1,
            placement_seed: None,
            replications: 10,
            precision: None,
            input_dir: None,
            time: TimeSettings::default(),
            radio: Radio::default(),
            network: Network::default(),
            cellular: Cellular::default(),
            d2d: D2d::default(),
            channel: ChannelSettings::default(),
            signaling: Signaling::default(),
            schemes: IndexMap::from([
                ("two_timescale".to_owned(), SchemeSettings::TwoTimescale(Default::default())),
                ("per_subframe".to_owned(), SchemeSettings::PerSubframe(Default::default())),
            ]),
            search: Search::default(),
            sweep: (),
        }
    }
}

/// Adds replications until every scheme's interval of one metric is narrow enough.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Precision {
    pub metric: String,
    /// The largest half-width, as a share of the mean.
    pub relative_ci95: f64,
    pub max_replications: u64,
}

impl Default for Precision {
    fn default() -> Self {
        Self { metric: Metric::D2dSumRate.name().to_owned(), relative_ci95: 0.01, max_replications: 1000 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TimeSettings {
    pub duration_s: f64,
    pub warmup_s: f64,
    pub subframe_ms: f64,
    pub subframes_per_frame: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage_window_subframes: Option<u64>,
}

impl Default for TimeSettings {
    fn default() -> Self {
        Self {
            duration_s: 10.0,
            warmup_s: 0.0,
            subframe_ms: 1.0,
            subframes_per_frame: 1000,
            outage_window_subframes: None,
        }
    }
}

/// The counts when neither `count`, `At` nor a trace gives one.
pub const DEFAULT_COUNTS: [usize; 2] = [15, 20];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cellular {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    pub power_mw: f64,
    /// Turned into `power_mw` as the scenario is read.
    #[serde(skip_serializing)]
    pub(super) power_dbm: Option<f64>,
    pub placement: Placement,
    #[serde(skip_serializing_if = "is_default")]
    pub indoor_share: f64,
    pub mobility: Mobility,
    #[serde(skip_serializing_if = "Traffic::is_full_buffer")]
    pub traffic: Traffic,
}

impl Default for Cellular {
    fn default() -> Self {
        let placement = Placement::Ring(Ring { inner_m: 500.0, outer_m: 500.0 });
        Self {
            count: None,
            power_mw: 20.0,
            power_dbm: None,
            placement,
            indoor_share: 0.0,
            mobility: Mobility::Static,
            traffic: Traffic::FullBuffer,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct D2d {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    pub power_mw: f64,
    /// Turned into `power_mw` as the scenario is read.
    #[serde(skip_serializing)]
    pub(super) power_dbm: Option<f64>,
    pub placement: Placement,
    #[serde(skip_serializing_if = "is_default")]
    pub indoor_share: f64,
    #[serde(deserialize_with = "crate::min_max::read")]
    pub link_m: (f64, f64),
    pub mobility: Mobility,
    #[serde(skip_serializing_if = "Traffic::is_full_buffer")]
    pub traffic: Traffic,
}

impl Default for D2d {
    fn default() -> Self {
        let placement = Placement::Ring(Ring { inner_m: 200.0, outer_m: 400.0 });
        Self {
            count: None,
            power_mw: 20.0,
            power_dbm: None,
            placement,
            indoor_share: 0.0,
            link_m: (10.0, 30.0),
            mobility: Mobility::Static,
            traffic: Traffic::FullBuffer,
        }
    }
}

/// The keys that `cellular` and `d2d` have in common.
#[derive(Clone, Copy)]
pub struct Section<'a> {
    pub key: &'static str,
    pub count: Option<usize>,
    pub power_mw: f64,
    pub placement: &'a Placement,
    pub indoor_share: f64,
    pub mobility: &'a Mobility,
    pub traffic: &'a Traffic,
}

impl Section<'_> {
    /// Whether users are placed at random, so that `count` is for each cell.
    pub fn is_drawn(&self) -> bool {
        self.mobility.trace().is_none() && !matches!(self.placement, Placement::At(_))
    }
}

impl Scenario {
    pub fn section(&self, role: Role) -> Section<'_> {
        let Cellular { count, power_mw, placement, mobility, traffic, .. } = &self.cellular;
        let d2d = &self.d2d;
        match role {
            Role::Cu => Section {
                key: "cellular",
                count: *count,
                power_mw: *power_mw,
                indoor_share: self.cellular.indoor_share,
                placement,
                mobility,
                traffic,
            },
            Role::D2d => Section {
                key: "d2d",
                count: d2d.count,
                power_mw: d2d.power_mw,
                placement: &d2d.placement,
                indoor_share: d2d.indoor_share,
                mobility: &d2d.mobility,
                traffic: &d2d.traffic,
            },
        }
    }
}

impl TimeSettings {
    /// Lengths are rounded to whole subframes, and a subframe to whole nanoseconds.
    pub fn timing(&self) -> Timing {
        let subframe = Time::from_seconds(self.subframe_ms / 1e3);
        let subframes = |seconds: f64| (seconds / subframe.seconds()).round() as u64;
        let warmup = subframes(self.warmup_s);
        let frame = self.subframes_per_frame;
        let window = self.outage_window_subframes.unwrap_or(frame);
        Timing::new(subframe, warmup, subframes(self.duration_s).max(1), frame, window)
    }
}
