//! The choice of path-loss model, and the power law `gain = 10^(-loss_at_1m_db / 10) × distance^-exponent`.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::law::{Law, LogNormal, Los};
use super::measured::Measured;
use super::tr37885::V2vUrban;
use super::tr38901::{Macro, Micro, Urban, UrbanCell};
use crate::check::{Checked, within};
use crate::units::from_db;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum PathLoss {
    PowerLaw(PowerLaw),
    UMa(UrbanCell<Macro>),
    UMi(UrbanCell<Micro>),
    V2vUrban(V2vUrban),
    Measured(Measured),
}

impl Default for PathLoss {
    fn default() -> Self {
        Self::PowerLaw(PowerLaw::default())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PowerLaw {
    pub exponent: f64,
    pub loss_at_1m_db: f64,
}

impl Default for PowerLaw {
    fn default() -> Self {
        Self { exponent: 4.0, loss_at_1m_db: 0.0 }
    }
}

impl PathLoss {
    pub fn check(&self) -> Checked {
        match self {
            Self::PowerLaw(model) => {
                within("exponent", model.exponent, 0.0..=10.0)?;
                within("loss_at_1m_db", model.loss_at_1m_db, -100.0..=200.0)
            }
            Self::UMa(cell) => cell.check(),
            Self::UMi(cell) => cell.check(),
            Self::V2vUrban(_) => Ok(()),
            Self::Measured(table) => table.check(),
        }
    }

    pub fn measured(&self) -> Option<&Measured> {
        if let Self::Measured(table) = self { Some(table) } else { None }
    }

    /// Of the base station's antenna and an outdoor user's. A model that knows no heights gives those of `UMa()`.
    pub fn heights_m(&self) -> [f64; 2] {
        match self {
            Self::UMa(cell) => [cell.bs_height_m, cell.user_height_m],
            Self::UMi(cell) => [cell.bs_height_m, cell.user_height_m],
            _ => Self::UMa(UrbanCell::default()).heights_m(),
        }
    }

    pub(super) fn needs_base_station(&self) -> bool {
        matches!(self, Self::UMa(_) | Self::UMi(_))
    }

    /// The distances for which the model's source vouches, if it names any.
    pub fn valid_distances_m(&self) -> Option<RangeInclusive<f64>> {
        self.needs_base_station().then_some(Urban::VALID_M)
    }

    /// How near to a site the model's source places users (TR 38.901, Table 7.2-1).
    pub fn clearance_m(&self) -> f64 {
        match self {
            Self::UMa(_) => 35.0,
            Self::UMi(_) => 10.0,
            Self::PowerLaw(_) | Self::V2vUrban(_) | Self::Measured(_) => 0.0,
        }
    }

    /// For a user outdoors, or indoors at `indoor_height_m`.
    pub(super) fn law(&self, carrier_ghz: f64, indoor_height_m: Option<f64>) -> Box<dyn Law> {
        match self {
            Self::PowerLaw(model) => {
                Box::new(Power { exponent: model.exponent, gain_at_1m: from_db(-model.loss_at_1m_db) })
            }
            Self::UMa(cell) => Box::new(cell.macro_cell(carrier_ghz, indoor_height_m)),
            Self::UMi(cell) => Box::new(cell.street_canyon(carrier_ghz, indoor_height_m)),
            Self::V2vUrban(model) => Box::new(model.at(carrier_ghz)),
            // Distance costs nothing: the whole loss is in the table.
            Self::Measured(_) => Box::new(Power { exponent: 0.0, gain_at_1m: 1.0 }),
        }
    }
}

struct Power {
    exponent: f64,
    gain_at_1m: f64,
}

impl Law for Power {
    fn gain(&self, distance_m: f64, _: bool) -> f64 {
        let distance = distance_m.max(1.0);
        if self.exponent == 4.0 {
            return self.gain_at_1m / (distance * distance * distance * distance);
        }
        self.gain_at_1m * libm::exp(-self.exponent * libm::log(distance))
    }

    fn los(&self) -> Los {
        Los::Never
    }

    fn los_probability(&self, _: f64) -> f64 {
        0.0
    }

    fn shadowing(&self) -> Option<[LogNormal; 2]> {
        None
    }
}
