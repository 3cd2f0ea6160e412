//! The checks of a scenario that need no other file. Models check their own keys.

use super::keys::{FORMAT_VERSION, Precision, Scenario, Section, TimeSettings};
use super::limits;
use crate::channel::Fading;
use crate::check::{Checked, Under, interval, require, suggestion, within};
use crate::link::ReportBits;
use crate::metrics::Metric;
use crate::mobility::{Layout, MAX_DISTANCE_M, Placement, Role, Sites};
use crate::scheme::{Registry, SchemeSettings};

impl Scenario {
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
        self.network.check().under("network")?;
        for section in Role::BOTH.map(|role| self.section(role)) {
            section.check(self.time.subframe_ms).under(section.key)?;
            section.check_against(&self.network.layout, self.time.subframe_ms).under(section.key)?;
        }
        interval("link_m", self.d2d.link_m, 0.0..=MAX_DISTANCE_M).under("d2d")?;
        self.channel.check().under("channel")?;
        self.signaling.check().under("signaling")?;
        self.check_predictor().under("link").under("radio")?;
        let help =
            format!("list from 1 to {} schemes, as in `schemes: {{\"direct\": Direct}}`", limits::SCHEMES);
        let count = self.schemes.len();
        let finalists = if self.search.found.is_some() { limits::FINALISTS } else { 0 };
        require(
            (1..=limits::SCHEMES + finalists).contains(&count),
            "schemes",
            format!("there are {count} schemes"),
            help,
        )?;
        let check_scheme = |(name, scheme): (&String, &SchemeSettings)| {
            check_name(name)
                .and_then(|()| self.check_reports(scheme.build(registry)?.report_bits()))
                .under(name)
        };
        self.schemes.iter().try_for_each(check_scheme).under("schemes")?;
        self.search.check(registry).under("search")?;
        let mut searched_bits = self.search.report_bits.iter().flatten();
        searched_bits.try_for_each(|&bits| self.check_reports(bits)).under("search")
    }

    fn check_predictor(&self) -> Checked {
        let why = match self.channel.fading {
            Fading::Jakes(_) => "",
            Fading::Off => "without fading there is nothing to predict",
            Fading::Iid => "`Iid` fading is drawn afresh in each subframe, so it cannot be predicted",
            Fading::Rician(_) => "`Wiener` is the filter for Rayleigh fading, and knows of no steady ray",
        };
        require(
            why.is_empty() || self.radio.link.predictor().is_none(),
            "predictor",
            why,
            "set `channel.fading` to `Jakes()`, or remove `predictor`",
        )
    }

    fn check_reports(&self, bits: Option<ReportBits>) -> Checked {
        let Some(bits) = bits else { return Ok(()) };
        bits.check()?;
        require(
            self.channel.fading != Fading::Off,
            "report_bits",
            "`report_bits` divides a link's fading into bins, and `channel.fading` is `Off`",
            "remove `report_bits`, or turn fading on",
        )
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
}

impl Section<'_> {
    fn check_against(&self, layout: &Layout, subframe_ms: f64) -> Checked {
        if *self.placement != Placement::Uniform || !self.is_drawn() {
            return Ok(());
        }
        require(
            layout.has_area(),
            "placement",
            "`Uniform` spreads users over the network's area, and one base station has none",
            "use `Ring(inner_m: 0, outer_m: 500)` for a disc, or set `network: (layout: Hex())`",
        )?;
        // Without wrap-around, users turn back at the area's edge as they do in a ring.
        let Some((_, edge)) = Sites::new(layout, 0.0).edge() else { return Ok(()) };
        Section { placement: &Placement::Ring(edge), ..*self }.check(subframe_ms)
    }

    fn check(&self, subframe_ms: f64) -> Checked {
        let listed = if let Placement::At(places) = self.placement { Some(places.len()) } else { None };
        within("count", self.count.or(listed).unwrap_or(0) as f64, 0.0..=limits::USERS as f64)?;
        within("power_mw", self.power_mw, 1e-12..=1e9).map_err(|mut problem| {
            if self.power_mw <= 0.0 {
                problem.help = format!("for {0} dBm, write `power_dbm: {0}`", self.power_mw);
            }
            problem
        })?;
        within("indoor_share", self.indoor_share, 0.0..=1.0)?;
        self.placement.check().under("placement")?;
        self.traffic.check(subframe_ms).under("traffic")?;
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
