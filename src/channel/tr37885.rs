//! The urban device-to-device model of 3GPP TR 37.885, Tables 6.2-1 and 6.2.1-1.
//!
//! With `d` in metres and `f` in GHz the loss is `38.77 + 16.7 lg d + 18.2 lg f` dB with a line of sight and
//! `36.85 + 30 lg d + 18.9 lg f` dB without. The standard tells blocking by vehicles from blocking by
//! buildings with a street map. There is none here, so every blocked link has the loss of buildings.

use libm::log10;
use serde::{Deserialize, Serialize};

use super::path_loss::{Law, Los};
use super::shadowing::LogNormal;
use crate::units::from_db;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct V2vUrban {
    pub los: Los,
}

impl V2vUrban {
    pub fn at(&self, carrier_ghz: f64) -> Sidelink {
        Sidelink { los: self.los, carrier_decades: log10(carrier_ghz) }
    }
}

pub struct Sidelink {
    los: Los,
    carrier_decades: f64,
}

impl Law for Sidelink {
    fn gain(&self, distance_m: f64, line_of_sight: bool) -> f64 {
        let (base, per_distance, per_carrier) =
            if line_of_sight { (38.77, 16.7, 18.2) } else { (36.85, 30.0, 18.9) };
        from_db(-(base + per_distance * log10(distance_m.max(1.0)) + per_carrier * self.carrier_decades))
    }

    fn los(&self) -> Los {
        self.los
    }

    fn los_probability(&self, distance_m: f64) -> f64 {
        (1.05 * libm::exp(-0.0114 * distance_m)).min(1.0)
    }

    fn shadowing(&self) -> Option<[LogNormal; 2]> {
        Some([LogNormal::new(4.0, 13.0), LogNormal::new(3.0, 10.0)])
    }
}
