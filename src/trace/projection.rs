//! From a trace's coordinates to metres from the base station.

use super::file::TraceFile;
use super::survey::{fits_degrees, swapped};
use crate::check::{Checked, require};
use crate::units::Vec2;

#[derive(Clone, Copy, Debug)]
pub struct Projection {
    origin: Vec2,
    metres_per_degree: Option<Vec2>,
}

impl Projection {
    /// For a file called `name` that should be in metres. `is_vouched` is the key `metres`.
    pub fn of_metres(name: &str, file: &TraceFile, origin: Vec2, is_vouched: bool) -> Checked<Self> {
        let (low, high) = file.extent;
        let middle = (low + high) * 0.5;
        let escape =
            if file.declares_degrees { "" } else { "; if they are metres after all, set `metres: true`" };
        require(
            !file.declares_degrees && (is_vouched || !file.looks_like_degrees),
            "file",
            format!("the coordinates in `{name}` look like longitude and latitude, not metres"),
            format!(
                "give the base station's place, as in `origin_lon_lat: ({:.6}, {:.6})`, to project them{escape}",
                middle.x, middle.y
            ),
        )?;
        Ok(Self { origin, metres_per_degree: None })
    }

    /// Onto the plane that touches the WGS 84 ellipsoid at `origin`, a longitude and a latitude.
    pub fn of_degrees(name: &str, file: &TraceFile, origin: Vec2) -> Checked<Self> {
        let (low, high) = file.extent;
        let ranges = format!("x runs from {} to {}, y from {} to {}", low.x, high.x, low.y, high.y);
        let other_order =
            "if the file has the latitude first, say which is which in `columns: (lon: ..., lat: ...)`";
        require(
            fits_degrees(file.extent),
            "origin_lon_lat",
            format!("`{name}` is not in degrees of longitude and latitude: {ranges}"),
            format!("use `origin_m` for a trace in metres; {other_order}"),
        )?;
        let degrees_off = |point: Vec2| {
            (point - Vec2::new(point.x.clamp(low.x, high.x), point.y.clamp(low.y, high.y))).length()
        };
        require(
            degrees_off(origin) < 0.1 || degrees_off(origin) < 10.0 * degrees_off(swapped(origin)),
            "origin_lon_lat",
            format!("longitude and latitude seem to be swapped: in `{name}`, {ranges}"),
            format!(
                "the longitude comes first: `origin_lon_lat: ({}, {})`; {other_order}",
                origin.y, origin.x
            ),
        )?;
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
