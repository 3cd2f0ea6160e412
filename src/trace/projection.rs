//! From a trace's coordinates to metres from the base station.

use super::file::TraceFile;
use super::survey::{fits_degrees, swapped};
use crate::check::{Checked, Problem, require};
use crate::units::Vec2;

const OTHER_ORDER: &str =
    "if the file has the latitude first, say which is which in `columns: (lon: ..., lat: ...)`";

#[derive(Clone, Copy, Debug)]
pub struct Projection {
    origin: Vec2,
    metres_per_degree: Option<Vec2>,
}

impl Projection {
    /// For a file called `name` that should be in metres. `is_vouched` is the key `metres`, and `spot` gives a place
    /// among the nodes in use.
    pub fn of_metres(
        name: &str,
        file: &TraceFile,
        origin: Vec2,
        is_vouched: bool,
        spot: impl FnOnce() -> Vec2,
    ) -> Checked<Self> {
        if !file.declares_degrees && (is_vouched || !file.looks_like_degrees) {
            return Ok(Self { origin, metres_per_degree: None });
        }
        let Vec2 { x, y } = spot();
        let mut help = format!(
            "give the base station's place in `origin_lon_lat`; the nodes are about `origin_lon_lat: ({x:.6}, {y:.6})`"
        );
        if !fits_degrees(file.extent) {
            help = no_degrees(file);
        } else if !file.declares_degrees {
            help += &format!(" if x is the longitude; {OTHER_ORDER}");
        }
        if !file.declares_degrees {
            help += "; if they are metres after all, set `metres: true`";
        }
        let message = format!("the coordinates in `{name}` look like longitude and latitude, not metres");
        Err(Problem::new("file", message, help))
    }

    /// Onto the plane that touches the WGS 84 ellipsoid at `origin`, a longitude and a latitude.
    pub fn of_degrees(name: &str, file: &TraceFile, origin: Vec2) -> Checked<Self> {
        let (low, high) = file.extent;
        let ranges = format!("x runs from {} to {}, y from {} to {}", low.x, high.x, low.y, high.y);
        require(
            fits_degrees(file.extent),
            "origin_lon_lat",
            format!("`{name}` is not in degrees of longitude and latitude: {ranges}"),
            no_degrees(file),
        )?;
        let degrees_off = |point: Vec2| {
            (point - Vec2::new(point.x.clamp(low.x, high.x), point.y.clamp(low.y, high.y))).length()
        };
        require(
            degrees_off(origin) < 0.1 || degrees_off(origin) < 10.0 * degrees_off(swapped(origin)),
            "origin_lon_lat",
            format!("longitude and latitude seem to be swapped: in `{name}`, {ranges}"),
            format!(
                "if the nodes' latitude is about {0}, set `origin_lon_lat: ({1}, {0})`, with the longitude first; \
                 {OTHER_ORDER}",
                origin.x, origin.y
            ),
        )?;
        let mirrors =
            [(-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)].map(|(x, y)| Vec2::new(x * origin.x, y * origin.y));
        // Across the 180th meridian, a mirror image is near.
        let is_far = |mirror: &Vec2| {
            (mirror.y - origin.y).abs() > 1.0 || (1.0..359.0).contains(&(mirror.x - origin.x).abs())
        };
        let mirror = mirrors.into_iter().find(|mirror| degrees_off(*mirror) < 0.1 && is_far(mirror));
        if let Some(Vec2 { x, y }) = mirror.filter(|_| degrees_off(origin) > 1.0) {
            return Err(Problem::new(
                "origin_lon_lat",
                format!("the base station and the nodes are in different hemispheres: in `{name}`, {ranges}"),
                format!(
                    "south and west are negative; if the file is right, set `origin_lon_lat: ({x}, {y})`, and if it \
                     leaves out its hemispheres, give it signs or letters"
                ),
            ));
        }
        // The ellipsoid's radii of curvature at the base station.
        let equator_m = 6_378_137.0;
        let eccentricity_squared = 0.006_694_379_990_14;
        let (sin, cos) = libm::sincos(origin.y.to_radians());
        let squash = 1.0 - eccentricity_squared * sin * sin;
        let across = equator_m / squash.sqrt();
        let radii = Vec2::new(across * cos, across * (1.0 - eccentricity_squared) / squash);
        Ok(Self { origin, metres_per_degree: Some(radii * 1_f64.to_radians()) })
    }

    pub fn apply(self, point: Vec2) -> Vec2 {
        let offset = point - self.origin;
        self.metres_per_degree.map_or(offset, |scale| {
            Vec2::new((offset.x - 360.0 * (offset.x / 360.0).round()) * scale.x, offset.y * scale.y)
        })
    }
}

/// What to do about coordinates that are no longitudes and latitudes as they stand.
fn no_degrees(file: &TraceFile) -> String {
    let (low, high) = file.extent;
    let degrees = if fits_degrees((swapped(low), swapped(high))) {
        OTHER_ORDER
    } else {
        "if they are degrees and minutes, as in 4807.038, or millionths of a degree, convert them to decimal degrees"
    };
    let metres = if file.declares_degrees { "name them `x` and `y` in `columns`, and " } else { "" };
    format!("{degrees}; only if they are metres, {metres}use `origin_m`")
}
