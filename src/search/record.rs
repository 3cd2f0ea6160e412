//! What the trials have shown of one variant.

use crate::metrics::{Metric, Paired, Sample};
use crate::report::promise::{self, GROSS_SHORTFALL, Promise, TOLERANCE, Verdict};
use crate::report::{Limits, Values, pair};

/// The metrics that a trial keeps.
pub fn metrics() -> Vec<Metric> {
    [Metric::SignalingBits, Metric::D2dSumRate, Metric::Outage].into_iter().chain(promise::METRICS).collect()
}

/// The metrics that decide whether a variant is in, and that depend much on where a trial's users happen to be.
const CORRECTED: [Metric; 3] = [Metric::CuRate, Metric::CuDirectRate, Metric::Outage];

/// The largest share of the minimum rate that is put down to luck.
const MOST_DOUBT: f64 = 0.05;

#[derive(Clone)]
pub struct Record {
    /// All variants have the same users and channel in their first trial, and so on.
    pub trials: u64,
    /// For each of [`metrics`].
    values: Vec<(Metric, Vec<(u64, f64)>)>,
    pub bits: f64,
    /// Whether it allows for the luck of its trials.
    pub is_corrected: bool,
    /// By the promise and the limit on outage. Budgets differ between contests.
    pub verdict: Verdict,
    /// Whether it keeps all limits with some room.
    pub is_safe: bool,
}

impl Record {
    /// `trials` has the values of [`metrics`] in each trial. The record has yet to be [judged](Record::judged).
    pub fn new<'a>(trials: impl Iterator<Item = &'a Vec<Option<f64>>>) -> Self {
        let values = metrics().into_iter().map(|metric| (metric, Vec::new())).collect();
        let mut record = Self {
            trials: 0,
            values,
            bits: 0.0,
            is_corrected: false,
            verdict: Verdict::default(),
            is_safe: false,
        };
        for trial in trials {
            for ((_, values), value) in record.values.iter_mut().zip(trial) {
                values.extend(value.map(|value| (record.trials, value)));
            }
            record.trials += 1;
        }
        Self { bits: record.mean(Metric::SignalingBits).unwrap_or(0.0), ..record }
    }

    /// With its verdict. A hard first trial would rule out all variants alike. So if `like` is a similar variant that has
    /// had more trials, it serves as a control variate: what those did to its means, they are taken to do to these.
    pub fn judged(&self, like: Option<&Self>, promise: Promise, limits: Limits) -> Self {
        let mut record = Self { is_corrected: like.is_some(), ..self.clone() };
        for (metric, values) in record.values.iter_mut().filter(|(metric, _)| CORRECTED.contains(metric)) {
            let change = like
                .and_then(|like| Some(like.mean(*metric)? - pair(like.values(*metric), values).means()?.0));
            values.iter_mut().for_each(|(_, value)| *value = (*value + change.unwrap_or(0.0)).max(0.0));
        }
        let at_worst = |metric| Some(record.mean(metric)? + record.sample(metric).ci95().unwrap_or(0.0));
        let mut kept = promise.judge(|metric| record.values(metric));
        // A few trials cannot tell a small shortfall from bad luck, so the full run must.
        let rates = like.unwrap_or(self).sample(Metric::CuRate);
        let doubt = rates.ci95().filter(|_| kept.is_about_the_minimum).map(|ci95| ci95 / promise.min_rate);
        let allowed = doubt.map_or(GROSS_SHORTFALL, |doubt| TOLERANCE + doubt.min(MOST_DOUBT));
        kept.breach.take_if(|_| kept.shortfall <= allowed && (doubt.is_some() || record.trials == 1));
        let is_safe = kept.shortfall <= TOLERANCE
            && limits
                .judge(at_worst(Metric::SignalingBits).unwrap_or(0.0), at_worst(Metric::Outage))
                .breach
                .is_none();
        let verdict = kept.and(limits.judge(0.0, record.mean(Metric::Outage)));
        Self { verdict, is_safe, ..record }
    }

    /// The share by which the CUs' rates under the two differ in the trials that both have had.
    pub fn distance_to(&self, other: &Self) -> f64 {
        let ratio = pair(self.values(Metric::CuRate), other.values(Metric::CuRate)).ratio();
        ratio.map_or(f64::INFINITY, |ratio| (ratio - 1.0).abs())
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
