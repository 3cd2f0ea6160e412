//! What the trials have shown of one variant.

use crate::metrics::{Metric, Paired, Sample};
use crate::report::promise::{self, GROSS_SHORTFALL, Promise, TOLERANCE, Verdict};
use crate::report::{Limits, Values, pair};

/// The metrics that a trial keeps.
pub fn metrics() -> Vec<Metric> {
    [Metric::SignalingBits, Metric::D2dSumRate, Metric::Outage].into_iter().chain(promise::METRICS).collect()
}

pub struct Record {
    /// All variants have the same users and channel in their first trial, and so on.
    pub trials: u64,
    /// For each of [`metrics`].
    values: Vec<(Metric, Vec<(u64, f64)>)>,
    pub bits: f64,
    /// By the promise and the limit on outage. Budgets differ between contests.
    pub verdict: Verdict,
    /// Whether it keeps all limits with some room.
    pub is_safe: bool,
}

impl Record {
    /// `trials` has the values of [`metrics`] in each trial.
    pub fn new<'a>(
        trials: impl Iterator<Item = &'a Vec<Option<f64>>>,
        promise: Promise,
        limits: Limits,
    ) -> Self {
        let values = metrics().into_iter().map(|metric| (metric, Vec::new())).collect();
        let mut record = Self { trials: 0, values, bits: 0.0, verdict: Verdict::default(), is_safe: false };
        for trial in trials {
            for ((_, values), value) in record.values.iter_mut().zip(trial) {
                values.extend(value.map(|value| (record.trials, value)));
            }
            record.trials += 1;
        }
        let at_worst = |metric| Some(record.mean(metric)? + record.sample(metric).ci95().unwrap_or(0.0));
        let mut kept = promise.judge(|metric| record.values(metric));
        // One trial has no interval to allow for noise.
        kept.breach.take_if(|_| record.trials == 1 && kept.shortfall <= GROSS_SHORTFALL);
        let is_safe = kept.shortfall <= TOLERANCE
            && limits
                .judge(at_worst(Metric::SignalingBits).unwrap_or(0.0), at_worst(Metric::Outage))
                .breach
                .is_none();
        let verdict = kept.and(limits.judge(0.0, record.mean(Metric::Outage)));
        Self { bits: record.mean(Metric::SignalingBits).unwrap_or(0.0), verdict, is_safe, ..record }
    }

    fn values(&self, metric: Metric) -> &Values {
        self.values.iter().find(|(own, _)| *own == metric).map_or(&[], |(_, values)| values)
    }

    fn sample(&self, metric: Metric) -> Sample {
        let mut sample = Sample::default();
        self.values(metric).iter().for_each(|&(_, value)| sample.add(value));
        sample
    }

    pub fn mean(&self, metric: Metric) -> Option<f64> {
        self.sample(metric).mean()
    }

    pub fn is_in(&self, budget: f64) -> bool {
        self.verdict.breach.is_none() && self.bits <= budget
    }

    /// Its D2D sum rate against another's, in the trials that both have had.
    pub fn against(&self, other: &Self) -> Paired {
        pair(self.values(Metric::D2dSumRate), other.values(Metric::D2dSumRate))
    }

    /// The share by which that rate is above the other's, from -1 to 1.
    pub fn lead_over(&self, other: &Self) -> f64 {
        let (own, others) = self.against(other).means().unwrap_or_default();
        if own == others { 0.0 } else { (own - others) / own.max(others) }
    }
}
