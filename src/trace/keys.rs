//! The keys of `Trace`, and how they choose a group's users from a file.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::columns::Columns;
use super::file::TraceFile;
use super::hints::Hints;
use super::limits::MAX_VALUE;
use super::projection::Projection;
use super::route::{Route, typical_place};
use super::user::TracedUser;
use crate::check::{Checked, Problem, Under, require, suggestion, within};
use crate::units::Vec2;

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
    #[serde(default, skip_serializing_if = "Start::is_first_sample")]
    pub start_s: Start,
    /// Which columns of a table hold what.
    #[serde(default, skip_serializing_if = "Columns::is_empty")]
    pub columns: Columns,
    /// Seconds in one unit of the file's times.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_unit_s: Option<f64>,
    /// Metres in one unit of the file's coordinates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length_unit_m: Option<f64>,
    /// Whether 03/04/2031 is in April, for a file that does not settle it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub day_first: Option<bool>,
    /// A node is absent between two samples that are further apart than this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_gap_s: Option<f64>,
    /// When the nodes of an ns-2 or BonnMotion trace arrive and leave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub activity_file: Option<String>,
}

/// The value of `start_s`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(from = "Option<f64>")]
pub enum Start {
    /// Written out as 0, which is where the run starts if anybody is present then.
    #[default]
    NotGiven,
    /// Not given, and nobody is present at 0. The key is left out when written, since 0 would be refused.
    FirstSample,
    Given(f64),
}

impl Start {
    pub fn given(self) -> Option<f64> {
        if let Self::Given(seconds) = self { Some(seconds) } else { None }
    }

    fn is_first_sample(&self) -> bool {
        *self == Self::FirstSample
    }
}

impl From<Option<f64>> for Start {
    fn from(seconds: Option<f64>) -> Self {
        seconds.map_or(Self::NotGiven, Self::Given)
    }
}

impl Serialize for Start {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.given().unwrap_or(0.0))
    }
}

impl Trace {
    pub fn check(&self) -> Checked {
        let any_value = -MAX_VALUE..=MAX_VALUE;
        for (key, value, range) in [
            ("origin_m", Some(self.origin_m.0), any_value.clone()),
            ("origin_m", Some(self.origin_m.1), any_value.clone()),
            ("start_s", self.start_s.given(), any_value),
            ("dimensions", self.dimensions.map(f64::from), 2.0..=3.0),
            ("time_unit_s", self.time_unit_s, 1e-12..=1e6),
            ("length_unit_m", self.length_unit_m, 1e-9..=1e6),
            ("max_gap_s", self.max_gap_s, 1e-6..=MAX_VALUE),
        ] {
            value.map_or(Ok(()), |value| within(key, value, range))?;
        }
        self.origin_lon_lat.map_or(Ok(()), |origin| self.check_degrees(origin))?;
        self.columns.check().under("columns")?;
        require(
            self.nodes.is_none() || (self.skip == 0 && self.id_prefix.is_empty()),
            "nodes",
            "`nodes` already says which nodes to take",
            "remove `skip` and `id_prefix`, or remove `nodes`",
        )
    }

    fn check_degrees(&self, (longitude, latitude): (f64, f64)) -> Checked {
        let is_swapped = longitude.abs() <= 89.0 && latitude.abs() > 90.0 && latitude.abs() <= 180.0;
        require(
            !is_swapped,
            "origin_lon_lat",
            format!("{latitude} is no latitude"),
            format!("the longitude comes first: `origin_lon_lat: ({latitude}, {longitude})`"),
        )?;
        within("origin_lon_lat", longitude, -180.0..=180.0)?;
        within("origin_lon_lat", latitude, -89.0..=89.0)?;
        require(
            self.origin_m == (0.0, 0.0) && !self.metres && self.length_unit_m.is_none_or(|unit| unit == 1.0),
            "origin_lon_lat",
            "`origin_lon_lat` says that the trace is in degrees, but `origin_m`, `metres` or `length_unit_m` \
             says metres",
            "keep the one that is true of the file",
        )
    }

    /// How to read the file. `folder` is where the activity file is looked for.
    pub fn hints(&self, folder: &Path) -> Hints {
        Hints {
            dimensions: self.dimensions,
            degrees: self.origin_lon_lat.is_some(),
            metres: self.metres,
            is_near_zero_degrees: self.origin_lon_lat.is_some_and(|(x, y)| x.abs() < 1.0 && y.abs() < 1.0),
            columns: self.columns.clone(),
            time_unit_s: self.time_unit_s,
            length_unit_m: self.length_unit_m,
            day_first: self.day_first,
            max_gap_s: self.max_gap_s,
            activity_file: self.activity_file.as_ref().map(|name| folder.join(name)),
        }
    }

    /// The users that this group takes from `file`: all that qualify, or the first `count`.
    /// The run starts at `start_s` of the trace's time.
    pub fn select(&self, file: &TraceFile, count: Option<usize>, start_s: f64) -> Checked<Vec<TracedUser>> {
        let routes = match &self.nodes {
            Some(nodes) => Self::named(nodes, file)?,
            None => {
                let matching = file.routes.iter().filter(|route| route.id.starts_with(&self.id_prefix));
                matching.skip(self.skip).take(count.unwrap_or(usize::MAX)).collect()
            }
        };
        let spot = || typical_place(&routes, start_s).unwrap_or((file.extent.0 + file.extent.1) * 0.5);
        let projection = match self.origin_lon_lat {
            Some(origin) => Projection::of_degrees(&self.file, file, origin.into())?,
            None => Projection::of_metres(&self.file, file, self.origin_m.into(), self.metres, spot)?,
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
        Ok(routes.into_iter().map(|route| TracedUser::new(route.clone(), projection, start_s)).collect())
    }

    /// The origin key with a place of the file that is among `users`, for a message.
    pub fn origin_among(&self, users: &[TracedUser]) -> Option<String> {
        let routes = Vec::from_iter(users.iter().map(TracedUser::route));
        let Vec2 { x, y } = typical_place(&routes, users.first()?.start_s())?;
        Some(match self.origin_lon_lat {
            Some(_) => format!("`origin_lon_lat: ({x:.6}, {y:.6})`"),
            None => format!("`origin_m: ({x:.0}, {y:.0})`"),
        })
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
}
