//! The random waypoint model, started in its steady state (Navidi and Camp, IEEE TMC 2004).
//!
//! A user walks straight to a waypoint drawn from the ring, pauses, and draws again. An observer who arrives
//! at a random moment finds long trips, slow trips and long pauses more often than they are drawn. The first
//! leg is drawn with that bias, so that the mean speed does not decay during a run.

use serde::{Deserialize, Serialize};

use crate::check::{Checked, interval, require};
use crate::leg::Leg;
use crate::mobility::course::{MAX_SPEED_MPS, WALKING_MPS};
use crate::mobility::placement::{Placement, Ring};
use crate::random::Dice;
use crate::units::{Time, Vec2};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RandomWaypoint {
    #[serde(deserialize_with = "crate::min_max::read")]
    pub speed_mps: (f64, f64),
    #[serde(deserialize_with = "crate::min_max::read")]
    pub pause_s: (f64, f64),
}

impl Default for RandomWaypoint {
    fn default() -> Self {
        Self { speed_mps: (WALKING_MPS, WALKING_MPS), pause_s: (0.0, 0.0) }
    }
}

impl RandomWaypoint {
    pub fn check(&self, placement: &Placement) -> Checked {
        interval("speed_mps", self.speed_mps, 0.0..=MAX_SPEED_MPS)?;
        require(
            self.speed_mps.0 >= 1e-3,
            "speed_mps",
            "with a lowest speed of 0, `RandomWaypoint` has no steady state: users slow down for ever",
            "use a lowest speed of 0.001 or more",
        )?;
        interval("pause_s", self.pause_s, 0.0..=1e9)?;
        require(
            placement.ring().is_some(),
            "",
            "`RandomWaypoint` draws its waypoints from a ring, and this `placement` gives none",
            "use `placement: Ring(...)`, or another mobility model",
        )
    }

    pub fn first_leg(&self, ring: Ring, dice: &mut Dice) -> Leg {
        let (slow, fast) = self.speed_mps;
        let (short, long) = self.pause_s;
        let log_ratio = libm::log1p((fast - slow) / slow);
        let mean_slowness = if fast > slow { log_ratio / (fast - slow) } else { 1.0 / slow };
        let mean_pause = (short + long) / 2.0;
        let diameter = 2.0 * ring.outer_m;
        // Trips are offered as if each spanned the diameter, then kept in proportion to their length.
        loop {
            let from = ring.draw(dice);
            if dice.uniform() * (mean_pause + diameter * mean_slowness) < mean_pause {
                let pause = dice.between((short * short, long * long)).sqrt();
                return Leg::new(Time::ZERO, Time::ZERO.after(pause * dice.uniform()), from, Vec2::ZERO);
            }
            let to = ring.draw(dice);
            if dice.uniform() * diameter < (to - from).length() {
                let speed = slow * libm::exp(log_ratio * dice.uniform());
                return trip(Time::ZERO, from + (to - from) * dice.uniform(), to, speed);
            }
        }
    }

    pub fn next_leg(&self, last: &Leg, ring: Ring, dice: &mut Dice) -> Leg {
        let here = last.position(last.end);
        if last.velocity != Vec2::ZERO && self.pause_s.1 > 0.0 {
            return Leg::new(last.end, last.end.after(dice.between(self.pause_s)), here, Vec2::ZERO);
        }
        trip(last.end, here, ring.draw(dice), dice.between(self.speed_mps))
    }
}

fn trip(start: Time, from: Vec2, to: Vec2, speed: f64) -> Leg {
    Leg::towards(start, start.after((to - from).length() / speed), from, to)
}
