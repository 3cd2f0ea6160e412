//! What tells one run from another, and one sweep point from another.

use super::point::Point;
use super::study::Study;
use super::traces::Traces;
use crate::mobility::Role;

/// The points of a scenario with their traces: those of a [`Study`], or those of a stored run.
#[derive(Clone, Copy)]
pub struct PointSet<'a> {
    pub swept_keys: &'a [String],
    pub points: &'a [Point],
    pub traces: &'a Traces,
}

impl Study {
    pub(crate) fn identity(&self) -> String {
        self.point_set().identity()
    }

    pub(crate) fn point_set(&self) -> PointSet<'_> {
        PointSet { swept_keys: &self.swept_keys, points: &self.points, traces: &self.traces }
    }
}

impl PointSet<'_> {
    /// A hash of the whole run: its names, its settings and its traces' contents, but not how many
    /// replications there are, nor where the files lie. Format 1 knows a run by this alone.
    pub fn identity(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        hasher.update(serde_json::json!(self.swept_keys).to_string().as_bytes());
        for point in self.points {
            let mut scenario = point.scenario.clone();
            scenario.replications = 0;
            scenario.precision = None;
            scenario.input_dir = None;
            let settings = serde_json::to_string(&(&point.labels, self.trace_hashes(point), scenario));
            hasher.update(settings.unwrap_or_default().as_bytes());
        }
        hasher.finalize().to_string()
    }

    /// All that decides a scheme's results at `point`, besides the scheme's own settings, as JSON.
    pub fn settings(&self, point: &Point) -> String {
        let mut scenario = point.scenario.clone();
        scenario.name.clear();
        scenario.replications = 0;
        scenario.precision = None;
        scenario.input_dir = None;
        scenario.schemes.clear();
        scenario.search = Default::default();
        serde_json::to_string(&(self.trace_hashes(point), scenario)).unwrap_or_default()
    }

    /// What has been corrected since release 0.1.0 in the reading of `point`'s traces.
    pub fn trace_corrections(&self, point: &Point) -> Vec<&'static str> {
        let files = Role::BOTH.into_iter().filter_map(|role| self.traces.file(point, role));
        let names: indexmap::IndexSet<_> = files.flat_map(|(_, file)| file.corrections.clone()).collect();
        names.into_iter().collect()
    }

    fn trace_hashes(&self, point: &Point) -> [Option<String>; 2] {
        Role::BOTH.map(|role| self.traces.file(point, role).map(|(_, file)| file.hash.clone()))
    }
}
