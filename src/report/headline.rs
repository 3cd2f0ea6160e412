//! The answer in words: how much signaling one scheme saves over another, and what that costs.

use super::frontier::{Frontier, search_notes, words};
use super::numbers::{percent, share_seen, significant};
use super::replications::{Replications, pair};
use super::summary::Summary;
use crate::campaign::FEW_VARIANTS;
use crate::error::Result;
use crate::metrics::Metric;
use crate::scheme::Family;

/// Rivals that get a sentence each.
const RIVALS: usize = 2;

/// Whether the study is a search among variants, and not a comparison of a few schemes.
pub fn is_about_the_frontier(frontier: &Frontier) -> bool {
    frontier.is_search || frontier.sweeps_schemes || frontier.most_variants() > FEW_VARIANTS
}

pub fn sentences(summary: &Summary, frontier: Option<&Frontier>) -> Result<Vec<String>> {
    let Some(frontier) = frontier else { return rivalry(summary) };
    let mut sentences = if is_about_the_frontier(frontier) { Vec::new() } else { rivalry(summary)? };
    sentences.extend(words::answer(frontier));
    sentences.extend(search_notes::sentences(summary, frontier)?);
    Ok(sentences)
}

/// Sentences about the first two-timescale scheme against the per-subframe ones, or failing that about the
/// first scheme against the next.
fn rivalry(summary: &Summary) -> Result<Vec<String>> {
    let point = summary.focus();
    if summary.replications(point) == 0 {
        return Ok(vec!["This shard has no replications.".to_owned()]);
    }
    let schemes = &summary.manifest.points[point].schemes;
    let of = |family: Family| {
        schemes.iter().filter(move |scheme| scheme.1 == family).map(|(name, _)| name.as_str())
    };
    let subject = of(Family::TwoTimescale).next().unwrap_or(&schemes[0].0);
    let mut rivals: Vec<&str> =
        of(Family::PerSubframe).filter(|&name| name != subject).take(RIVALS).collect();
    if rivals.is_empty() {
        rivals.extend(schemes.iter().map(|(name, _)| name.as_str()).find(|&name| name != subject));
    }
    let metrics = [Metric::D2dSumRate, Metric::Outage].map(Metric::name);
    let replications = Replications::read(&summary.folder, &summary.manifest, &metrics)?;
    let mut sentences: Vec<String> =
        rivals.iter().map(|rival| comparison(summary, &replications, point, [subject, rival])).collect();
    if rivals.is_empty() {
        let mean = |metric| summary.mean(point, subject, metric);
        let outage = mean(Metric::Outage).map_or(String::new(), |outage| match outage {
            0.0 => ", with no outage seen".to_owned(),
            _ => format!(" and an outage of {}", percent(outage)),
        });
        let [bits, rate] = [Metric::SignalingBits, Metric::D2dSumRate]
            .map(|metric| significant(mean(metric).unwrap_or(0.0)));
        sentences.push(format!(
            "{subject} sends {bits} signaling bits a subframe, for a D2D sum rate of {rate} bit/s/Hz{outage}."
        ));
    }
    if summary.points() > 1 {
        sentences[0] = format!("At {}: {}", summary.describe(point), sentences[0]);
        sentences.extend(rivals.first().and_then(|rival| over_the_sweep(summary, subject, rival)));
    }
    Ok(sentences)
}

fn comparison(
    summary: &Summary,
    replications: &Replications,
    point: usize,
    [subject, rival]: [&str; 2],
) -> String {
    let means = |metric| summary.mean(point, subject, metric).zip(summary.mean(point, rival, metric));
    let [rate_noise, outage_noise] = [Metric::D2dSumRate, Metric::Outage].map(|metric| {
        let values = |scheme| replications.values(point, scheme, metric.name());
        if pair(values(subject), values(rival)).verdict() == Some("within noise") {
            ", within noise"
        } else {
            ""
        }
    });
    let (bits, rival_bits) = means(Metric::SignalingBits).unwrap_or_default();
    let saving = match rival_bits / bits {
        factor if !factor.is_normal() || (factor - 1.0).abs() < 0.005 => {
            let amount = if factor.is_infinite() {
                "fewer"
            } else if factor == 0.0 {
                "more"
            } else {
                "about as many"
            };
            format!("{amount} signaling bits {}", if amount.starts_with("about") { "as" } else { "than" })
        }
        factor @ 1.5.. => format!("{} times fewer signaling bits than", significant(factor)),
        factor @ 1.0.. => format!("{} fewer signaling bits than", percent(1.0 - 1.0 / factor)),
        factor => format!("{} times as many signaling bits as", significant(1.0 / factor)),
    };
    let (rate, rival_rate) = means(Metric::D2dSumRate).unwrap_or_default();
    let change = match rate / rival_rate - 1.0 {
        change if !change.is_finite() => "a D2D sum rate of".to_owned(),
        change => format!(
            "a D2D sum rate {} {}:",
            percent(change.abs()),
            if change < 0.0 { "lower" } else { "higher" }
        ),
    };
    // Both kinds of outage are named, because each favours the scheme that aims at it.
    let against = |(share, rival): (f64, f64)| format!("{} against {}", share_seen(share), share_seen(rival));
    let outage = match means(Metric::Outage).zip(means(Metric::SubframeOutage)) {
        None => String::new(),
        Some(((0.0, 0.0), (0.0, 0.0))) => ". No outage was seen under either".to_owned(),
        Some(((0.0, 0.0), subframes)) => {
            format!(
                ". No window was seen in outage under either (subframe by subframe, {})",
                against(subframes)
            )
        }
        Some((windows, subframes)) => {
            format!(
                ". Its outage is {}{outage_noise} (subframe by subframe, {})",
                against(windows),
                against(subframes)
            )
        }
    };
    let [bits, rival_bits, rate, rival_rate] = [bits, rival_bits, rate, rival_rate].map(significant);
    format!(
        "{subject} sends {saving} {rival} ({bits} against {rival_bits} a subframe), with \
         {change} {rate} against {rival_rate} bit/s/Hz{rate_noise}{outage}."
    )
}

fn over_the_sweep(summary: &Summary, subject: &str, rival: &str) -> Option<String> {
    let ratio = |point: usize, metric| {
        let ratio = summary.mean(point, rival, metric)? / summary.mean(point, subject, metric)?;
        ratio.is_finite().then_some(ratio)
    };
    let ratios = |point| ratio(point, Metric::SignalingBits).zip(ratio(point, Metric::D2dSumRate));
    let (bits, rates): (Vec<f64>, Vec<f64>) = (0..summary.points()).filter_map(ratios).unzip();
    let range = |ratios: &[f64]| {
        let low = significant(ratios.iter().copied().reduce(f64::min)?);
        let high = significant(ratios.iter().copied().reduce(f64::max)?);
        Some(if low == high { low } else { format!("{low} to {high}") })
    };
    let mut sentence = format!(
        "Over the sweep, {rival} has {} times the signaling bits and {} times the D2D sum rate of {subject}.",
        range(&bits)?,
        range(&rates)?
    );
    let left_out: Vec<usize> = (0..summary.points()).filter(|&point| ratios(point).is_none()).collect();
    if let Some(&first) = left_out.first() {
        let is_zero =
            |metric| left_out.iter().all(|&point| summary.mean(point, subject, metric) == Some(0.0));
        let cause = if is_zero(Metric::D2dSumRate) {
            format!("{subject} has a D2D sum rate of 0")
        } else {
            format!("one of the two has no results, or {subject} has a rate or signaling of 0")
        };
        sentence += &format!(
            " That leaves out {} of {} points ({}{}), where {cause}.",
            left_out.len(),
            summary.points(),
            if left_out.len() > 1 { "the first at " } else { "" },
            summary.describe(first)
        );
    }
    Some(sentence)
}
