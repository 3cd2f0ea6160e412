//! Mobility traces: choosing a group's users from a file, and following them.

mod bonnmotion;
mod csv;
mod file;
mod ns2;
mod recording;
mod sumo;
mod tcl;

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::file::{BUILTIN_PREFIX, Hints, TraceFile};
use self::recording::{Route, Waypoint, fits_degrees};
use super::Leg;
use crate::check::{Checked, Problem, require, suggestion, within};
use crate::units::{Time, Vec2};

/// The largest time, in seconds, or coordinate, in metres, that a trace may hold.
const MAX_VALUE: f64 = 1e10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trace {
    pub file: String,
    /// The ids to take, in this order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nodes: Option<Vec<String>>,
    /// Take only ids that begin with this.
    #[serde(default)]
    pub id_prefix: String,
    /// Pass over this many nodes first, such as those that the other group takes.
    #[serde(default)]
    pub skip: usize,
    /// The base station's place in the trace.
    #[serde(default)]
    pub origin_m: (f64, f64),
    /// The same for a trace in degrees of longitude and latitude.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin_lon_lat: Option<(f64, f64)>,
    /// Vouches that coordinates which look like degrees are metres.
    #[serde(default)]
    pub metres: bool,
    /// 2 or 3, for a BonnMotion file that could be either.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dimensions: Option<u32>,
    /// The trace's time at the start of the run.
    #[serde(default)]
    pub start_s: f64,
}

impl Trace {
    pub fn check(&self) -> Checked {
        for (key, value) in
            [("origin_m", self.origin_m.0), ("origin_m", self.origin_m.1), ("start_s", self.start_s)]
        {
            within(key, value, -MAX_VALUE..=MAX_VALUE)?;
        }
        if let Some((longitude, latitude)) = self.origin_lon_lat {
            within("origin_lon_lat", longitude, -180.0..=180.0)?;
            within("origin_lon_lat", latitude, -89.0..=89.0)?;
            require(
                self.origin_m == (0.0, 0.0) && !self.metres,
                "origin_lon_lat",
                "`origin_lon_lat` says that the trace is in degrees, but `origin_m` or `metres` says metres",
                "keep the one that is true of the file",
            )?;
        }
        self.dimensions.map_or(Ok(()), |dimensions| within("dimensions", dimensions.into(), 2.0..=3.0))?;
        require(
            self.nodes.is_none() || (self.skip == 0 && self.id_prefix.is_empty()),
            "nodes",
            "`nodes` already says which nodes to take",
            "remove `skip` and `id_prefix`, or remove `nodes`",
        )
    }

    pub fn hints(&self) -> Hints {
        Hints { dimensions: self.dimensions, degrees: self.origin_lon_lat.is_some() }
    }

    /// The users that this group takes from `file`: all that qualify, or the first `count`.
    pub fn select(&self, file: &TraceFile, count: Option<usize>) -> Checked<Vec<TracedUser>> {
        let projection = self.projection(file)?;
        let routes = match &self.nodes {
            Some(nodes) => Self::named(nodes, file)?,
            None => {
                let matching = file.routes.iter().filter(|route| route.id.starts_with(&self.id_prefix));
                matching.skip(self.skip).take(count.unwrap_or(usize::MAX)).collect()
            }
        };
        let wanted = count.unwrap_or(if self.nodes.is_some() { routes.len() } else { routes.len().max(1) });
        require(
            routes.len() == wanted,
            "",
            format!(
                "this group needs {wanted} of the nodes in `{}`, but {} qualify",
                self.file,
                routes.len()
            ),
            format!(
                "the file has {} nodes; check `count`, `nodes`, `skip` and `id_prefix`",
                file.routes.len()
            ),
        )?;
        let (start_s, transient) = (self.start_s, file.format.has_arrivals());
        Ok(routes
            .into_iter()
            .map(|route| TracedUser { route: route.clone(), projection, start_s, transient })
            .collect())
    }

    fn named<'a>(nodes: &[String], file: &'a TraceFile) -> Checked<Vec<&'a Arc<Route>>> {
        let mut unused: HashMap<&str, Option<_>> =
            file.routes.iter().map(|route| (&*route.id, Some(route))).collect();
        let take = |id: &String| match unused.get_mut(id.as_str()) {
            Some(route) => route
                .take()
                .ok_or_else(|| Problem::new("nodes", format!("node `{id}` is listed twice"), "list it once")),
            None => {
                let help = suggestion(id, file.routes.iter().map(|route| &*route.id));
                Err(Problem::new("nodes", format!("the trace has no node `{id}`"), help))
            }
        };
        nodes.iter().map(take).collect()
    }

    fn projection(&self, file: &TraceFile) -> Checked<Projection> {
        let (low, high) = file.extent;
        let Some((longitude, latitude)) = self.origin_lon_lat else {
            let middle = (low + high) * 0.5;
            let escape =
                if file.declares_degrees { "" } else { "; if they are metres after all, set `metres: true`" };
            require(
                !file.declares_degrees && (self.metres || !file.looks_like_degrees),
                "file",
                format!("the coordinates in `{}` look like longitude and latitude, not metres", self.file),
                format!(
                    "give the base station's place, as in `origin_lon_lat: \
                     ({:.6}, {:.6})`, to project them{escape}",
                    middle.x, middle.y
                ),
            )?;
            return Ok(Projection { origin: self.origin_m.into(), metres_per_degree: None });
        };
        require(
            fits_degrees(file.extent),
            "origin_lon_lat",
            format!(
                "`{}` is not in degrees: x runs from {} to {}, y from {} to {}",
                self.file, low.x, high.x, low.y, high.y
            ),
            "use `origin_m` for a trace in metres; in degrees, x must be the longitude and y the latitude",
        )?;
        // The radii of curvature of the WGS 84 ellipsoid at the base station.
        let (equator_m, eccentricity_squared) = (6_378_137.0, 0.006_694_379_990_14);
        let (sin, cos) = libm::sincos(latitude.to_radians());
        let squash = 1.0 - eccentricity_squared * sin * sin;
        let across = equator_m / squash.sqrt();
        let radii = Vec2::new(across * cos, across * (1.0 - eccentricity_squared) / squash);
        Ok(Projection {
            origin: Vec2::new(longitude, latitude),
            metres_per_degree: Some(radii * 1_f64.to_radians()),
        })
    }
}

/// From a trace's coordinates to metres from the base station.
#[derive(Clone, Copy, Debug)]
struct Projection {
    origin: Vec2,
    metres_per_degree: Option<Vec2>,
}

impl Projection {
    fn apply(self, point: Vec2) -> Vec2 {
        let offset = point - self.origin;
        self.metres_per_degree.map_or(offset, |scale| {
            Vec2::new((offset.x - 360.0 * (offset.x / 360.0).round()) * scale.x, offset.y * scale.y)
        })
    }
}

/// One node of a trace, in the run's time and place.
#[derive(Clone, Debug)]
pub struct TracedUser {
    route: Arc<Route>,
    projection: Projection,
    start_s: f64,
    /// Whether the user exists only from its first sample to its last.
    transient: bool,
}

impl TracedUser {
    pub fn id(&self) -> &str {
        &self.route.id
    }

    fn time(&self, waypoint: &Waypoint) -> Time {
        Time::from_seconds(waypoint.time_s - self.start_s)
    }

    /// The user's motion from `now` until its next waypoint.
    pub fn leg_from(&self, now: Time) -> Leg {
        let waypoints = &self.route.waypoints;
        let place = |waypoint: &Waypoint| self.projection.apply(waypoint.position);
        let waiting = |at: &Waypoint, end| Leg {
            present: !self.transient,
            ..Leg::new(now, end, place(at), Vec2::ZERO)
        };
        match waypoints.partition_point(|waypoint| self.time(waypoint) <= now) {
            0 => waiting(&waypoints[0], self.time(&waypoints[0])),
            next if next == waypoints.len() => waiting(&waypoints[next - 1], Time::NEVER),
            next => {
                let (from, to) = (&waypoints[next - 1], &waypoints[next]);
                let whole = Leg::towards(self.time(from), self.time(to), place(from), place(to));
                Leg { start: now, from: whole.position(now), ..whole }
            }
        }
    }

    /// The legs on which the user is present before `end`.
    pub fn legs_until(&self, end: Time) -> impl Iterator<Item = Leg> {
        let next = move |last: &Leg| (last.end < end).then(|| self.leg_from(last.end));
        std::iter::successors(Some(self.leg_from(Time::ZERO)), next).filter(|leg| leg.present)
    }
}

#[cfg(test)]
mod tests;
