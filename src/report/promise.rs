//! Whether a scheme keeps its promise to the CUs: the minimum rate, and under `NoWorseThanDirect` their own links' too.

use std::collections::BTreeMap;

use super::numbers::{percent, significant};
use super::read::{for_each_row, number, whole};
use super::replications::{Replications, Values, pair};
use super::summary::Summary;
use crate::error::Result;
use crate::metrics::Metric;
use crate::output::files;

/// The mean of what the CUs' own links gave. Older result folders lack it.
pub const CU_DIRECT_RATE: &str = "cu_direct_rate";
/// The share of a promised rate that may be missing.
pub const TOLERANCE: f64 = 0.01;
/// A mean that misses by this share breaks the promise however wide its interval, so noise is no excuse.
pub const GROSS_SHORTFALL: f64 = 0.02;

/// Whether the mean of `rates` is below that of `promised` by more than the tolerance, beyond noise.
fn is_clearly_short(rates: &Values, promised: &Values) -> bool {
    let difference = pair(rates, &scaled(promised, 1.0 - TOLERANCE)).difference;
    difference.mean().is_some_and(|mean| mean + difference.ci95().unwrap_or(0.0) < 0.0)
}

fn scaled(values: &Values, factor: f64) -> Vec<(u64, f64)> {
    values.iter().map(|&(replication, value)| (replication, value * factor)).collect()
}

pub fn is_below_own_links(replications: &Replications, point: usize, scheme: &str) -> bool {
    let values = |metric| replications.values(point, scheme, metric);
    is_clearly_short(values(Metric::CuRate.name()), values(CU_DIRECT_RATE))
}

/// Whether the CUs get less under `scheme` than under `other`.
pub fn is_below_scheme(replications: &Replications, point: usize, scheme: &str, other: &str) -> bool {
    let [rates, others] =
        [scheme, other].map(|scheme| replications.values(point, scheme, Metric::CuRate.name()));
    is_clearly_short(rates, others)
}

/// The metrics that [`Promise::judge`] reads.
pub const METRICS: [Metric; 7] = {
    use Metric::*;
    [CuRate, CuDirectRate, CuOnTime, CuDropped, CuUnfinished, CuQueuesGrowing, CuStarved]
};

/// What the CUs are promised at one sweep point.
#[derive(Clone, Copy)]
pub struct Promise {
    pub min_rate: f64,
    /// Whether the guarantee is `NoWorseThanDirect`.
    pub covers_own_links: bool,
    /// Whether packets have a deadline or a finite buffer. It matters only in folders that have no count of drops.
    pub may_drop: bool,
}

/// How a scheme stands to a promise or a limit.
#[derive(Clone, Default)]
pub struct Verdict {
    /// The share by which its mean misses. A small one is tolerated.
    pub shortfall: f64,
    /// Why it is out, if it is.
    pub breach: Option<String>,
    /// Whether a lower minimum rate would mend that.
    pub is_about_the_minimum: bool,
}

impl Verdict {
    /// Whether the mean of `values` reaches that of `promised`. `words` are given the two.
    fn of(values: &Values, promised: &Values, words: impl Fn(f64, f64) -> String) -> Self {
        let paired = pair(values, promised);
        let shortfall = paired.ratio().map_or(0.0, |ratio| (1.0 - ratio).max(0.0));
        let is_out = is_clearly_short(values, promised) || shortfall > GROSS_SHORTFALL;
        let breach = paired.means().filter(|_| is_out).map(|(mean, promised)| words(mean, promised));
        Self { shortfall, breach, is_about_the_minimum: false }
    }

    fn is_worse_than(&self, other: &Self) -> bool {
        (self.breach.is_some(), self.shortfall) > (other.breach.is_some(), other.shortfall)
    }

    /// The verdict if both must hold.
    pub fn and(self, other: Self) -> Self {
        if other.is_worse_than(&self) { other } else { self }
    }

    /// The verdict if one is enough.
    fn or(self, other: Self) -> Self {
        if self.is_worse_than(&other) { other } else { self }
    }
}

impl Promise {
    pub fn at(summary: &Summary, point: usize) -> Self {
        Self {
            min_rate: summary.manifest.points[point].min_rate_bps_hz,
            covers_own_links: summary.mentions(point, "radio", "NoWorseThanDirect"),
            may_drop: ["deadline_ms", "buffer_bytes"]
                .iter()
                .any(|key| summary.mentions(point, "cellular.traffic", key)),
        }
    }

    /// CUs with packets need no more than they offer, so for them it is enough that their packets get through.
    pub fn judge<'a>(self, values: impl Fn(Metric) -> &'a Values) -> Verdict {
        let rates = values(Metric::CuRate);
        let words = |rate: f64, promised: f64, what: String| {
            format!(
                "the CUs get {}, which is {} below {what}",
                significant(rate),
                percent(1.0 - rate / promised)
            )
        };
        let minimum = Verdict::of(rates, &level(rates, self.min_rate), |rate, promised| {
            words(rate, promised, format!("their minimum of {}", self.min_rate))
        });
        let verdict = match self.judge_packets(&values) {
            Some(packets) if packets.breach.is_some() && minimum.breach.is_some() => {
                let breach = packets
                    .breach
                    .zip(minimum.breach)
                    .map(|(packets, minimum)| format!("{packets}, and {minimum}"));
                Verdict { breach, ..packets }
            }
            Some(packets) => packets.or(minimum),
            None => Verdict { is_about_the_minimum: true, ..minimum },
        };
        let own_links = if self.covers_own_links { values(Metric::CuDirectRate) } else { &[] };
        verdict.and(Verdict::of(rates, own_links, |rate, own| {
            words(rate, own, format!("the {} of their own links", significant(own)))
        }))
    }

    /// No packet is dropped, no queue keeps growing or starves, and most are delivered before the run ends. `None` if
    /// the CUs have no packets.
    fn judge_packets<'a>(self, values: &impl Fn(Metric) -> &'a Values) -> Option<Verdict> {
        let spares = |share_spared: &Values, least: f64, what: &str| {
            Verdict::of(share_spared, &level(share_spared, least), |spared, _| {
                format!("{} of the CUs' {what}", percent(1.0 - spared))
            })
        };
        let all_but = |metric, least: f64, what: &str| {
            spares(
                &Vec::from_iter(
                    values(metric).iter().map(|&(replication, share)| (replication, 1.0 - share)),
                ),
                least,
                what,
            )
        };
        values(Metric::CuQueuesGrowing).first()?;
        let losses = if values(Metric::CuDropped).is_empty() && self.may_drop {
            spares(values(Metric::CuOnTime), 1.0, "packets are not delivered in time")
        } else {
            all_but(Metric::CuDropped, 1.0, "packets are dropped")
        };
        let verdict = losses
            .and(all_but(Metric::CuUnfinished, 0.5, "packets still wait when the run ends"))
            .and(all_but(Metric::CuQueuesGrowing, 1.0, "queues keep growing"))
            .and(all_but(Metric::CuStarved, 1.0, "queues starve"));
        Some(verdict)
    }
}

fn level(values: &Values, level: f64) -> Vec<(u64, f64)> {
    values.iter().map(|&(replication, _)| (replication, level)).collect()
}

/// For some points and schemes: each CU's mean rate in each replication.
pub fn cu_rates(summary: &Summary, schemes: &[(usize, &str)]) -> Result<Vec<Vec<f64>>> {
    let mut rates = vec![Vec::new(); schemes.len()];
    if !schemes.is_empty() {
        let places: BTreeMap<_, _> = schemes.iter().copied().zip(0..).collect();
        for_each_row(
            &summary.folder,
            files::USERS,
            ["point", "scheme", "role", "rate"],
            |[point, scheme, role, rate]| {
                if let Some(&place) = places.get(&(whole(point)?, scheme)).filter(|_| role == "cu") {
                    rates[place].extend(number(rate)?);
                }
                Ok(())
            },
        )?;
    }
    Ok(rates)
}

/// A lower minimum that a scheme could keep, if it misses its own with these `rates` of the CUs.
///
/// A CU that is short now would get no less under a lower minimum, and the others would be cut down to it. So this is
/// the highest rate at which the CUs' mean, with each cut down to it, is within half of the tolerance.
pub fn minimum_in_reach(mut rates: Vec<f64>) -> f64 {
    rates.sort_by(f64::total_cmp);
    let mut sum = 0.0;
    // With the `short` lowest CUs below it, a minimum r gives the sum `sum + (count - short) r`.
    for (short, &rate) in rates.iter().enumerate() {
        let room = short as f64 - TOLERANCE / 2.0 * rates.len() as f64;
        if room * rate > sum {
            return sum / room;
        }
        sum += rate;
    }
    rates.last().copied().unwrap_or(0.0)
}
