//! The manifest of a run that is about to start.

use std::collections::BTreeMap;
use std::path::Path;

use super::constants::is_constant;
use super::numerics::{self, Build};
use super::rare_events::counts_events;
use crate::error::Result;
use crate::metrics::Metric;
use crate::output::{
    Deal, FORMAT_VERSION, LogOptions, Manifest, PointInfo, SchemeInfo, Shard, Target, Timings,
};
use crate::scenario::{Point, PointSet, Study};
use crate::scheme::SchemeSettings;
use crate::stored::Key;
use crate::stored::corrections::{REVISION, Subject};

pub fn manifest(study: &Study, shard: Option<Shard>, logs: LogOptions) -> Result<Manifest> {
    let numerics = |scheme: &SchemeSettings, probes: &[usize]| {
        numerics::hash(Build::This, probes, &numerics::custom_code(scheme, &study.registry)?)
    };
    let mut points = Vec::new();
    for (place, point) in study.points.iter().enumerate() {
        let deal = Deal { start: 0, points: study.points.len() as u64, place: place as u64 };
        points.push(point_info(study.point_set(), point, deal, numerics)?);
    }
    let started_unix_s = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
    let inputs = study.traces.inputs().map(|(path, hash)| (path.display().to_string(), hash.clone()));
    let input_dir = study.input_dir.as_ref().and_then(|dir| Path::new(".").join(dir).canonicalize().ok());
    Ok(Manifest {
        format_version: FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        revision: REVISION,
        complete: false,
        fingerprint: None,
        table_hashes: BTreeMap::new(),
        log_bytes: BTreeMap::new(),
        name: study.title.clone(),
        timings: Timings { started_unix_s, ..Timings::default() },
        inputs: inputs.collect(),
        identity: study.identity(),
        numerics: common_numerics(Build::This)?,
        code_versions: study.registry.code_versions.clone(),
        shard,
        logs: logs.for_study(study),
        warnings: study.warnings().to_vec(),
        swept_keys: study.swept_keys.clone(),
        points,
        finished_points: Vec::new(),
        spare_jobs: 0,
        scenario: study.text.clone(),
        input_dir: input_dir.filter(|dir| dir.to_str().is_some()),
    })
}

/// A hash of what `build` gives for the models that every run uses.
pub fn common_numerics(build: Build) -> Result<String> {
    Ok(numerics::hash(build, &numerics::probes_for(""), &[])?.to_string())
}

/// `numerics` gives a scheme's hash from the probes of the models that it uses at this point.
pub fn point_info(
    set: PointSet<'_>,
    point: &Point,
    deal: Deal,
    numerics: impl Fn(&SchemeSettings, &[usize]) -> Result<Key>,
) -> Result<PointInfo> {
    let scenario = &point.scenario;
    let settings = set.settings(point);
    let point_probes = numerics::probes_for(&settings);
    let trace_corrections = set.trace_corrections(point);
    let mut details = Vec::new();
    for scheme in scenario.schemes.values() {
        let mut probes = numerics::probes_for(&serde_json::to_string(scheme).unwrap_or_default());
        probes.extend(&point_probes);
        let events = Metric::ALL.iter().filter(|&&metric| counts_events(metric));
        let constant = events.filter(|&&metric| is_constant(metric, point, scheme));
        details.push(SchemeInfo {
            settings: Key::of(scheme),
            numerics: numerics(scheme, &probes)?,
            least_revision: Subject { point, scheme, trace_corrections: &trace_corrections }.least_revision(),
            constant: constant.map(|metric| metric.name().to_owned()).collect(),
        });
    }
    Ok(PointInfo {
        labels: point.labels.clone(),
        replications: scenario.replications,
        precision: scenario.precision.as_ref().map(|precision| Target {
            metric: precision.metric.clone(),
            relative_ci95: precision.relative_ci95,
            max_replications: precision.max_replications,
        }),
        schemes: scenario.schemes.iter().map(|(name, scheme)| (name.clone(), scheme.family())).collect(),
        min_rate_bps_hz: scenario.radio.min_rate_bps_hz,
        charge: scenario.signaling.charge,
        settings: Key::of(&settings),
        details,
        deal,
        layout: scenario.network.layout.clone(),
    })
}
