//! The `signaling` section of a scenario.

use serde::{Deserialize, Serialize};

use crate::check::{Checked, interval, require, within};
use crate::cooperation::Levels;
use crate::defaults::is_default;

/// The size of NR's short buffer status report (3GPP TS 38.321, 6.1.3.1).
const BUFFER_REPORT_BITS: u32 = 8;
const CSI_RANGE_DB: (f64, f64) = (-30.0, 10.0);
/// The range of a rounded mean SNR, in dB.
const MEAN_RANGE_DB: (f64, f64) = (-30.0, 90.0);
/// A rounded report has at most this many bits; with so many, its levels are thousandths of a dB apart.
const MAX_ROUNDED_BITS: u32 = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Signaling {
    pub csi_bits: u32,
    pub mean_csi_bits: u32,
    pub price_bits: u32,
    pub share_bits: u32,
    pub csi_delay_subframes: u32,
    pub charge: bool,
    pub control_bps_hz: f64,
    #[serde(skip_serializing_if = "is_default")]
    pub header_bits: u32,
    #[serde(skip_serializing_if = "is_default")]
    pub round_subframes: u32,
    #[serde(skip_serializing_if = "is_default")]
    pub quantize: bool,
    #[serde(skip_serializing_if = "is_default_range")]
    pub csi_range_db: (f64, f64),
    #[serde(skip_serializing_if = "is_default")]
    pub report_loss: f64,
    #[serde(skip_serializing_if = "is_default_buffer_report")]
    pub buffer_report_bits: u32,
}

fn is_default_buffer_report(bits: &u32) -> bool {
    *bits == BUFFER_REPORT_BITS
}

fn is_default_range(range: &(f64, f64)) -> bool {
    *range == CSI_RANGE_DB
}

impl Default for Signaling {
    fn default() -> Self {
        Self {
            csi_bits: 6,
            mean_csi_bits: 8,
            price_bits: 8,
            share_bits: 6,
            csi_delay_subframes: 0,
            charge: false,
            control_bps_hz: 1.0,
            header_bits: 0,
            round_subframes: 0,
            quantize: false,
            csi_range_db: CSI_RANGE_DB,
            report_loss: 0.0,
            buffer_report_bits: BUFFER_REPORT_BITS,
        }
    }
}

impl Signaling {
    pub fn check(&self) -> Checked {
        for (key, bits) in [
            ("csi_bits", self.csi_bits),
            ("mean_csi_bits", self.mean_csi_bits),
            ("price_bits", self.price_bits),
            ("share_bits", self.share_bits),
            ("header_bits", self.header_bits),
            ("buffer_report_bits", self.buffer_report_bits),
        ] {
            within(key, bits.into(), 0.0..=4096.0)?;
        }
        within("csi_delay_subframes", self.csi_delay_subframes.into(), 0.0..=100_000.0)?;
        within("round_subframes", self.round_subframes.into(), 0.0..=100_000.0)?;
        within("control_bps_hz", self.control_bps_hz, 1e-6..=1e6)?;
        within("report_loss", self.report_loss, 0.0..=1.0)?;
        interval("csi_range_db", self.csi_range_db, -100.0..=100.0)?;
        for (key, bits) in [("csi_bits", self.csi_bits), ("mean_csi_bits", self.mean_csi_bits)] {
            require(
                !self.quantize || (1..=MAX_ROUNDED_BITS).contains(&bits),
                key,
                format!("`quantize` cannot round to {bits} bits"),
                format!("give `{key}` a value from 1 to {MAX_ROUNDED_BITS}, or turn `quantize` off"),
            )?;
        }
        Ok(())
    }

    /// The values that a mean gain is rounded to, if it is rounded.
    pub fn mean_levels(&self) -> Option<Levels> {
        self.quantize.then(|| Levels::new(self.mean_csi_bits, MEAN_RANGE_DB))
    }

    /// The values that an instantaneous gain is rounded to, as multiples of its mean, if it is rounded.
    pub fn gain_levels(&self) -> Option<Levels> {
        self.quantize.then(|| Levels::new(self.csi_bits, self.csi_range_db))
    }

    /// Whether reports arrive as they were measured: never rounded or lost, though perhaps late.
    pub fn has_exact_reports(&self) -> bool {
        !self.quantize && self.report_loss == 0.0
    }
}
