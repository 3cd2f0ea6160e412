//! One straight stretch of a user's path.

use crate::units::{Time, Vec2};

/// Motion at one velocity from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub start: Time,
    pub end: Time,
    pub from: Vec2,
    pub velocity: Vec2,
    /// False before a traced user arrives and after it leaves.
    pub present: bool,
}

impl Leg {
    pub fn new(start: Time, end: Time, from: Vec2, velocity: Vec2) -> Self {
        Self { start, end, from, velocity, present: true }
    }

    /// The leg that reaches `to` at `end`.
    pub fn towards(start: Time, end: Time, from: Vec2, to: Vec2) -> Self {
        Self::new(start, end, from, (to - from) * (1.0 / end.since(start)))
    }

    #[inline]
    pub fn position(&self, time: Time) -> Vec2 {
        self.from + self.velocity * time.since(self.start)
    }

    /// The least and the greatest distance from the base station, up to `until`.
    pub fn distance_range(&self, until: Time) -> (f64, f64) {
        let seconds = self.end.min(until).since(self.start).max(0.0);
        let speed_squared = self.velocity.dot(self.velocity);
        let closest = if speed_squared > 0.0 { -self.from.dot(self.velocity) / speed_squared } else { 0.0 };
        let distance = |seconds: f64| (self.from + self.velocity * seconds).length();
        (distance(closest.clamp(0.0, seconds)), distance(0.0).max(distance(seconds)))
    }
}
