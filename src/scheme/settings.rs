//! The `schemes` section of a scenario: each scheme's keys, their checks, and the scheme that they make.

use serde::{Deserialize, Serialize};

use super::built_in::{
    Average, AverageSettings, Direct, Instant, PairingRule, PerSubframe, QosRule, TwoTimescale,
};
use super::mac::Strongest;
use super::policy::{Deadline, Tracking};
use super::registry::{Custom, Registry};
use super::saved::{SavedPolicy, SavedScheme};
use crate::check::{Checked, Under, require, within};
use crate::defaults::is_default;
use crate::link::{ReportBits, Sharing};
use crate::matching::{Auction, AuctionSettings, NoTransfer, Optimal, Random};

/// The longest period, in subframes, and the longest shortlist.
const MAX_COUNT: f64 = 1e9;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SchemeSettings {
    Direct,
    TwoTimescale(TwoTimescaleSettings),
    PerSubframe(PerSubframeSettings),
    Custom(Custom),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TwoTimescaleSettings {
    pub pairing: PairingSettings,
    pub policy: PolicySettings,
    #[serde(skip_serializing_if = "is_one")]
    pub report_every: u64,
    /// With packets, plans reserve time for this many times what a CU offers; 1 if not given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headroom: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub sharing: Sharing,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report_bits: Option<ReportBits>,
}

impl Default for TwoTimescaleSettings {
    fn default() -> Self {
        Self {
            pairing: PairingSettings::default(),
            policy: PolicySettings::default(),
            report_every: 1,
            headroom: None,
            sharing: Sharing::Relay,
            report_bits: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PerSubframeSettings {
    pub pairing: PairingSettings,
    pub qos: Qos,
    #[serde(skip_serializing_if = "is_one")]
    pub report_every: u64,
    #[serde(skip_serializing_if = "is_one")]
    pub match_every: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub candidates: Candidates,
    #[serde(skip_serializing_if = "is_default")]
    pub sharing: Sharing,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report_bits: Option<ReportBits>,
}

impl Default for PerSubframeSettings {
    fn default() -> Self {
        Self {
            pairing: PairingSettings::default(),
            qos: Qos::default(),
            report_every: 1,
            match_every: 1,
            candidates: Candidates::All,
            sharing: Sharing::Relay,
            report_bits: None,
        }
    }
}

fn is_one(period: &u64) -> bool {
    *period == 1
}

/// How a per-subframe scheme looks after its CUs' quality of service.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Qos {
    /// A matched CU gets its minimum in every subframe.
    #[default]
    Instant,
    /// A CU gets its minimum on average.
    Average(AverageSettings),
}

/// The pairs that a CU may be matched with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Candidates {
    #[default]
    All,
    Best(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum PairingSettings {
    Auction(AuctionSettings),
    Optimal,
    NoTransfer,
    Random,
    Strongest(Strongest),
    Custom(Custom),
}

impl Default for PairingSettings {
    fn default() -> Self {
        Self::Auction(AuctionSettings::default())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum PolicySettings {
    #[default]
    Threshold,
    Tracking(Tracking),
    Deadline(Deadline),
    Custom(Custom),
}

/// How often a scheme pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Family {
    Direct,
    TwoTimescale,
    PerSubframe,
    Custom,
}

impl SchemeSettings {
    /// Checks the settings and makes the scheme.
    pub fn build(&self, registry: &Registry) -> Checked<Box<dyn SavedScheme>> {
        Ok(match self {
            Self::Direct => Box::new(Direct),
            Self::TwoTimescale(settings) => Box::new(settings.build(registry)?),
            Self::PerSubframe(settings) => settings.build(registry)?,
            Self::Custom(custom) => registry.schemes.make(custom, "scheme")?,
        })
    }

    /// The scheme of Yuan et al.
    pub fn of_the_paper() -> Self {
        Self::TwoTimescale(TwoTimescaleSettings::default())
    }

    pub fn family(&self) -> Family {
        match self {
            Self::Direct => Family::Direct,
            Self::TwoTimescale(_) => Family::TwoTimescale,
            Self::PerSubframe(_) => Family::PerSubframe,
            Self::Custom(_) => Family::Custom,
        }
    }

    pub fn is_instant(&self) -> bool {
        matches!(self, Self::PerSubframe(PerSubframeSettings { qos: Qos::Instant, .. }))
    }

    /// A whole custom scheme may underlay too, but its settings do not say so.
    pub fn sharing(&self) -> Sharing {
        match self {
            Self::TwoTimescale(settings) => settings.sharing,
            Self::PerSubframe(settings) => settings.sharing,
            Self::Direct | Self::Custom(_) => Sharing::Relay,
        }
    }

    /// `None` if the scheme has no such key.
    pub fn pairing(&self) -> Option<&PairingSettings> {
        match self {
            Self::TwoTimescale(settings) => Some(&settings.pairing),
            Self::PerSubframe(settings) => Some(&settings.pairing),
            Self::Direct | Self::Custom(_) => None,
        }
    }

    /// 1 if the scheme has no such key.
    pub fn report_every(&self) -> u64 {
        match self {
            Self::TwoTimescale(settings) => settings.report_every,
            Self::PerSubframe(settings) => settings.report_every,
            Self::Direct | Self::Custom(_) => 1,
        }
    }

    /// A whole custom scheme may have coarse reports too, but its settings do not say so.
    pub fn report_bits(&self) -> Option<ReportBits> {
        match self {
            Self::TwoTimescale(settings) => settings.report_bits,
            Self::PerSubframe(settings) => settings.report_bits,
            Self::Direct | Self::Custom(_) => None,
        }
    }

    /// 1 if the scheme has no such key.
    pub fn match_every(&self) -> u64 {
        if let Self::PerSubframe(settings) = self { settings.match_every } else { 1 }
    }

    /// Whether the scheme may ask for Theorem 1 at a frame's start.
    pub fn has_plans(&self) -> bool {
        matches!(self.family(), Family::TwoTimescale | Family::Custom) || self.shortlist().is_some()
    }

    /// With packets, plans reserve time for this many times what a CU offers on average.
    pub fn headroom(&self) -> f64 {
        match self {
            Self::TwoTimescale(TwoTimescaleSettings { headroom: Some(headroom), .. }) => *headroom,
            _ => 1.0,
        }
    }

    /// The number of candidates that each CU keeps, if the scheme has shortlists.
    pub fn shortlist(&self) -> Option<usize> {
        match self {
            Self::PerSubframe(PerSubframeSettings { candidates: Candidates::Best(length), .. }) => {
                Some(*length)
            }
            _ => None,
        }
    }

    /// Whether the scheme may read the instantaneous gains of couples that it did not pair on mean gains.
    pub fn reads_any_couple(&self) -> bool {
        match self {
            Self::Direct | Self::TwoTimescale(_) => false,
            Self::PerSubframe(settings) => !matches!(settings.pairing, PairingSettings::Strongest(_)),
            Self::Custom(_) => true,
        }
    }

    /// Whether the scheme is built in, and reads the instantaneous gains of every couple.
    pub fn reads_every_couple(&self) -> bool {
        self.family() == Family::PerSubframe && self.reads_any_couple() && self.shortlist().is_none()
    }

    /// The parts of the scheme that come from the user's own code.
    fn custom_parts(&self) -> Vec<&Custom> {
        let (pairing, policy) = match self {
            Self::Direct => return Vec::new(),
            Self::Custom(custom) => return vec![custom],
            Self::TwoTimescale(settings) => (&settings.pairing, Some(&settings.policy)),
            Self::PerSubframe(settings) => (&settings.pairing, None),
        };
        let mut parts = Vec::new();
        if let PairingSettings::Custom(custom) = pairing {
            parts.push(custom);
        }
        if let Some(PolicySettings::Custom(custom)) = policy {
            parts.push(custom);
        }
        parts
    }

    /// Whether any part of the scheme comes from the user's own code.
    pub fn is_custom(&self) -> bool {
        !self.custom_parts().is_empty()
    }

    /// The names of those parts.
    pub fn custom_names(&self) -> impl Iterator<Item = &str> {
        self.custom_parts().into_iter().map(|part| part.name.as_str())
    }

    /// The [version](Registry::code_version) of each custom part; `None` if one of them has none.
    pub fn code_versions<'a>(&self, registry: &'a Registry) -> Option<Vec<&'a str>> {
        let version = |part: &Custom| registry.code_versions.get(&part.name).map(String::as_str);
        self.custom_parts().into_iter().map(version).collect()
    }

    /// A warning if the scheme cannot show its worth with this warm-up and outage window, in subframes of this length.
    pub fn caution(&self, warmup: u64, window: u64, subframe_s: f64) -> Option<String> {
        match self {
            Self::PerSubframe(PerSubframeSettings { qos: Qos::Average(average), .. })
                if 2 * warmup < average.settling_subframes(subframe_s) =>
            {
                Some(format!(
                    "`Average` is measured before its weights have settled; give it a `time.warmup_s` of {} subframes or more",
                    average.settling_subframes(subframe_s)
                ))
            }
            Self::TwoTimescale(TwoTimescaleSettings { policy: PolicySettings::Tracking(_), .. })
                if window < 100 =>
            {
                Some(
                    "`Tracking` holds back much of an outage window this short; set `time.outage_window_subframes`".to_owned(),
                )
            }
            Self::PerSubframe(settings @ PerSubframeSettings { match_every: 1, report_every: 2.., .. })
                if !matches!(settings.pairing, PairingSettings::Strongest(_)) =>
            {
                Some(
                    "a scheme that pairs in every subframe also reports in each; give it a `match_every` too".to_owned(),
                )
            }
            _ => None,
        }
    }
}

impl TwoTimescaleSettings {
    fn build(&self, registry: &Registry) -> Checked<TwoTimescale> {
        within("report_every", self.report_every as f64, 1.0..=MAX_COUNT)?;
        within("headroom", self.headroom.unwrap_or(1.0), 1.0..=MAX_COUNT)?;
        require(
            self.sharing != Sharing::Underlay || self.policy == PolicySettings::Threshold,
            "policy",
            "under `Underlay` nobody takes turns, so `policy` would do nothing",
            "remove `policy`, or use `sharing: Either`",
        )?;
        Ok(TwoTimescale {
            pairing: self.pairing.build(registry).under("pairing")?,
            policy: self.policy.build(registry).under("policy")?,
            policy_has_state: matches!(self.policy, PolicySettings::Custom(_)),
            report_every: self.report_every,
            sharing: self.sharing,
            report_bits: self.report_bits,
        })
    }
}

impl PerSubframeSettings {
    fn build(&self, registry: &Registry) -> Checked<Box<dyn SavedScheme>> {
        within("report_every", self.report_every as f64, 1.0..=MAX_COUNT)?;
        within("match_every", self.match_every as f64, 1.0..=MAX_COUNT)?;
        let shortlist = match self.candidates {
            Candidates::All => None,
            Candidates::Best(length) => Some(length),
        };
        within("candidates", shortlist.unwrap_or(1) as f64, 1.0..=MAX_COUNT)?;
        let pairing = self.pairing.build(registry).under("pairing")?;
        let is_strongest = matches!(pairing, PairingRule::Strongest(_));
        for (key, is_set) in [("match_every", self.match_every > 1), ("candidates", shortlist.is_some())] {
            require(
                !(is_strongest && is_set),
                key,
                format!("`Strongest` pairs once a frame on mean gains, so `{key}` would do nothing"),
                format!("remove `{key}`, or choose another `pairing`"),
            )?;
        }
        require(
            shortlist.is_none() || self.pairing != PairingSettings::Random,
            "candidates",
            "`Random` pairs blindly, so it would not keep to `candidates`",
            "remove `candidates`, or choose another `pairing`",
        )?;
        Ok(match (&self.qos, self.sharing) {
            (Qos::Instant, Sharing::Relay) => self.with_rule(Instant::<true>::default(), pairing, shortlist),
            (Qos::Instant, _) => self.with_rule(Instant::<false>::default(), pairing, shortlist),
            (Qos::Average(tuning), sharing) => {
                let price_step = if let PairingSettings::Auction(auction) = &self.pairing {
                    auction.price_step
                } else {
                    1.0
                };
                tuning.check(price_step).under("qos")?;
                self.with_rule(Average::new(tuning.clone(), sharing), pairing, shortlist)
            }
        })
    }

    fn with_rule(
        &self,
        qos: impl QosRule + 'static,
        pairing: PairingRule,
        shortlist: Option<usize>,
    ) -> Box<dyn SavedScheme> {
        let Self { report_every, match_every, sharing, report_bits, .. } = *self;
        Box::new(PerSubframe { pairing, qos, report_every, match_every, shortlist, sharing, report_bits })
    }
}

impl PairingSettings {
    fn build(&self, registry: &Registry) -> Checked<PairingRule> {
        Ok(PairingRule::OnPayoffs(match self {
            Self::Auction(auction) => {
                auction.check()?;
                Box::new(Auction::new(auction.price_step, auction.warm_start))
            }
            Self::Optimal => Box::new(Optimal::default()),
            Self::NoTransfer => Box::new(NoTransfer::default()),
            Self::Random => Box::new(Random::default()),
            Self::Strongest(rule) => return rule.check().map(|()| PairingRule::Strongest(rule.clone())),
            Self::Custom(custom) => registry.pairings.make(custom, "pairing rule")?,
        }))
    }
}

impl PolicySettings {
    fn build(&self, registry: &Registry) -> Checked<Option<Box<dyn SavedPolicy>>> {
        Ok(Some(match self {
            Self::Threshold => return Ok(None),
            Self::Tracking(tracking) => {
                tracking.check()?;
                Box::new(tracking.clone())
            }
            Self::Deadline(deadline) => {
                deadline.check()?;
                Box::new(deadline.clone())
            }
            Self::Custom(custom) => registry.policies.make(custom, "policy")?,
        }))
    }
}
