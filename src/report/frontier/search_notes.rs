//! What a reader of a search should know beside its frontier: what it tried, what it left out, and whom its winners leave behind.

use indexmap::IndexSet;

use super::selection::{Case, Frontier, Variant};
use crate::error::Result;
use crate::metrics::Metric;
use crate::output::files;
use crate::report::numbers::{fixed, percent};
use crate::report::promise::cu_rates;
use crate::report::read::{for_each_row, whole};
use crate::report::summary::Summary;

/// A CU that gets less than this share of its minimum is left behind. It takes this share of all CUs to earn a sentence.
const LEFT_BEHIND: [f64; 2] = [0.9, 0.02];

/// Empty if the run is no search.
pub fn sentences(summary: &Summary, frontier: &Frontier) -> Result<Vec<String>> {
    if !frontier.is_search {
        return Ok(Vec::new());
    }
    let has_other_limits =
        (0..summary.points()).any(|point| summary.limits_at(point) != summary.own_limits_at(point));
    let other_limits = "The search chose its finalists for other limits, so a search for these may find a far better variant.";
    Ok([left_behind(summary, frontier)?, has_other_limits.then(|| other_limits.to_owned()), tried(summary)?]
        .into_iter()
        .flatten()
        .collect())
}

/// The promise is judged on the mean of all CUs, which well-placed ones can hold up.
fn left_behind(summary: &Summary, frontier: &Frontier) -> Result<Option<String>> {
    let has_full_buffers =
        |best: &&Variant| summary.mean(best.point, &best.scheme, Metric::CuQueuesGrowing).is_none();
    let winners = Vec::from_iter(frontier.cases.iter().filter_map(Case::best).filter(has_full_buffers));
    let rates =
        cu_rates(summary, &Vec::from_iter(winners.iter().map(|best| (best.point, best.scheme.as_str()))))?;
    let share = |(best, rates): (&&Variant, &Vec<f64>)| {
        let least = LEFT_BEHIND[0] * summary.manifest.points[best.point].min_rate_bps_hz;
        rates.iter().filter(|&&rate| rate < least).count() as f64 / rates.len().max(1) as f64
    };
    let worst = winners.iter().zip(&rates).map(share).fold(0.0, f64::max);
    let which = if frontier.cases.len() > 1 { "one case's winner" } else { "the winner" };
    Ok((worst > LEFT_BEHIND[1]).then(|| {
        format!(
            "The promise is judged on the CUs' mean. Under {which}, {} of them get less than {:.0}% of their minimum over a \
             whole replication; users.csv names them.",
            percent(worst),
            100.0 * LEFT_BEHIND[0]
        )
    }))
}

/// From `search.csv`, if the folder has it.
fn tried(summary: &Summary) -> Result<Option<String>> {
    if !files::is_marked(&summary.folder.join(files::SEARCH)) {
        return Ok(None);
    }
    let (mut variants, mut trials, mut finalists) = (0_u64, 0_u64, 0_u64);
    let mut left_out = IndexSet::new();
    let columns = ["variant", "trials", "finalist", "why_not"];
    for_each_row(&summary.folder, files::SEARCH, columns, |[variant, count, finalist, why_not]| {
        match whole::<u64>(count)? {
            0 => _ = left_out.insert(format!(" It left out {variant}: {why_not}.")),
            count => (variants, trials) = (variants + 1, trials.saturating_add(count)),
        }
        finalists += u64::from(finalist == "1");
        Ok(())
    })?;
    let [variants, trials, finalists] = [variants, trials, finalists].map(|count| fixed(count as f64, 0));
    Ok(Some(format!(
        "The search tried {variants} variants in {trials} trials with another seed, and ran {finalists} of them in \
         full; {} has them all.{}",
        files::SEARCH,
        String::from_iter(left_out)
    )))
}
