//! Which node a row is about: its id, its kind, and other columns that could be the id.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use super::layout::Layout;
use crate::trace::recording::Kind;

/// MATLAB and NumPy write the id 7 as `7.0000000e+00`.
pub fn tidy(id: &str) -> Cow<'_, str> {
    match id.contains("e+").then(|| id.parse::<f64>()) {
        Some(Ok(number)) if number.fract() == 0.0 && number.abs() < 1e15 => Cow::Owned(number.to_string()),
        _ => Cow::Borrowed(id),
    }
}

/// SUMO's own CSV has vehicles, persons and containers in one set of columns. Only vehicles are on a lane.
pub struct MixedKinds {
    type_name: Option<usize>,
    lane: Option<usize>,
    edge: Option<usize>,
}

impl MixedKinds {
    /// `None` unless this is SUMO's own CSV.
    pub fn of(layout: &Layout) -> Option<Self> {
        let has_own_columns = ["personid", "containerid"].iter().any(|name| layout.place(name).is_some());
        let place = |name| layout.place(&format!("vehicle{name}")).or(layout.place(name));
        (layout.is_from_sumo && !has_own_columns).then(|| Self {
            type_name: place("type"),
            lane: place("lane"),
            edge: place("edge"),
        })
    }

    /// The kind of a row, or `None` for a container. The flag tells whether that is beyond doubt.
    pub fn kind<'a>(&self, cell: impl Fn(usize) -> &'a str) -> (Option<Kind>, bool) {
        let [type_name, lane, edge] =
            [self.type_name, self.lane, self.edge].map(|place| place.map_or("", &cell));
        match type_name {
            "DEFAULT_CONTAINERTYPE" => (None, true),
            "DEFAULT_PEDTYPE" => (Some(Kind::Person), true),
            _ if !lane.is_empty() || edge.is_empty() || type_name.starts_with("DEFAULT_") => {
                (Some(Kind::Vehicle), true)
            }
            _ if type_name.to_lowercase().contains("container") => (None, true),
            _ => (Some(Kind::Person), false),
        }
    }
}

/// Another column that could be the id. If it groups the rows as the chosen one does, the choice does not matter.
pub struct RivalId {
    pub place: usize,
    pub disagrees: bool,
    /// Hashes: of its value for each chosen id, and of all its values.
    by_id: HashMap<u64, u64>,
    values: HashSet<u64>,
}

impl RivalId {
    pub fn new(place: usize) -> Self {
        Self { place, disagrees: false, by_id: HashMap::new(), values: HashSet::new() }
    }

    pub fn compare(&mut self, id: &str, value: &str) {
        if self.disagrees || value.is_empty() {
            return;
        }
        let [id, value] = [id, value].map(|text| {
            let mut hasher = DefaultHasher::new();
            text.hash(&mut hasher);
            hasher.finish()
        });
        self.disagrees = match self.by_id.insert(id, value) {
            Some(earlier) => earlier != value,
            None => !self.values.insert(value),
        };
    }
}
