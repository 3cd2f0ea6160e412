//! Reads the scenario of a stored run again. Its custom parts need not be registered.

use std::path::Path;

use super::conversion::to_scenario;
use super::document::Document;
use super::identity::PointSet;
use super::keys::Scenario;
use super::point::Point;
use super::sweep::Sweep;
use super::traces::Traces;
use crate::mobility::Role;
use crate::scheme::Registry;

pub struct Recalled {
    swept_keys: Vec<String>,
    points: Vec<Point>,
    traces: Traces,
}

impl Recalled {
    /// `None` if the text is no scenario. A group whose trace cannot be read from `input_dir` has no users.
    pub fn new(text: &str, input_dir: &Path) -> Option<Self> {
        let mut document = Document::parse("scenario", text.to_owned(), &[]).ok()?;
        let sweep = Sweep::extract(&mut document.root).ok()?;
        let mut scenarios = Vec::new();
        for point in 0..sweep.point_count() {
            let mut scenario = to_scenario(&sweep.apply(&document.root, point).ok()?).ok()?;
            scenario.search.add_finalists(&mut scenario.schemes, (point, sweep.point_count())).ok()?;
            let mut built_in = scenario.clone();
            built_in.schemes = Scenario::default().schemes;
            built_in.search = Default::default();
            built_in.check(&Registry::new()).ok()?;
            scenarios.push(scenario);
        }
        let mut traces = Traces::new(input_dir, scenarios.iter());
        let mut points = Vec::new();
        for (point, scenario) in scenarios.into_iter().enumerate() {
            let traced = Role::BOTH.map(|role| traces.users(&scenario, role).unwrap_or_default());
            points.push(Point::new(sweep.labels(point), scenario, traced).ok()?);
        }
        Some(Self { swept_keys: sweep.keys(), points, traces })
    }

    pub fn point_set(&self) -> PointSet<'_> {
        PointSet { swept_keys: &self.swept_keys, points: &self.points, traces: &self.traces }
    }
}
