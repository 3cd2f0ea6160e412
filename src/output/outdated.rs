//! Names the corrections that touch a stored run.

use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::manifest::Manifest;
use crate::scenario::{PointSet, Recalled};
use crate::stored::corrections::{REVISION, Subject};

impl Manifest {
    /// The corrections that touch this run. What hangs on a trace that is not in `input_dir` cannot be told.
    pub fn corrections(&self, input_dir: &Path) -> Vec<String> {
        let recalled = self.recalled_if_old(input_dir);
        recalled
            .map_or(Vec::new(), |recalled| corrections_of(recalled.point_set(), self.revision, |_, _| true))
    }

    pub fn warn_of_corrections(&mut self, input_dir: &Path) {
        let Some(recalled) = self.recalled_if_old(input_dir) else { return };
        let set = recalled.point_set();
        for correction in corrections_of(set, self.revision, |_, _| true) {
            self.warnings.push(format!(
                "{correction} and may be wrong; run with --resume --recompute to compute them again"
            ));
        }
        if self.inputs.values().any(|hash| set.traces.inputs().all(|(_, known)| known != hash)) {
            self.warnings.push(format!(
                "d2dsim {} made this run from traces that have changed, are gone or are now refused, so \
                 there is no telling whether a later correction touches it",
                self.version
            ));
        }
    }

    fn recalled_if_old(&self, input_dir: &Path) -> Option<Recalled> {
        if self.revision < REVISION { Recalled::new(&self.scenario, input_dir) } else { None }
    }
}

/// Each correction that touches results of `revision`, with the schemes that it touches. `is_stored` tells
/// whether there are such results for a point and a scheme, given by their places.
pub fn corrections_of(
    set: PointSet<'_>,
    revision: usize,
    is_stored: impl Fn(usize, usize) -> bool,
) -> Vec<String> {
    let mut touched: IndexMap<String, IndexSet<String>> = IndexMap::new();
    for (number, point) in set.points.iter().enumerate() {
        let trace_corrections = set.trace_corrections(point);
        for (place, (name, scheme)) in point.scenario.schemes.iter().enumerate() {
            if !is_stored(number, place) {
                continue;
            }
            let subject = Subject { point, scheme, trace_corrections: &trace_corrections };
            for correction in subject.corrections_since(revision) {
                touched.entry(correction).or_default().insert(format!("`{name}`"));
            }
        }
    }
    let describe = |(correction, schemes): (String, IndexSet<String>)| {
        format!("the results of {} predate a correction ({correction})", Vec::from_iter(schemes).join(", "))
    };
    touched.into_iter().map(describe).collect()
}
