//! The `schemes` section of a scenario, and building schemes from it.

use serde::{Deserialize, Serialize};

use super::per_subframe::{PerSubframe, Qos};
use super::registry::{Custom, Registry};
use super::stored::{StoredPairing, StoredPolicy, StoredScheme};
use super::two_timescale::{Direct, TwoTimescale};
use crate::check::{Checked, Under};
use crate::cooperation::{Threshold, Tracking};
use crate::matching::{Auction, AuctionSettings, NoTransfer, Optimal, Random};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SchemeSettings {
    Direct,
    TwoTimescale(TwoTimescaleSettings),
    PerSubframe(PerSubframeSettings),
    Custom(Custom),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TwoTimescaleSettings {
    pairing: PairingSettings,
    policy: PolicySettings,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PerSubframeSettings {
    pairing: PairingSettings,
    qos: Qos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum PairingSettings {
    Auction(AuctionSettings),
    Optimal,
    NoTransfer,
    Random,
    Custom(Custom),
}

impl Default for PairingSettings {
    fn default() -> Self {
        Self::Auction(AuctionSettings::default())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
enum PolicySettings {
    #[default]
    Threshold,
    Tracking(Tracking),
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
    pub fn family(&self) -> Family {
        match self {
            Self::Direct => Family::Direct,
            Self::TwoTimescale(_) => Family::TwoTimescale,
            Self::PerSubframe(_) => Family::PerSubframe,
            Self::Custom(_) => Family::Custom,
        }
    }

    /// Whether any part of the scheme comes from the user's own code.
    pub fn is_custom(&self) -> bool {
        matches!(
            self,
            Self::Custom(_)
                | Self::PerSubframe(PerSubframeSettings { pairing: PairingSettings::Custom(_), .. })
                | Self::TwoTimescale(
                    TwoTimescaleSettings { pairing: PairingSettings::Custom(_), .. }
                        | TwoTimescaleSettings { policy: PolicySettings::Custom(_), .. }
                )
        )
    }

    /// Checks the settings and makes the scheme.
    pub fn build(&self, registry: &Registry) -> Checked<Box<dyn StoredScheme>> {
        Ok(match self {
            Self::Direct => Box::new(Direct),
            Self::TwoTimescale(settings) => Box::new(TwoTimescale {
                pairing: settings.pairing.build(registry).under("pairing")?,
                policy: settings.policy.build(registry).under("policy")?,
            }),
            Self::PerSubframe(PerSubframeSettings { pairing, qos }) => {
                if let Qos::Average(tuning) = qos {
                    tuning.check().under("qos")?;
                }
                let pairing = pairing.build(registry).under("pairing")?;
                Box::new(PerSubframe { pairing, qos: qos.clone(), weights: Vec::new() })
            }
            Self::Custom(custom) => registry.schemes.make(custom, "scheme")?,
        })
    }
}

impl PairingSettings {
    fn build(&self, registry: &Registry) -> Checked<Box<dyn StoredPairing>> {
        Ok(match self {
            Self::Auction(auction) => {
                auction.check()?;
                Box::new(Auction::new(auction.price_step, auction.warm_start))
            }
            Self::Optimal => Box::new(Optimal::default()),
            Self::NoTransfer => Box::new(NoTransfer::default()),
            Self::Random => Box::new(Random::default()),
            Self::Custom(custom) => registry.pairings.make(custom, "pairing rule")?,
        })
    }
}

impl PolicySettings {
    fn build(&self, registry: &Registry) -> Checked<Box<dyn StoredPolicy>> {
        Ok(match self {
            Self::Threshold => Box::new(Threshold),
            Self::Tracking(tracking) => {
                tracking.check()?;
                Box::new(tracking.clone())
            }
            Self::Custom(custom) => registry.policies.make(custom, "policy")?,
        })
    }
}
