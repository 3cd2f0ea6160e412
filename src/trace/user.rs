//! One node of a trace, in the run's time and place.

use std::ops::Range;
use std::sync::Arc;

use super::projection::Projection;
use super::route::{Route, Waypoint};
use crate::leg::Leg;
use crate::units::{Time, Vec2};

#[derive(Clone, Debug)]
pub struct TracedUser {
    route: Arc<Route>,
    projection: Projection,
    start_s: f64,
}

impl TracedUser {
    pub(super) fn new(route: Arc<Route>, projection: Projection, start_s: f64) -> Self {
        Self { route, projection, start_s }
    }

    pub fn id(&self) -> &str {
        &self.route.id
    }

    pub(super) fn route(&self) -> &Arc<Route> {
        &self.route
    }

    /// The trace's time at the start of the run.
    pub fn start_s(&self) -> f64 {
        self.start_s
    }

    /// The trace's time at which the user first arrives, if it ever does.
    pub fn first_arrival_s(&self) -> Option<f64> {
        self.route.first_arrival_s
    }

    fn run_time(&self, trace_time_s: f64) -> Time {
        Time::from_seconds(trace_time_s - self.start_s)
    }

    /// The user's motion from `now` until its next waypoint, arrival or departure.
    pub fn leg_from(&self, now: Time) -> Leg {
        let presence_s = &self.route.presence_s;
        let changes = presence_s.partition_point(|&time_s| self.run_time(time_s) <= now);
        let next_change = presence_s.get(changes).map_or(Time::NEVER, |&time_s| self.run_time(time_s));
        let motion = self.motion_from(now);
        Leg { present: changes % 2 == 1, end: motion.end.min(next_change), ..motion }
    }

    fn motion_from(&self, now: Time) -> Leg {
        let waypoints = &self.route.waypoints;
        let time = |waypoint: &Waypoint| self.run_time(waypoint.time_s);
        let place = |waypoint: &Waypoint| self.projection.apply(waypoint.position);
        let waiting = |at: &Waypoint, end| Leg::new(now, end, place(at), Vec2::ZERO);
        match waypoints.partition_point(|waypoint| time(waypoint) <= now) {
            0 => waiting(&waypoints[0], time(&waypoints[0])),
            next if next == waypoints.len() => waiting(&waypoints[next - 1], Time::NEVER),
            next => {
                let from = &waypoints[next - 1];
                let to = &waypoints[next];
                let whole = Leg::towards(time(from), time(to), place(from), place(to));
                Leg { start: now, from: whole.position(now), ..whole }
            }
        }
    }

    /// From the user's first arrival to its last departure in a run that lasts up to `end`. Empty if it never comes.
    pub fn stay_until(&self, end: Time) -> Range<Time> {
        let in_run = |time_s: &f64| self.run_time(*time_s).clamp(Time::ZERO, end);
        let visits =
            self.route.presence_s.chunks(2).map(|times| in_run(&times[0])..times.get(1).map_or(end, in_run));
        visits
            .filter(|visit| !visit.is_empty())
            .reduce(|first, last| first.start..last.end)
            .unwrap_or(end..end)
    }

    /// The legs on which the user is present before `end`.
    pub fn legs_until(&self, end: Time) -> impl Iterator<Item = Leg> {
        let next = move |last: &Leg| (last.end < end).then(|| self.leg_from(last.end));
        std::iter::successors(Some(self.leg_from(Time::ZERO)), next).filter(|leg| leg.present)
    }
}
