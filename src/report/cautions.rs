//! Warnings that come from the results themselves.

use indexmap::IndexMap;

use super::cu_losses::{cu_losses, losses_to_neighbours};
use super::numbers::percent;
use super::summary::Summary;
use crate::error::Result;
use crate::link::MAX_MARGIN_DB;
use crate::metrics::Metric;
use crate::scheme::Family;

/// More schemes than this share one warning.
const MOST_WARNINGS: usize = 3;
/// The share of the packets that may still be under way at the end of a run.
const MOST_UNFINISHED: f64 = 0.03;
/// The share of the users whose queues may starve.
const MOST_STARVED: f64 = 0.01;
/// Below this BLER, too few blocks are lost to tell whether the margins still rise.
const LEAST_BLER: f64 = 0.002;
/// The share of the lost blocks that may be due to margins that still rise, or that cannot rise.
const MOST_STRAY_LOSSES: f64 = 0.2;

impl Summary {
    /// Warnings that come from the results: saturated schemes, CUs left below their own links or below `Direct`, packets
    /// that are not delivered, margins that miss their target, and swept keys that changed nothing.
    ///
    /// # Errors
    /// If the folder's table of replications is needed and cannot be read.
    pub fn cautions(&self) -> Result<Vec<String>> {
        Ok([
            saturation(self),
            cu_losses(self)?,
            losses_to_neighbours(self)?,
            packet_cautions(self),
            margin_cautions(self),
            idle_sweeps(self),
        ]
        .concat())
    }
}

/// A warning for each scheme whose control traffic leaves no time for data.
fn saturation(summary: &Summary) -> Vec<String> {
    const MEANING: &str = "control needs more air time than there is, so data gets none.";
    let count =
        |scheme: &str| (0..summary.points()).filter(|&point| summary.is_saturated(point, scheme)).count();
    let saturated: Vec<&String> = summary.schemes.iter().filter(|scheme| count(scheme) > 0).collect();
    if saturated.len() > MOST_WARNINGS {
        let others = saturated.len() - 1;
        let place = if summary.points() > 1 { " at some points" } else { "" };
        return vec![format!("{} and {others} other schemes are saturated{place}: {MEANING}", saturated[0])];
    }
    let warning = |scheme: &String| {
        format!("{scheme} is saturated{}: {MEANING}", summary.share_of_points(count(scheme)))
    };
    saturated.into_iter().map(warning).collect()
}

/// The schemes under which `share(point, scheme)` is above `limit` somewhere, each with its worst share and the
/// point of that. `None` if there are none.
fn offenders(summary: &Summary, limit: f64, share: impl Fn(usize, &str) -> Option<f64>) -> Option<String> {
    let worst = |scheme: &String| {
        let shares = (0..summary.points()).filter_map(|point| Some((share(point, scheme)?, point)));
        let (share, point) = shares.reduce(|a, b| if b.0 > a.0 { b } else { a })?;
        (share > limit).then(|| (format!("{scheme} ({})", percent(share)), share, point))
    };
    let found = Vec::from_iter(summary.schemes.iter().filter_map(worst));
    let (.., point) = found.iter().reduce(|a, b| if b.1 > a.1 { b } else { a })?;
    let names = Vec::from_iter(found.iter().take(MOST_WARNINGS).map(|(name, ..)| name.as_str())).join(", ");
    let more = if found.len() > MOST_WARNINGS { " and others" } else { "" };
    let place =
        if summary.points() > 1 { format!(", most at {}", summary.describe(*point)) } else { String::new() };
    Some(format!("{names}{more}{place}"))
}

/// Warnings about packets that the figures of delay cannot speak for.
fn packet_cautions(summary: &Summary) -> Vec<String> {
    let mut warnings = Vec::new();
    for (whose, [growing, starved, unfinished, delay]) in [
        ("CUs'", [Metric::CuQueuesGrowing, Metric::CuStarved, Metric::CuUnfinished, Metric::CuDelayMs]),
        ("pairs'", [Metric::D2dQueuesGrowing, Metric::D2dStarved, Metric::D2dUnfinished, Metric::D2dDelayMs]),
    ] {
        // Under `Direct` the pairs never send, by design.
        let share = |point: usize, scheme: &str, metric| {
            let is_direct = |(name, family): &(String, Family)| name == scheme && *family == Family::Direct;
            let is_idle =
                delay == Metric::D2dDelayMs && summary.manifest.points[point].schemes.iter().any(is_direct);
            summary.mean(point, scheme, metric).filter(|_| !is_idle)
        };
        let growing_share = |point, scheme: &str| share(point, scheme, growing);
        let starved_share = |point, scheme: &str| {
            share(point, scheme, starved).filter(|_| growing_share(point, scheme) <= Some(0.0))
        };
        warnings.extend(offenders(summary, MOST_STARVED, starved_share).map(|schemes| {
            format!(
                "some of the {whose} queues starve under {schemes}: their oldest packet waited for the last quarter of the \
                 run and got no bit through. See `{}`, and the rates in users.csv.",
                starved.name()
            )
        }));
        warnings.extend(offenders(summary, 0.0, growing_share).map(|schemes| {
            format!(
                "{whose} queues keep growing under {schemes}, so their delays depend on the run's length; see `{}`. \
                 Lower the load, or set `deadline_ms` or `buffer_bytes`.",
                growing.name()
            )
        }));
        // A longer run does not help a queue that keeps growing, nor one that is never served.
        let unfinished_share = |point, scheme: &str| {
            let is_served = summary.mean(point, scheme, delay).is_some();
            let is_stuck =
                growing_share(point, scheme) > Some(0.0) || starved_share(point, scheme) > Some(MOST_STARVED);
            summary.mean(point, scheme, unfinished).filter(|_| is_served && !is_stuck)
        };
        warnings.extend(offenders(summary, MOST_UNFINISHED, unfinished_share).map(|schemes| {
            format!(
                "the run is short for the {whose} packets: some were still under way at its end under {schemes}. They \
                 are neither delivered nor dropped, and their delays are cut short. Raise `time.duration_s`."
            )
        }));
        let share_without_delay = |point, scheme: &str| {
            let with_delay = summary.estimate(point, scheme, delay).map_or(0, |estimate| estimate.n);
            let with_packets =
                share(point, scheme, unfinished).and(summary.estimate(point, scheme, unfinished))?.n;
            Some(1.0 - with_delay as f64 / with_packets as f64)
        };
        warnings.extend(offenders(summary, 0.0, share_without_delay).map(|schemes| {
            format!(
                "in a share of the replications, none of the {whose} packets was delivered under {schemes}. Those have no delay, \
                 so `{}` leaves them out.",
                delay.name()
            )
        }));
    }
    warnings
}

/// Warnings about outer loops whose block error rate (BLER) is not yet at its target, or cannot get there.
fn margin_cautions(summary: &Summary) -> Vec<String> {
    let mut warnings = Vec::new();
    for (whose, [drift, at_ceiling, bler]) in [
        ("CUs'", [Metric::CuMarginDrift, Metric::CuMarginAtCeiling, Metric::CuBlockErrors]),
        ("pairs'", [Metric::D2dMarginDrift, Metric::D2dMarginAtCeiling, Metric::D2dBlockErrors]),
    ] {
        let of = |metric| {
            offenders(summary, MOST_STRAY_LOSSES, |point, scheme| {
                summary
                    .mean(point, scheme, metric)
                    .filter(|_| metric == at_ceiling || summary.mean(point, scheme, bler) > Some(LEAST_BLER))
            })
        };
        warnings.extend(of(drift).map(|schemes| {
            format!(
                "the {whose} margins have not settled: they still rose in the measured time, which accounts for part \
                 of the lost blocks under {schemes}. Raise `time.warmup_s`, or the outer loop's `step_db`."
            )
        }));
        warnings.extend(of(at_ceiling).map(|schemes| {
            format!(
                "the {whose} margins sit at their ceiling of {MAX_MARGIN_DB} dB for part of the lost blocks under \
                 {schemes}, so `target_bler` is out of reach. Raise it, or make the reports fresher."
            )
        }));
    }
    warnings
}

/// A warning for each swept key whose values all gave the same results, unless the run has one already.
fn idle_sweeps(summary: &Summary) -> Vec<String> {
    let manifest = &summary.manifest;
    let is_idle = |key: usize| {
        let mut first_alike: IndexMap<Vec<&String>, usize> = IndexMap::new();
        for (point, info) in manifest.points.iter().enumerate() {
            let mut others: Vec<&String> = info.labels.iter().collect();
            others.remove(key);
            if !summary.has_same_results(*first_alike.entry(others).or_insert(point), point) {
                return false;
            }
        }
        first_alike.len() < summary.points() && summary.replications(0) > 0
    };
    let is_known = |key: &str| {
        let names = |warning: &String| key.split(',').any(|path| warning.contains(path.trim()));
        manifest.warnings.iter().any(|warning| names(warning) && warning.contains("no effect"))
    };
    let keys =
        manifest.swept_keys.iter().enumerate().filter(|&(place, key)| is_idle(place) && !is_known(key));
    keys.map(|(_, key)| {
        format!("`{key}` is swept, but has no effect here: all its values gave the same results.")
    })
    .collect()
}
