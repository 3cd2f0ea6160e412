//! Precision targets. A point's count climbs a fixed ladder, and each rung is judged only when all of its
//! replications are in, so the final count depends neither on threads nor on interruptions.

use crate::error::{Error, Result};
use crate::metrics::{Metric, Sample};
use crate::output::{Journal, PointInfo};
use crate::scenario::Study;

/// Fewer replications can give a narrow interval by sheer luck.
const FEWEST: u64 = 5;

pub enum Verdict {
    /// Some point needs more replications.
    Raised,
    /// Every point has met its target or its cap; the warnings name those that met only the cap.
    Settled(Vec<String>),
}

/// The first rung above `count`. Each is about a quarter above the last.
fn next_rung(count: u64) -> u64 {
    let mut rung = FEWEST;
    while rung <= count {
        rung += rung.div_ceil(4);
    }
    rung
}

pub fn raise_counts(points: &[PointInfo], counts: &mut [u64], journal: &Journal) -> Result<Verdict> {
    let metric = |point: usize| Metric::named(&points[point].precision.as_ref()?.metric);
    if (0..points.len()).all(|point| metric(point).is_none()) {
        return Ok(Verdict::Settled(Vec::new()));
    }
    let mut samples: Vec<Vec<Sample>> =
        points.iter().map(|point| vec![Sample::default(); point.schemes.len()]).collect();
    for finished in journal.records()? {
        let finished = finished?;
        let job = finished.job;
        let Some(metric) = metric(job.point).filter(|_| job.replication < counts[job.point]) else {
            continue;
        };
        for (sample, scheme) in samples[job.point].iter_mut().zip(&finished.outcome.schemes) {
            scheme.metric(metric).into_iter().for_each(|value| sample.add(value));
        }
    }
    let (mut raised, mut misses) = (false, Vec::new());
    for (point, (info, count)) in points.iter().zip(counts).enumerate() {
        let Some(target) = &info.precision else { continue };
        // A scheme that does not have the metric cannot hold the others up.
        let is_met = |sample: &Sample| {
            sample.mean().is_none_or(|mean| {
                sample.ci95().is_some_and(|ci95| ci95 <= target.relative_ci95 * mean.abs())
            })
        };
        if samples[point].iter().all(|sample| sample.count() == 0) {
            misses.push(format!(
                "no scheme at point {point} has `{}`, so the precision target does nothing",
                target.metric
            ));
        } else if *count >= FEWEST.min(target.max_replications) && samples[point].iter().all(is_met) {
        } else if *count < target.max_replications {
            (*count, raised) = (next_rung(*count).min(target.max_replications), true);
        } else {
            misses.push(format!(
                "point {point} reached its cap of {count} replications without meeting the precision target"
            ));
        }
    }
    Ok(if raised { Verdict::Raised } else { Verdict::Settled(misses) })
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
