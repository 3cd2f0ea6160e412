//! The `radio.link` key of a scenario.

use serde::{Deserialize, Serialize};

use crate::channel::{Predictor, Wiener};
use crate::check::{Checked, Under, within};
use crate::cooperation::{McsTable, StepTable};
use crate::defaults::is_default;

/// The largest margin, in dB.
pub const MAX_MARGIN_DB: f64 = 20.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum LinkSettings {
    /// A link carries the capacity of its true gain, however old the report: an upper bound.
    #[default]
    Shannon,
    /// An MCS is chosen on the report, and the block is lost if the true gain does not allow it.
    Adaptive(Adaptive),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Adaptive {
    pub table: StepTable,
    /// How much more SNR than Shannon's bound a step of the CQI tables needs.
    pub gap_db: f64,
    pub margin: Margin,
    #[serde(skip_serializing_if = "is_default")]
    pub predictor: Predictor,
    #[serde(skip_serializing_if = "is_default")]
    pub harq: HarqSettings,
}

impl Default for Adaptive {
    fn default() -> Self {
        Self {
            table: StepTable::default(),
            gap_db: 2.5,
            margin: Margin::OuterLoop(OuterLoop::default()),
            predictor: Predictor::Off,
            harq: HarqSettings::Off,
        }
    }
}

/// What is taken off a reported SNR before an MCS is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Margin {
    OuterLoop(OuterLoop),
    Fixed(Fixed),
    /// Nothing is taken off. The MCS is the one with the best expected goodput, given the report's age and resolution.
    Expected,
}

/// Hybrid automatic repeat request (HARQ): how the transmissions of one block are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum HarqSettings {
    #[default]
    Off,
    /// Their SNRs add up.
    Chase(Repeats),
    /// Incremental redundancy: their information adds up.
    Incremental(Repeats),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Repeats {
    pub max_transmissions: u32,
    pub round_trip_subframes: u32,
}

/// Those of LTE's uplink.
impl Default for Repeats {
    fn default() -> Self {
        Self { max_transmissions: 4, round_trip_subframes: 8 }
    }
}

impl HarqSettings {
    /// `None` if it is off. The second value says whether the redundancy is incremental.
    pub fn repeats(self) -> Option<(Repeats, bool)> {
        match self {
            Self::Off => None,
            Self::Chase(repeats) => Some((repeats, false)),
            Self::Incremental(repeats) => Some((repeats, true)),
        }
    }

    fn check(self) -> Checked {
        let Some((repeats, _)) = self.repeats() else { return Ok(()) };
        within("max_transmissions", repeats.max_transmissions.into(), 1.0..=32.0)?;
        within("round_trip_subframes", repeats.round_trip_subframes.into(), 1.0..=1000.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OuterLoop {
    pub target_bler: f64,
    pub step_db: f64,
}

impl Default for OuterLoop {
    fn default() -> Self {
        Self { target_bler: 0.1, step_db: 0.1 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fixed {
    pub db: f64,
}

impl LinkSettings {
    pub fn check(&self) -> Checked {
        let Self::Adaptive(adaptive) = self else { return Ok(()) };
        adaptive.table.check().under("table")?;
        within("gap_db", adaptive.gap_db, 0.0..=30.0)?;
        self.predictor().map_or(Ok(()), Wiener::check).under("predictor")?;
        adaptive.harq.check().under("harq")?;
        match adaptive.margin {
            Margin::Expected => Ok(()),
            Margin::Fixed(Fixed { db }) => within("db", db, -MAX_MARGIN_DB..=MAX_MARGIN_DB),
            Margin::OuterLoop(OuterLoop { target_bler, step_db }) => {
                within("target_bler", target_bler, 1e-6..=0.9).and(within("step_db", step_db, 1e-4..=10.0))
            }
        }
        .under("margin")
    }

    pub fn is_shannon(&self) -> bool {
        *self == Self::Shannon
    }

    /// The MCSs, unless the link is `Shannon`.
    pub fn mcs_table(&self) -> Option<McsTable> {
        let Self::Adaptive(adaptive) = self else { return None };
        Some(McsTable::new(&adaptive.table, adaptive.gap_db))
    }

    pub fn predictor(&self) -> Option<Wiener> {
        let Self::Adaptive(Adaptive { predictor: Predictor::Wiener(wiener), .. }) = self else { return None };
        Some(*wiener)
    }

    pub fn harq(&self) -> HarqSettings {
        if let Self::Adaptive(adaptive) = self { adaptive.harq } else { HarqSettings::Off }
    }

    pub fn margin(&self) -> Option<Margin> {
        let Self::Adaptive(adaptive) = self else { return None };
        Some(adaptive.margin)
    }
}
