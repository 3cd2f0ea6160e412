//! Precision targets. A point's count climbs a fixed ladder, and each rung is judged only when all of its
//! replications are in, so the final count depends neither on threads nor on interruptions.

use super::constants::is_constant;
use crate::error::{Error, Result};
use crate::metrics::{Metric, Sample};
use crate::output::{Holdings, Journal, Manifest};
use crate::scenario::{Point, Study};

/// Fewer replications can give a narrow interval by sheer luck.
const FEWEST: u64 = 5;

pub enum Verdict {
    /// Some point needs more replications.
    Raised,
    /// Every point has met its target or its cap; the warnings name those that met only the cap.
    Settled(Vec<String>),
}

/// The most replications that a point can end with.
pub fn most_replications(point: &Point) -> u64 {
    let scenario = &point.scenario;
    scenario.precision.as_ref().map_or(scenario.replications, |target| target.max_replications)
}

/// The first rung above `count`. Each is about a quarter above the last.
fn next_rung(count: u64) -> u64 {
    let mut rung = FEWEST;
    while rung <= count {
        rung += rung.div_ceil(4);
    }
    rung
}

pub fn raise_counts(
    study: &Study,
    manifest: &Manifest,
    counts: &mut [u64],
    journal: &Journal,
) -> Result<Verdict> {
    let mut is_raised = false;
    let mut warnings = Vec::new();
    for (number, (point, count)) in study.points.iter().zip(counts).enumerate() {
        let Some(target) = &point.scenario.precision else { continue };
        let Some(metric) = Metric::named(&target.metric) else { continue };
        let samples = samples(journal, manifest, number, *count, metric)?;
        if samples.iter().all(|sample| sample.count() == 0) {
            warnings.push(format!(
                "no scheme at point {number} has `{}`, so the precision target does nothing",
                target.metric
            ));
            continue;
        }
        let mut is_met = *count >= FEWEST.min(target.max_replications);
        let mut without_spread = None;
        for ((name, scheme), sample) in point.scenario.schemes.iter().zip(&samples) {
            // A scheme that does not have the metric cannot hold the others up.
            let Some(mean) = sample.mean() else { continue };
            is_met &= sample.ci95().is_some_and(|ci95| ci95 <= target.relative_ci95 * mean.abs());
            if sample.count() > 1 && !sample.has_spread() && !is_constant(metric, point, scheme) {
                is_met = false;
                without_spread = Some(format!(": `{}` of `{name}` was {mean} every time", target.metric));
            }
        }
        if !is_met && *count < target.max_replications {
            *count = next_rung(*count).min(target.max_replications);
            is_raised = true;
        } else if !is_met {
            warnings.push(format!(
                "point {number} reached its cap of {count} replications without meeting the precision target{}",
                without_spread.unwrap_or_default()
            ));
        }
    }
    Ok(if is_raised { Verdict::Raised } else { Verdict::Settled(warnings) })
}

/// Each scheme's values of `metric` in the first `count` replications of a point.
fn samples(
    journal: &Journal,
    manifest: &Manifest,
    point: usize,
    count: u64,
    metric: Metric,
) -> Result<Vec<Sample>> {
    let holdings = Holdings::new(journal, manifest, point);
    let mut reader = journal.reader()?;
    let mut samples = vec![Sample::default(); manifest.points[point].schemes.len()];
    for replication in 0..count {
        for (sample, values) in
            samples.iter_mut().zip(holdings.values(&mut reader, replication, &[metric])?)
        {
            values[0].into_iter().for_each(|value| sample.add(value));
        }
    }
    Ok(samples)
}

/// A shard sees only some replications, so it cannot tell when a target is met.
pub fn refuse_shards(study: &Study) -> Result<()> {
    if study.points.iter().any(|point| point.scenario.precision.is_some()) {
        return Err(Error::input(
            "a precision target needs all replications in one run, so it cannot be sharded",
        )
        .with_help("shard with --set precision=None, merge, then run with --resume on the merged folder"));
    }
    Ok(())
}
