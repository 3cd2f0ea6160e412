//! Open-loop power control on the uplink, as in 3GPP TS 38.213, section 7.1.1.

use serde::{Deserialize, Serialize};

use crate::check::{Checked, within};
use crate::units::{from_db, to_db};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum PowerControl {
    /// Everyone sends at full power.
    #[default]
    Off,
    Fractional(Fractional),
}

/// Towards its base station, a user sends at `min(full power, target_dbm + alpha × coupling loss)`.
///
/// `target_dbm` is for the whole channel, whereas P0 of 3GPP TS 38.213 is for 180 kHz.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fractional {
    pub target_dbm: f64,
    pub alpha: f64,
}

impl Default for Fractional {
    fn default() -> Self {
        Self { target_dbm: -90.0, alpha: 1.0 }
    }
}

impl PowerControl {
    pub fn check(&self) -> Checked {
        let Self::Fractional(rule) = self else { return Ok(()) };
        within("target_dbm", rule.target_dbm, -200.0..=60.0)?;
        within("alpha", rule.alpha, 0.0..=1.0)
    }
}

impl Fractional {
    /// The share of its full power at which a user sends, if `gain` of it reaches the base station.
    pub(super) fn share(self, gain: f64, full_power_mw: f64) -> f64 {
        let loss_db = -to_db(gain.max(f64::MIN_POSITIVE));
        (from_db(self.target_dbm + self.alpha * loss_db) / full_power_mw).min(1.0)
    }
}
