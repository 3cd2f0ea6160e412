//! Figures over all of a file's samples, from which its units can be judged.

use super::route::Waypoint;
use crate::units::Vec2;

/// Of latitude, roughly.
pub const METRES_PER_DEGREE: f64 = 111_200.0;

pub struct Survey {
    pub span_s: (f64, f64),
    pub extent: (Vec2, Vec2),
    /// Steps between a node's samples in which it moves.
    moving_steps: u64,
    /// Those of them that are too slow for metres.
    crawling_steps: u64,
    /// Whether some coordinate has more than two decimals.
    fine_grained: bool,
    /// In the file's coordinates a second.
    pub top_speed: f64,
}

impl Survey {
    pub fn new() -> Self {
        let far = Vec2::new(f64::INFINITY, f64::INFINITY);
        Self {
            span_s: (f64::INFINITY, f64::NEG_INFINITY),
            extent: (far, far * -1.0),
            moving_steps: 0,
            crawling_steps: 0,
            fine_grained: false,
            top_speed: 0.0,
        }
    }

    /// Takes in a sample, which comes after `last` of the same node.
    pub fn add(&mut self, last: Waypoint, Waypoint { time_s, position }: Waypoint) {
        let (low, high) = self.extent;
        self.extent = (
            Vec2::new(low.x.min(position.x), low.y.min(position.y)),
            Vec2::new(high.x.max(position.x), high.y.max(position.y)),
        );
        self.span_s = (self.span_s.0.min(time_s), self.span_s.1.max(time_s));
        let distance = (position - last.position).length();
        let seconds = (time_s - last.time_s).abs();
        if distance > 1e-8 {
            self.moving_steps += 1;
            // In degrees, 100 m/s is about 0.001 a second.
            self.crawling_steps += u64::from(distance < 1e-3 * seconds);
            self.top_speed = self.top_speed.max(distance / seconds);
        }
        let is_fine = |x: f64| (x * 100.0 - (x * 100.0).round()).abs() > 1e-4;
        self.fine_grained = self.fine_grained || is_fine(position.x) || is_fine(position.y);
    }

    /// Whether the coordinates fit degrees, in either order, and would be implausibly slow or small as metres.
    pub fn looks_like_degrees(&self) -> bool {
        let (low, high) = self.extent;
        let is_tiny = (high - low).length() < 1.0;
        let crawls = self.crawling_steps > 0 && 2 * self.crawling_steps >= self.moving_steps;
        let signs = [is_tiny, crawls, self.fine_grained].into_iter().filter(|&sign| sign).count();
        signs >= 2 && (fits_degrees(self.extent) || fits_degrees((swapped(low), swapped(high))))
    }
}

/// Whether both corners could be a longitude and a latitude.
pub fn fits_degrees((low, high): (Vec2, Vec2)) -> bool {
    [low, high].iter().all(|corner| corner.x.abs() <= 180.0 && corner.y.abs() <= 90.0)
}

pub fn swapped(point: Vec2) -> Vec2 {
    Vec2::new(point.y, point.x)
}
