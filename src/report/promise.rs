//! Whether a scheme keeps its promise to the CUs: the minimum rate, and no less than their own links give.

use super::replications::{Replications, Values, pair};
use super::summary::Summary;
use crate::metrics::Metric;

/// The mean of what the CUs' own links gave. Older result folders lack it.
pub const CU_DIRECT_RATE: &str = "cu_direct_rate";
/// The share of a promised rate that may be missing.
pub const TOLERANCE: f64 = 0.01;
/// A mean that misses by this share breaks the promise however wide its interval, so noise is no excuse.
const GROSS_SHORTFALL: f64 = 0.02;

/// Whether the mean of `rates` is below that of `promised` by more than the tolerance, beyond noise.
fn is_clearly_short(rates: &Values, promised: &Values) -> bool {
    let difference = pair(rates, &scaled(promised, 1.0 - TOLERANCE)).difference;
    difference.mean().is_some_and(|mean| mean + difference.ci95().unwrap_or(0.0) < 0.0)
}

fn is_grossly_short(rates: &Values, promised: &Values) -> bool {
    pair(rates, promised).ratio().is_some_and(|ratio| ratio < 1.0 - GROSS_SHORTFALL)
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

/// The metrics that [`is_kept`] reads.
pub fn metrics() -> [&'static str; 7] {
    use Metric::*;
    [CuRate, CuDirectRate, CuOnTime, CuDropped, CuUnfinished, CuQueuesGrowing, CuStarved].map(Metric::name)
}

/// CUs with packets need no more than they offer, so for them it is enough that their packets get through:
/// none is dropped, no queue keeps growing or starves, and most are delivered before the run ends.
pub fn is_kept(summary: &Summary, replications: &Replications, point: usize, scheme: &str) -> bool {
    let values = |metric: Metric| replications.values(point, scheme, metric.name());
    let meets = |values: &Values, promised: &Values| {
        !is_clearly_short(values, promised) && !is_grossly_short(values, promised)
    };
    let reaches = |values: &Values, level: f64| {
        !values.is_empty()
            && meets(values, &Vec::from_iter(values.iter().map(|&(replication, _)| (replication, level))))
    };
    let swept_traffic = summary.setting(point, "cellular.traffic").unwrap_or_default();
    let is_set = |key: &str| {
        swept_traffic.contains(key) || summary.setting(point, &format!("cellular.traffic.{key}")).is_some()
    };
    let may_drop = is_set("deadline_ms") || is_set("buffer_bytes");
    let all_but = |metric| {
        Vec::from_iter(values(metric).iter().map(|&(replication, share)| (replication, 1.0 - share)))
    };
    let loses_none = if values(Metric::CuDropped).is_empty() {
        // Older folders have no count of drops.
        !may_drop || reaches(values(Metric::CuOnTime), 1.0)
    } else {
        reaches(&all_but(Metric::CuDropped), 1.0) && reaches(&all_but(Metric::CuUnfinished), 0.5)
    };
    let starved = all_but(Metric::CuStarved);
    let packets_get_through = loses_none
        && reaches(&all_but(Metric::CuQueuesGrowing), 1.0)
        && (starved.is_empty() || reaches(&starved, 1.0));
    let rates = values(Metric::CuRate);
    let has_minimum = rates.is_empty() || reaches(rates, summary.manifest.points[point].min_rate_bps_hz);
    (has_minimum || packets_get_through) && meets(rates, replications.values(point, scheme, CU_DIRECT_RATE))
}
