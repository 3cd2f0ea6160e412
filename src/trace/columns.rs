//! The `columns` key: which columns of a table hold what.

use std::fmt;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::check::{Checked, require};

/// A column that is left out is found by its name in the header.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Columns {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lon: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lat: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub east_west: Option<Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub north_south: Option<Column>,
}

impl Columns {
    /// The keys that are given, with their columns.
    pub fn given(&self) -> impl Iterator<Item = (&'static str, &Column)> {
        let keys = ["time", "date", "id", "x", "y", "lon", "lat", "east_west", "north_south"];
        let columns = [
            &self.time,
            &self.date,
            &self.id,
            &self.x,
            &self.y,
            &self.lon,
            &self.lat,
            &self.east_west,
            &self.north_south,
        ];
        keys.into_iter().zip(columns).filter_map(|(key, column)| Some((key, column.as_ref()?)))
    }

    pub fn is_empty(&self) -> bool {
        self.given().next().is_none()
    }

    pub fn has_metres(&self) -> bool {
        self.x.is_some() || self.y.is_some()
    }

    pub fn has_degrees(&self) -> bool {
        self.lon.is_some() || self.lat.is_some()
    }

    pub fn check(&self) -> Checked {
        require(
            !(self.has_metres() && self.has_degrees()),
            "",
            "`columns` gives the position both in metres and in degrees",
            "give `x` and `y`, or `lon` and `lat`",
        )
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Column {
    Name(String),
    /// From 0.
    Position(usize),
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameOrPosition)
    }
}

struct NameOrPosition;

impl Visitor<'_> for NameOrPosition {
    type Value = Column;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a column's name in double quotes, or its position from 0")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Column, E> {
        Ok(Column::Name(name.to_owned()))
    }

    fn visit_u64<E: Error>(self, position: u64) -> Result<Column, E> {
        self.visit_f64(position as f64)
    }

    fn visit_i64<E: Error>(self, position: i64) -> Result<Column, E> {
        self.visit_f64(position as f64)
    }

    fn visit_f64<E: Error>(self, position: f64) -> Result<Column, E> {
        if position.fract() == 0.0 && (0.0..=1e6).contains(&position) {
            return Ok(Column::Position(position as usize));
        }
        Err(E::custom(format!("{position} is no column's position; they count 0, 1, 2 and so on")))
    }
}
