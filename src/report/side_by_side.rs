//! Several runs as one summary, so that they can be shown like a sweep.

use std::path::PathBuf;

use indexmap::IndexSet;

use super::keys;
use super::summary::{Summary, store};

impl Summary {
    /// Several named runs as one sweep, whose first key is the run's name. It has no folder of its own.
    pub(super) fn side_by_side(runs: &[(String, Self)]) -> Self {
        let swept: IndexSet<&String> = runs.iter().flat_map(|(_, run)| &run.manifest.swept_keys).collect();
        let swept_keys =
            [keys::RUN.to_owned()].into_iter().chain(swept.iter().map(|&key| key.clone())).collect();
        let mut all = Self {
            limits: Default::default(),
            folder: PathBuf::new(),
            manifest: runs[0].1.manifest.clone(),
            schemes: runs.iter().flat_map(|(_, run)| run.schemes.clone()).collect(),
            outline: None,
            estimates: Vec::new(),
            metrics: IndexSet::new(),
        };
        all.manifest.swept_keys = swept_keys;
        all.manifest.shard = None;
        all.manifest.points.clear();
        for (name, run) in runs {
            for (point, info) in run.manifest.points.iter().enumerate() {
                let mut info = info.clone();
                info.labels =
                    [name.clone()].into_iter().chain(swept.iter().map(|key| run.label(point, key))).collect();
                all.manifest.points.push(info);
                let mut schemes = vec![Vec::new(); run.estimates[point].len()];
                for (stored, estimates) in schemes.iter_mut().zip(&run.estimates[point]) {
                    for (metric, estimate) in run.metrics.iter().zip(estimates) {
                        estimate
                            .iter()
                            .for_each(|&estimate| store(stored, &mut all.metrics, metric, estimate));
                    }
                }
                all.estimates.push(schemes);
            }
        }
        all
    }

    /// The label that a point would have if `key` were swept in this run.
    fn label(&self, point: usize, key: &str) -> String {
        if let Some(place) = self.manifest.swept_keys.iter().position(|swept| swept == key) {
            return self.manifest.points[point].labels[place].clone();
        }
        let values: Option<Vec<String>> =
            keys::split(key, ',').iter().map(|path| self.setting(point, path)).collect();
        let label = match values {
            Some(values) if values.iter().all(|value| *value == values[0]) => values[0].clone(),
            Some(values) => format!("({})", values.join(", ")),
            None => "-".to_owned(),
        };
        // `scenario.ron` writes 20 as 20.0.
        keys::value(&label).map_or(label, |value| value.to_string())
    }
}
