//! Produces one user's legs, one after another, from its group's model.

use serde::{Deserialize, Serialize};

use super::{Group, Leg, Mobility, Ring, User};
use crate::random::{Purpose, Seed};
use crate::units::{Time, Vec2};

/// A user that grazes the outer edge would reflect without end, so a leg to an edge lasts at least this long.
const SHORTEST_LEG_S: f64 = 1e-4;

/// What a user of `RandomDirection` or `GaussMarkov` means to do, edges aside.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Course {
    /// A unit vector.
    pub heading: Vec2,
    /// Radians by which the user strays from `heading`.
    pub swerve: f64,
    /// A negative speed counts as 0.
    pub speed: f64,
    pub until: Time,
}

impl Course {
    /// The leg up to the next change of course or the ring's edge, where the course is mirrored.
    fn follow(&mut self, now: Time, from: Vec2, ring: Option<Ring>) -> Leg {
        let velocity = self.heading.rotated(self.swerve) * self.speed.max(0.0);
        let free = Leg::new(now, self.until, from, velocity);
        let Some(ring) = ring else { return free };
        let seconds = ring.seconds_to_edge(from, velocity);
        if seconds > self.until.since(now) {
            return free;
        }
        let end = now.after(seconds.max(SHORTEST_LEG_S)).min(self.until);
        let edge = ring.clamp(free.position(end));
        self.heading = self.heading - edge * (2.0 * self.heading.dot(edge) / edge.dot(edge));
        self.swerve = -self.swerve;
        Leg::towards(now, end, from, edge)
    }
}

/// The state between two legs. Each leg has a random stream of its own, so no generator needs saving.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Walker {
    legs_made: u64,
    course: Course,
}

impl Walker {
    pub fn new() -> Self {
        Self {
            legs_made: 0,
            course: Course { heading: Vec2::ZERO, swerve: 0.0, speed: 0.0, until: Time::ZERO },
        }
    }

    /// The leg after `last`, or the first one.
    pub fn next_leg(&mut self, last: Option<&Leg>, user: User, group: &Group<'_>, seed: Seed) -> Leg {
        let now = last.map_or(Time::ZERO, |leg| leg.end);
        let dice = &mut seed.stream(Purpose::Movement, user.key(), self.legs_made);
        self.legs_made += 1;
        let here = || match last {
            Some(leg) => leg.position(now),
            None => group.placement.start(user.index, &mut seed.stream(Purpose::Placement, user.key(), 0)),
        };
        let due = now >= self.course.until;
        match (group.mobility, group.placement.ring()) {
            (Mobility::Trace(_), _) => return group.traced[user.index].leg_from(now),
            (Mobility::Linear(model), _) => {
                return Leg::new(now, Time::NEVER, here(), model.velocity_mps.into());
            }
            (Mobility::RandomWaypoint(model), Some(ring)) if ring.outer_m > 0.0 => {
                return match last {
                    Some(last) => model.next_leg(last, ring, dice),
                    None => model.first_leg(ring, dice),
                };
            }
            (Mobility::Static | Mobility::RandomWaypoint(_), _) => {
                return Leg::new(now, Time::NEVER, here(), Vec2::ZERO);
            }
            (Mobility::RandomDirection(model), _) if due => model.steer(&mut self.course, now, dice),
            (Mobility::GaussMarkov(model), _) if due => model.steer(&mut self.course, now, dice),
            (Mobility::RandomDirection(_) | Mobility::GaussMarkov(_), _) => {}
        }
        self.course.follow(now, here(), group.placement.ring())
    }
}
