//! The answer in words: how much signaling one scheme saves over another, and what that costs.

use super::Summary;
use super::numbers::{fixed, significant};
use super::read::{for_each_row, number};
use crate::error::Result;
use crate::metrics::{Metric, Paired};
use crate::output::files;
use crate::scheme::Family;

/// Rivals that get a sentence each.
const RIVALS: usize = 2;

/// Sentences about the first two-timescale scheme against the per-subframe ones, or failing that about the
/// first scheme against the next.
pub fn sentences(summary: &Summary) -> Result<Vec<String>> {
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
    let mut sentences = Vec::new();
    for rival in &rivals {
        sentences.push(comparison(summary, point, subject, rival)?);
    }
    if rivals.is_empty() {
        let mean = |metric| summary.mean(point, subject, metric);
        let outage = mean(Metric::Outage)
            .map_or(String::new(), |outage| format!(" and an outage of {}", percent(outage)));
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

/// A warning for each scheme whose control traffic leaves no time for data.
pub fn saturation(summary: &Summary) -> Vec<String> {
    let warning = |scheme: &String| {
        let count = (0..summary.points()).filter(|&point| summary.is_saturated(point, scheme)).count();
        let place = if summary.points() > 1 {
            format!(" at {count} of {} points", summary.points())
        } else {
            String::new()
        };
        (count > 0).then(|| {
            format!(
                "{scheme} is saturated{place}: control needs more air time than there is, so data gets none."
            )
        })
    };
    summary.schemes.iter().filter_map(warning).collect()
}

fn percent(share: f64) -> String {
    format!("{}%", fixed(share * 100.0, 1))
}

fn comparison(summary: &Summary, point: usize, subject: &str, rival: &str) -> Result<String> {
    let means = |metric| summary.mean(point, subject, metric).zip(summary.mean(point, rival, metric));
    let [rate_noise, outage_noise] =
        paired(summary, point, [subject, rival])?.map(|paired| match paired.verdict() {
            Some("within noise") => ", within noise",
            _ => "",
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
    let against = |(share, rival): (f64, f64)| format!("{} against {}", percent(share), percent(rival));
    let outage = means(Metric::Outage).zip(means(Metric::SubframeOutage)).map_or(
        String::new(),
        |(windows, subframes)| {
            format!(
                ". Its outage is {}{outage_noise} (subframe by subframe, {})",
                against(windows),
                against(subframes)
            )
        },
    );
    let [bits, rival_bits, rate, rival_rate] = [bits, rival_bits, rate, rival_rate].map(significant);
    Ok(format!(
        "{subject} sends {saving} {rival} ({bits} against {rival_bits} a subframe), with \
         {change} {rate} against {rival_rate} bit/s/Hz{rate_noise}{outage}."
    ))
}

/// The two schemes' D2D sum rates and outages, replication by replication.
fn paired(summary: &Summary, point: usize, schemes: [&str; 2]) -> Result<[Paired; 2]> {
    let (point, metrics) = (point.to_string(), [Metric::D2dSumRate, Metric::Outage].map(Metric::name));
    let (mut results, mut seen) = ([Paired::default(); 2], [[None; 2]; 2]);
    let mut current = String::new();
    for_each_row(
        &summary.folder,
        files::REPLICATIONS,
        ["point", "replication", "scheme", "metric", "value"],
        |[at, replication, scheme, metric, value]| {
            let place = metrics
                .iter()
                .position(|&name| name == metric)
                .zip(schemes.iter().position(|&name| name == scheme));
            let Some((metric, scheme)) = place.filter(|_| at == point) else { return Ok(()) };
            if replication != current {
                (current, seen) = (replication.to_owned(), [[None; 2]; 2]);
            }
            seen[metric][scheme] = number(value)?;
            if let [Some(value), Some(baseline)] = seen[metric] {
                results[metric].add(value, baseline);
            }
            Ok(())
        },
    )?;
    Ok(results)
}

fn over_the_sweep(summary: &Summary, subject: &str, rival: &str) -> Option<String> {
    let range = |metric| {
        let ratios = (0..summary.points()).filter_map(|point| {
            Some(summary.mean(point, rival, metric)? / summary.mean(point, subject, metric)?)
        });
        ratios
            .filter(|ratio| ratio.is_finite())
            .map(|ratio| (ratio, ratio))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    };
    let words = |(low, high): (f64, f64)| {
        let [low, high] = [low, high].map(significant);
        if low == high { low } else { format!("{low} to {high}") }
    };
    let (bits, rate) = (words(range(Metric::SignalingBits)?), words(range(Metric::D2dSumRate)?));
    Some(format!(
        "Over the sweep, {rival} has {bits} times the signaling bits and \
         {rate} times the D2D sum rate of {subject}."
    ))
}
