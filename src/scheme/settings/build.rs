//! Checking a scheme's keys, and making the scheme.

use super::keys::{
    Candidates, PairingSettings, PerSubframeSettings, PolicySettings, Qos, SchemeSettings,
    TwoTimescaleSettings,
};
use crate::check::{Checked, Under, require, within};
use crate::matching::{Auction, NoTransfer, Optimal, Random};
use crate::scheme::built_in::{
    Direct, Instant, PairingRule, PerSubframe, Periods, QosControl, TwoTimescale, Weights,
};
use crate::scheme::mode::Sharing;
use crate::scheme::registry::Registry;
use crate::scheme::saved::{SavedPolicy, SavedScheme};

/// The longest period, in subframes, and the longest shortlist.
const MAX_COUNT: f64 = 1e9;

impl SchemeSettings {
    /// Checks the settings and makes the scheme.
    pub fn build(&self, registry: &Registry) -> Checked<Box<dyn SavedScheme>> {
        Ok(match self {
            Self::Direct => Box::new(Direct),
            Self::TwoTimescale(settings) => Box::new(settings.build(registry)?),
            Self::PerSubframe(settings) => Box::new(settings.build(registry)?),
            Self::Custom(custom) => registry.schemes.make(custom, "scheme")?,
        })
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
        })
    }
}

impl PerSubframeSettings {
    fn build(&self, registry: &Registry) -> Checked<PerSubframe> {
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
        let qos = match &self.qos {
            Qos::Instant => QosControl::Instant(Instant::default()),
            Qos::Average(tuning) => {
                let price_step = if let PairingSettings::Auction(auction) = &self.pairing {
                    auction.price_step
                } else {
                    1.0
                };
                tuning.check(price_step).under("qos")?;
                QosControl::Average(Weights::new(tuning.clone()))
            }
        };
        let match_every = (!is_strongest).then_some(self.match_every);
        Ok(PerSubframe {
            pairing,
            qos,
            periods: Periods { report_every: self.report_every, match_every },
            shortlist,
        })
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
