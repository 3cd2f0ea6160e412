//! Simulated time, plane vectors and decibels.

use std::ops::{Add, Mul, Sub};

use serde::{Deserialize, Serialize};

/// Metres a second, by the definition of the metre.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// Nanoseconds since the start of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(pub i64);

impl Time {
    pub const ZERO: Self = Self(0);
    /// Later than any run ends, yet small enough to add and subtract without overflow.
    pub const NEVER: Self = Self(i64::MAX / 4);

    /// The nearest whole nanosecond, at most [`Time::NEVER`] in size.
    pub fn from_seconds(seconds: f64) -> Self {
        // The same as `round`, without its call into the system's library.
        let nanoseconds = seconds * 1e9;
        Self(
            ((nanoseconds + 0.5_f64.next_down().copysign(nanoseconds)) as i64)
                .clamp(-Self::NEVER.0, Self::NEVER.0),
        )
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// This moment plus `seconds`, at least one nanosecond later.
    pub fn after(self, seconds: f64) -> Self {
        Self(self.0 + Self::from_seconds(seconds).0.max(1)).min(Self::NEVER)
    }

    /// Seconds from `earlier` to this moment.
    pub fn since(self, earlier: Self) -> f64 {
        Self(self.0 - earlier.0).seconds()
    }
}

/// A position in metres or a velocity in metres a second. A lone base station stands at the origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Vec2 {
    pub x: f64,
    pub y: f64,
}

impl Vec2 {
    pub const ZERO: Self = Self { x: 0.0, y: 0.0 };

    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// Turned anticlockwise by `radians`.
    pub fn rotated(self, radians: f64) -> Self {
        let (sin, cos) = libm::sincos(radians);
        Self::new(self.x * cos - self.y * sin, self.x * sin + self.y * cos)
    }
}

impl From<(f64, f64)> for Vec2 {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y }
    }
}

impl Add for Vec2 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Vec2 {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Vec2 {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// The power ratio that `db` decibels stand for.
pub fn from_db(db: f64) -> f64 {
    libm::exp10(db / 10.0)
}

/// A power ratio in decibels.
pub fn to_db(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_round_to_the_nearest_nanosecond_and_halves_away_from_zero() {
        let mut rng = crate::random::test_dice(1);
        for _ in 0..100_000 {
            let whole = libm::exp10(rng.between((-1.0, 17.0))).floor();
            let part = [0.0, 0.5_f64.next_down(), 0.5, rng.uniform()][rng.below(4)];
            let seconds = (whole + part) / [1e9, -1e9][rng.below(2)];
            assert_eq!(Time::from_seconds(seconds).0, (seconds * 1e9).round() as i64, "{seconds}");
        }
    }
}
