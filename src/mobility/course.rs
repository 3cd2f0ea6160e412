//! A heading and a speed, and the straight legs that they give inside a ring.

use super::placement::Ring;
use crate::leg::Leg;
use crate::units::{Time, Vec2};

/// The fastest that a model may move a user, in metres a second.
pub const MAX_SPEED_MPS: f64 = 1000.0;
/// The default speed of every model.
pub const WALKING_MPS: f64 = 1.4;
/// A user that grazes the outer edge would reflect without end, so a leg to an edge lasts at least this long.
const SHORTEST_LEG_S: f64 = 1e-4;

/// What a user of `RandomDirection` or `GaussMarkov` means to do, edges aside.
#[derive(Clone, Debug)]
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
    pub fn next_leg(&mut self, now: Time, from: Vec2, ring: Option<Ring>) -> Leg {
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
