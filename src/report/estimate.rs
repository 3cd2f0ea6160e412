//! A mean with its interval.

use crate::metrics::Sample;

/// One metric of one scheme over the replications of a sweep point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The half-width of its 95% Student-t interval; `None` with one replication.
    pub ci95: Option<f64>,
    /// The number of replications that have a value.
    pub n: u64,
}

impl Estimate {
    pub(crate) fn of(sample: Sample) -> Option<Self> {
        Some(Self { mean: sample.mean()?, ci95: sample.ci95(), n: sample.count() })
    }
}
