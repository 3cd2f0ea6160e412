//! The `radio` section of a scenario.

use serde::{Deserialize, Serialize};

use crate::channel::PowerControl;
use crate::check::{Checked, Under, within};
use crate::defaults::is_default;
use crate::link::LinkSettings;
use crate::scheme::Guarantee;
use crate::units::to_db;

const NOISE_DBM: f64 = -100.0;

/// At 290 K, which gives -174 dBm in one hertz.
pub fn thermal_noise_dbm(bandwidth_mhz: f64) -> f64 {
    -174.0 + to_db(bandwidth_mhz * 1e6)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Radio {
    pub carrier_ghz: f64,
    pub channel_bandwidth_mhz: f64,
    /// Left out once the scenario is read, if there is a noise figure.
    #[serde(skip_serializing_if = "Option::is_none")]
    noise_dbm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    noise_figure_db: Option<f64>,
    pub min_rate_bps_hz: f64,
    #[serde(skip_serializing_if = "is_default")]
    pub guarantee: Guarantee,
    #[serde(skip_serializing_if = "LinkSettings::is_shannon")]
    pub link: LinkSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub power_control: PowerControl,
}

impl Default for Radio {
    fn default() -> Self {
        Self {
            carrier_ghz: 2.0,
            channel_bandwidth_mhz: 1.0,
            noise_dbm: Some(NOISE_DBM),
            noise_figure_db: None,
            min_rate_bps_hz: 1.8,
            guarantee: Guarantee::default(),
            link: LinkSettings::default(),
            power_control: PowerControl::Off,
        }
    }
}

impl Radio {
    /// Drops the default `noise_dbm` if a noise figure takes its place.
    pub(super) fn settle_noise(&mut self) {
        if self.noise_figure_db.is_some() {
            self.noise_dbm = None;
        }
    }

    /// The noise on one channel.
    pub fn noise_dbm(&self) -> f64 {
        match self.noise_figure_db {
            Some(figure) => thermal_noise_dbm(self.channel_bandwidth_mhz) + figure,
            None => self.noise_dbm.unwrap_or(NOISE_DBM),
        }
    }

    pub(super) fn check(&self) -> Checked {
        within("carrier_ghz", self.carrier_ghz, 1e-3..=1e3)?;
        within("channel_bandwidth_mhz", self.channel_bandwidth_mhz, 1e-6..=1e12)?;
        within("noise_dbm", self.noise_dbm.unwrap_or(NOISE_DBM), -300.0..=100.0)?;
        within("noise_figure_db", self.noise_figure_db.unwrap_or(0.0), 0.0..=100.0)?;
        within("min_rate_bps_hz", self.min_rate_bps_hz, 0.0..=1e3)?;
        self.power_control.check().under("power_control")?;
        self.link.check().under("link")
    }
}
