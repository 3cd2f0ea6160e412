//! What an indoor user loses on the way out of its building (3GPP TR 38.901 version 16.1, Tables 7.4.3-1 and 7.4.3-2).
//!
//! At `f` GHz, glass takes `2 + 0.2 f` dB, coated glass `23 + 0.3 f` and concrete `5 + 4 f`. A wall is 30% glass, or
//! 70% coated glass, and the rest is concrete. To that come 5 dB, a normal spread, and 0.5 dB for each metre indoors.

use crate::mobility::Indoor;
use crate::units::{from_db, to_db};

const INDOOR_DB_PER_M: f64 = 0.5;

pub struct Penetration {
    /// The mean and the standard deviation, for plain glass and for coated glass.
    walls_db: [(f64, f64); 2],
}

impl Penetration {
    pub fn new(carrier_ghz: f64) -> Self {
        let through = |db: f64, db_per_ghz: f64| from_db(-db - db_per_ghz * carrier_ghz);
        let wall_db = |glass_share: f64, glass: f64| {
            5.0 - to_db(glass_share * glass + (1.0 - glass_share) * through(5.0, 4.0))
        };
        Self { walls_db: [(wall_db(0.3, through(2.0, 0.2)), 4.4), (wall_db(0.7, through(23.0, 0.3)), 6.5)] }
    }

    pub fn loss_db(&self, indoor: &Indoor) -> f64 {
        let (mean_db, sigma_db) = self.walls_db[usize::from(indoor.has_coated_glass)];
        mean_db + sigma_db * indoor.wall_deviation + INDOOR_DB_PER_M * indoor.depth_m
    }
}
