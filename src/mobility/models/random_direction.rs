//! The random direction model (Nain, Towsley, Liu and Liu, INFOCOM 2005).
//!
//! A user draws a uniform heading, a uniform speed and an exponential duration, walks, and draws again.
//! With mirror reflection at the edges, a uniform spread of users stays uniform, so there is no transient.

use serde::{Deserialize, Serialize};

use crate::check::{Checked, interval, within};
use crate::mobility::course::{Course, MAX_SPEED_MPS, WALKING_MPS};
use crate::random::Dice;
use crate::units::Time;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RandomDirection {
    #[serde(deserialize_with = "crate::min_max::read")]
    pub speed_mps: (f64, f64),
    pub mean_leg_s: f64,
}

impl Default for RandomDirection {
    fn default() -> Self {
        Self { speed_mps: (WALKING_MPS, WALKING_MPS), mean_leg_s: 10.0 }
    }
}

impl RandomDirection {
    pub fn check(&self) -> Checked {
        interval("speed_mps", self.speed_mps, 0.0..=MAX_SPEED_MPS)?;
        within("mean_leg_s", self.mean_leg_s, 1e-3..=1e9)
    }

    pub fn steer(&self, course: &mut Course, now: Time, dice: &mut Dice) {
        course.heading = dice.direction();
        course.speed = dice.between(self.speed_mps);
        course.until = now.after(self.mean_leg_s * dice.exponential());
    }
}
