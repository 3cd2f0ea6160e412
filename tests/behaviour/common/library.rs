//! Running a scenario through the library, and reading its metrics.

use d2dsim::{Registry, Replication, RunOptions, Study, Summary};

/// Runs a scenario through the library.
pub fn simulate(scenario: &str, overrides: &[&str]) -> Summary {
    let study = Study::parse(scenario, overrides, &Registry::new()).unwrap_or_else(|error| panic!("{error}"));
    study.run(&RunOptions::new(tempfile::tempdir().unwrap().path())).unwrap()
}

pub fn mean(summary: &Summary, point: usize, scheme: &str, metric: &str) -> f64 {
    summary.get(point, scheme, metric).unwrap_or_else(|| panic!("no {metric} for {scheme}")).mean
}

/// Replication 0 of a scenario's first sweep point, before its first subframe.
pub fn start(scenario: &str, overrides: &[&str]) -> Replication {
    start_with(&Registry::new(), scenario, overrides)
}

pub fn start_with(registry: &Registry, scenario: &str, overrides: &[&str]) -> Replication {
    let study = Study::parse(scenario, overrides, registry).unwrap_or_else(|error| panic!("{error}"));
    study.replication(0, 0).unwrap()
}

/// Takes a replication to its end. It writes no folder, so it is quicker than [`simulate`].
pub fn finish(mut replication: Replication) -> Replication {
    while !replication.is_finished() {
        replication.step().unwrap();
    }
    replication
}

#[track_caller]
pub fn metric(replication: &Replication, scheme: usize, name: &str) -> f64 {
    replication.metric(scheme, name).unwrap_or_else(|| panic!("no {name} for scheme {scheme}"))
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((found - expected).abs() <= tolerance, "{what}: {found} against {expected} ± {tolerance}");
}
