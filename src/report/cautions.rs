//! Warnings that come from the results themselves.

use indexmap::IndexMap;

use super::cu_losses::{cu_losses, losses_to_neighbours};
use super::numbers::percent;
use super::summary::Summary;
use crate::error::Result;
use crate::metrics::Metric;

/// More schemes than this share one warning.
const MOST_WARNINGS: usize = 3;

impl Summary {
    /// Warnings that come from the results: saturated schemes, CUs left below their own links or below `Direct`, queues that
    /// keep growing, and swept keys that changed nothing.
    ///
    /// # Errors
    /// If the folder's table of replications is needed and cannot be read.
    pub fn cautions(&self) -> Result<Vec<String>> {
        Ok([
            saturation(self),
            cu_losses(self)?,
            losses_to_neighbours(self)?,
            growing_queues(self),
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

/// A warning for each role whose queues keep growing under some scheme.
fn growing_queues(summary: &Summary) -> Vec<String> {
    let warning = |(metric, whose): (Metric, &str)| {
        let worst_share = |scheme: &str| {
            (0..summary.points()).filter_map(|point| summary.mean(point, scheme, metric)).fold(0.0, f64::max)
        };
        let schemes: Vec<String> = (summary.schemes.iter())
            .filter(|scheme| worst_share(scheme) > 0.0)
            .map(|scheme| format!("{scheme} ({} of them)", percent(worst_share(scheme))))
            .collect();
        let more = if schemes.len() > MOST_WARNINGS { " and others" } else { "" };
        (!schemes.is_empty()).then(|| {
            format!(
                "{whose} queues keep growing under {}{more}, so their delays depend on the run's length; see `{}`. \
                 Lower the load, or set `deadline_ms` or `buffer_bytes`.",
                schemes[..schemes.len().min(MOST_WARNINGS)].join(", "),
                metric.name()
            )
        })
    };
    [(Metric::CuQueuesGrowing, "CUs'"), (Metric::D2dQueuesGrowing, "pairs'")]
        .into_iter()
        .filter_map(warning)
        .collect()
}

/// A warning for each swept key whose values all gave the very same results, unless the run has one already.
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
