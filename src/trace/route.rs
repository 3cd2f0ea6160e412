//! One node's movement and presence, in the trace's own time and coordinates.

use std::sync::Arc;

use crate::units::Vec2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    pub time_s: f64,
    pub position: Vec2,
}

#[derive(Debug)]
pub struct Route {
    pub id: String,
    /// In order of time; at least one. Two at the same time make a jump.
    pub waypoints: Vec<Waypoint>,
    /// When the node arrives, leaves, arrives again and so on.
    pub presence_s: Vec<f64>,
    /// When it first arrives, also if that is outside the stretch that was kept. `None` if it never does.
    pub first_arrival_s: Option<f64>,
}

impl Route {
    /// Makes the node exist from its first waypoint to its last, but not between two times that `is_gap`.
    /// Returns whether there was such a gap.
    pub fn limit_presence(&mut self, is_gap: impl Fn(f64, f64) -> bool) -> bool {
        let sample_count = self.waypoints.len();
        self.presence_s = vec![self.waypoints[0].time_s];
        let last_s = self.waypoints[sample_count - 1].time_s;
        for next in 1..sample_count {
            let from = self.waypoints[next - 1];
            let to = self.waypoints[next];
            if is_gap(from.time_s, to.time_s) {
                self.presence_s.extend([from.time_s, to.time_s]);
                // Late reports may ask where an absent user is: where it left, and then where it will return.
                let time_s = (from.time_s + to.time_s) / 2.0;
                self.waypoints.extend([Waypoint { time_s, ..from }, Waypoint { time_s, ..to }]);
            }
        }
        self.presence_s.push(last_s);
        let has_gap = self.waypoints.len() > sample_count;
        if has_gap {
            self.waypoints.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        }
        has_gap
    }
}

/// The place of a node in the midst of those that are the first to be present from `start_s` on.
pub fn typical_place(routes: &[&Arc<Route>], start_s: f64) -> Option<Vec2> {
    let wait_s = |route: &Route| match route.presence_s.partition_point(|&time_s| time_s <= start_s) {
        changes if changes % 2 == 1 => 0.0,
        changes => route.presence_s.get(changes).map_or(f64::INFINITY, |time_s| time_s - start_s),
    };
    let least_s = routes.iter().map(|route| wait_s(route)).reduce(f64::min)?;
    let place = |route: &Route| {
        let next = route.waypoints.partition_point(|waypoint| waypoint.time_s <= start_s + least_s);
        route.waypoints[next.saturating_sub(1)].position
    };
    let places =
        Vec::from_iter(routes.iter().filter(|route| wait_s(route) == least_s).map(|route| place(route)));
    let median = |of: fn(&Vec2) -> f64| {
        let mut values = Vec::from_iter(places.iter().map(of));
        *values.select_nth_unstable_by(places.len() / 2, f64::total_cmp).1
    };
    let middle = Vec2::new(median(|place| place.x), median(|place| place.y));
    places.iter().copied().min_by(|&a, &b| (a - middle).length().total_cmp(&(b - middle).length()))
}
