//! The keys of a scenario, their defaults, and the checks that need no other file.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::limits;
use crate::channel::ChannelSettings;
use crate::check::{Checked, Under, interval, require, suggestion, within};
use crate::metrics::{Metric, Timing};
use crate::mobility::{MAX_DISTANCE_M, Mobility, Placement, Ring, Role};
use crate::scheme::{Registry, SchemeSettings, Signaling};
use crate::units::Time;

/// The version of the scenario format that this build writes.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scenario {
    pub format_version: u32,
    pub name: String,
    pub seed: u64,
    pub replications: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<Precision>,
    /// Where trace files are looked for, relative to the scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_dir: Option<String>,
    pub time: TimeSettings,
    pub radio: Radio,
    pub cellular: Cellular,
    pub d2d: D2d,
    pub channel: ChannelSettings,
    pub signaling: Signaling,
    pub schemes: IndexMap<String, SchemeSettings>,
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
            replications: 10,
            precision: None,
            input_dir: None,
            time: TimeSettings::default(),
            radio: Radio::default(),
            cellular: Cellular::default(),
            d2d: D2d::default(),
            channel: ChannelSettings::default(),
            signaling: Signaling::default(),
            schemes: IndexMap::from([
                ("two_timescale".to_owned(), SchemeSettings::TwoTimescale(Default::default())),
                ("per_subframe".to_owned(), SchemeSettings::PerSubframe(Default::default())),
            ]),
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Radio {
    pub carrier_ghz: f64,
    pub channel_bandwidth_mhz: f64,
    pub noise_dbm: f64,
    pub min_rate_bps_hz: f64,
}

impl Default for Radio {
    fn default() -> Self {
        Self { carrier_ghz: 2.0, channel_bandwidth_mhz: 1.0, noise_dbm: -100.0, min_rate_bps_hz: 1.8 }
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
    pub placement: Placement,
    pub mobility: Mobility,
}

impl Default for Cellular {
    fn default() -> Self {
        let placement = Placement::Ring(Ring { inner_m: 500.0, outer_m: 500.0 });
        Self { count: None, power_mw: 20.0, placement, mobility: Mobility::Static }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct D2d {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    pub power_mw: f64,
    pub placement: Placement,
    pub link_m: (f64, f64),
    pub mobility: Mobility,
}

impl Default for D2d {
    fn default() -> Self {
        let placement = Placement::Ring(Ring { inner_m: 200.0, outer_m: 400.0 });
        Self { count: None, power_mw: 20.0, placement, link_m: (10.0, 30.0), mobility: Mobility::Static }
    }
}

/// The keys that `cellular` and `d2d` have in common.
#[derive(Clone, Copy)]
pub struct Section<'a> {
    pub key: &'static str,
    pub count: Option<usize>,
    pub power_mw: f64,
    pub placement: &'a Placement,
    pub mobility: &'a Mobility,
}

impl Scenario {
    pub fn section(&self, role: Role) -> Section<'_> {
        let (Cellular { count, power_mw, placement, mobility }, d2d) = (&self.cellular, &self.d2d);
        match role {
            Role::Cu => Section { key: "cellular", count: *count, power_mw: *power_mw, placement, mobility },
            Role::D2d => Section {
                key: "d2d",
                count: d2d.count,
                power_mw: d2d.power_mw,
                placement: &d2d.placement,
                mobility: &d2d.mobility,
            },
        }
    }

    pub(super) fn check(&self, registry: &Registry) -> Checked {
        require(
            self.format_version == FORMAT_VERSION,
            "format_version",
            format!("this d2dsim reads scenario format {FORMAT_VERSION}, not {}", self.format_version),
            "upgrade d2dsim",
        )?;
        require(
            !self.name.contains(char::is_control),
            "name",
            "the name holds a control character",
            "keep it to one line of text",
        )?;
        within("replications", self.replications as f64, 1.0..=limits::REPLICATIONS as f64)?;
        self.precision
            .as_ref()
            .map_or(Ok(()), |precision| precision.check(self.replications))
            .under("precision")?;
        self.time.check().under("time")?;
        self.radio.check().under("radio")?;
        for section in Role::BOTH.map(|role| self.section(role)) {
            section.check(self.time.subframe_ms).under(section.key)?;
        }
        interval("link_m", self.d2d.link_m, 0.0..=MAX_DISTANCE_M).under("d2d")?;
        self.channel.check().under("channel")?;
        self.signaling.check().under("signaling")?;
        let help =
            format!("list from 1 to {} schemes, as in `schemes: {{\"direct\": Direct}}`", limits::SCHEMES);
        let count = self.schemes.len();
        require(
            (1..=limits::SCHEMES).contains(&count),
            "schemes",
            format!("there are {count} schemes"),
            help,
        )?;
        let check_scheme = |(name, scheme): (&String, &SchemeSettings)| {
            check_name(name).and(scheme.build(registry).map(drop)).under(name)
        };
        self.schemes.iter().try_for_each(check_scheme).under("schemes")
    }
}

fn check_name(name: &str) -> Checked {
    require(
        !name.trim_start().starts_with(['=', '+', '-', '@']),
        "",
        format!("a spreadsheet would run the scheme name `{name}` as a formula"),
        "begin the name with something other than =, +, - or @",
    )?;
    require(
        !name.trim().is_empty()
            && name.chars().count() <= limits::NAME_LETTERS
            && !name.contains(char::is_control),
        "",
        "this scheme name is blank, too long or holds a control character",
        format!("use one line of 1 to {} characters", limits::NAME_LETTERS),
    )
}

impl Precision {
    fn check(&self, replications: u64) -> Checked {
        let help = suggestion(&self.metric, Metric::ALL.iter().map(|metric| metric.name()));
        require(
            Metric::named(&self.metric).is_some(),
            "metric",
            format!("there is no metric `{}`", self.metric),
            help,
        )?;
        within("relative_ci95", self.relative_ci95, 1e-9..=10.0)?;
        within(
            "max_replications",
            self.max_replications as f64,
            replications as f64..=limits::REPLICATIONS as f64,
        )
    }
}

impl TimeSettings {
    fn check(&self) -> Checked {
        within("subframe_ms", self.subframe_ms, 1e-3..=1e4)?;
        let subframe_s = self.subframe_ms / 1e3;
        let longest = limits::SECONDS.min(limits::SUBFRAMES * subframe_s);
        within("duration_s", self.duration_s, subframe_s * (1.0 - 1e-9)..=longest).map_err(
            |mut problem| {
                problem.help = format!("use from one subframe, {subframe_s} s, to {longest} s");
                problem
            },
        )?;
        within("warmup_s", self.warmup_s, 0.0..=longest)?;
        within("subframes_per_frame", self.subframes_per_frame as f64, 1.0..=limits::SUBFRAMES)?;
        within(
            "outage_window_subframes",
            self.outage_window_subframes.unwrap_or(1) as f64,
            1.0..=limits::SUBFRAMES,
        )
    }

    /// Lengths are rounded to whole subframes, and a subframe to whole nanoseconds.
    pub fn timing(&self) -> Timing {
        let subframe = Time::from_seconds(self.subframe_ms / 1e3);
        let subframes = |seconds: f64| (seconds / subframe.seconds()).round() as u64;
        let (warmup, frame) = (subframes(self.warmup_s), self.subframes_per_frame);
        let window = self.outage_window_subframes.unwrap_or(frame);
        Timing::new(subframe, warmup, subframes(self.duration_s).max(1), frame, window)
    }
}

impl Radio {
    fn check(&self) -> Checked {
        within("carrier_ghz", self.carrier_ghz, 1e-3..=1e3)?;
        within("channel_bandwidth_mhz", self.channel_bandwidth_mhz, 1e-6..=1e12)?;
        within("noise_dbm", self.noise_dbm, -300.0..=100.0)?;
        within("min_rate_bps_hz", self.min_rate_bps_hz, 0.0..=1e3)
    }
}

impl Section<'_> {
    fn check(&self, subframe_ms: f64) -> Checked {
        let listed = if let Placement::At(places) = self.placement { Some(places.len()) } else { None };
        within("count", self.count.or(listed).unwrap_or(0) as f64, 0.0..=limits::USERS as f64)?;
        within("power_mw", self.power_mw, 1e-12..=1e9)?;
        self.placement.check().under("placement")?;
        self.mobility.check(self.placement).under("mobility")?;
        if let (Some(count), Some(listed)) = (self.count, listed) {
            let message = format!("`count` is {count}, but `At` lists {listed}");
            require(count == listed, "count", message, "remove `count`: `At` implies it")?;
        }
        require(
            listed.is_none() || self.mobility.trace().is_none(),
            "placement",
            "a trace places its users itself, so `At` would be ignored",
            "remove `placement`",
        )?;
        require(
            self.mobility.typical_leg_s(self.placement) >= subframe_ms / 1e4,
            "mobility",
            "users would change course more than ten times in a subframe",
            "use longer legs, a wider ring or a shorter `time.subframe_ms`",
        )
    }
}
