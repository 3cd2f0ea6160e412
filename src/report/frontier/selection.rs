//! Picks each case's unbeaten variants on some replications, and measures all variants on the others.
//!
//! The best of many noisy means is too high on average. Replications that had no say in the pick are free of that.

use super::bound::Bound;
use super::variants::{self, Source};
use crate::campaign::FEWEST_TO_SPLIT;
use crate::error::Result;
use crate::metrics::{Metric, Paired, Sample};
use crate::report::keys;
use crate::report::limits::{Limits, budgets_between};
use crate::report::promise::{self, Promise, Verdict};
use crate::report::replications::{Replications, pair};
use crate::report::summary::{Estimate, Summary};
use crate::scheme::{Family, SchemeSettings};
use crate::stored::Key;

/// The two sides of the comparison, with their names.
pub const TIMESCALES: [(Family, &str); 2] =
    [(Family::TwoTimescale, "two-timescale"), (Family::PerSubframe, "per-subframe")];

pub struct Frontier {
    /// The swept keys that tell cases apart.
    pub case_keys: Vec<String>,
    pub cases: Vec<Case>,
    /// Whether even replications pick and odd ones report. Otherwise all do both.
    pub is_split: bool,
    pub sweeps_schemes: bool,
    pub is_search: bool,
}

pub struct Case {
    /// The value of each of the case keys.
    pub labels: Vec<String>,
    /// Those values in words; empty if there are none.
    pub title: String,
    pub variants: Vec<Variant>,
    /// The places of the unbeaten variants, from the fewest bits to the most.
    pub frontier: Vec<usize>,
    pub limits: Limits,
    pub bound: Option<Bound>,
    pub promise: Promise,
    pub has_mcs: bool,
}

pub struct Variant {
    pub point: usize,
    pub scheme: String,
    pub family: Family,
    pub name: String,
    pub is_the_papers: bool,
    pub promise: Verdict,
    pub limits: Verdict,
    /// If it misses the minimum rate, as all of its family do: a lower one that it could keep.
    pub minimum_in_reach: Option<f64>,
    /// The means on which it was judged.
    pub picking_bits: f64,
    pub picking_rate: f64,
    /// From the replications that report.
    pub bits: Estimate,
    pub rate: Estimate,
    pub cu_rate: Option<Estimate>,
    pub outage: Option<Estimate>,
    rates: Vec<(u64, f64)>,
}

impl Frontier {
    /// `None` if no case has several variants. A shard has none, since its points have different replications.
    pub fn find(summary: &Summary) -> Result<Option<Self>> {
        let manifest = &summary.manifest;
        let sources = variants::by_case(manifest);
        if manifest.shard.is_some() || sources.values().all(|variants| variants.len() < 2) {
            return Ok(None);
        }
        let metrics = [Metric::SignalingBits, Metric::D2dSumRate, Metric::Outage].map(Metric::name);
        let metrics =
            [&metrics[..], &promise::METRICS.map(Metric::name), &[Metric::UnderlayShare.name()]].concat();
        let replications = Replications::read(&summary.folder, manifest, &metrics)?;
        let bounds = Bound::read(summary)?;
        let is_split = (0..summary.points()).all(|point| summary.replications(point) >= FEWEST_TO_SPLIT);
        let case_keys: Vec<String> =
            manifest.swept_keys.iter().filter(|key| !variants::is_scheme_key(key)).cloned().collect();
        let case = |(labels, sources): (Vec<String>, Vec<Source>)| {
            let first = sources[0].point;
            let underlays = |source: &Source| {
                !replications.values(source.point, &source.scheme, Metric::UnderlayShare.name()).is_empty()
            };
            let bound = bounds.get(&first).copied().filter(|_| !sources.iter().any(underlays));
            let sources = without_repeats(sources, &replications);
            let variants: Vec<Variant> = sources
                .into_iter()
                .filter_map(|source| Variant::new(source, summary, &replications, is_split))
                .collect();
            let settings: Vec<String> =
                case_keys.iter().zip(&labels).map(|(key, label)| keys::setting(key, label)).collect();
            let limits = summary.limits_at(first);
            Case {
                title: settings.join(", "),
                labels,
                frontier: unbeaten(&variants, None),
                variants,
                limits,
                bound,
                promise: Promise::at(summary, first),
                has_mcs: summary.mentions(first, "radio", "Adaptive"),
            }
        };
        let mut cases: Vec<Case> = sources.into_iter().map(case).collect();
        find_minima_in_reach(summary, &mut cases)?;
        Ok(Some(Self {
            cases,
            is_split,
            sweeps_schemes: case_keys.len() < manifest.swept_keys.len(),
            is_search: summary.is_search(),
            case_keys,
        }))
    }

    pub fn most_variants(&self) -> usize {
        self.cases.iter().map(|case| case.variants.len()).max().unwrap_or(0)
    }
}

fn find_minima_in_reach(summary: &Summary, cases: &mut [Case]) -> Result<()> {
    let mut short: Vec<&mut Variant> = Vec::new();
    for case in cases {
        let served = Vec::from_iter(
            case.variants.iter().filter(|variant| variant.is_in()).map(|variant| variant.family),
        );
        short.extend(case.variants.iter_mut().filter(|variant| {
            !served.contains(&variant.family)
                && !variant.keeps_promise()
                && variant.promise.is_about_the_minimum
        }));
    }
    let schemes = Vec::from_iter(short.iter().map(|variant| (variant.point, variant.scheme.as_str())));
    let rates = promise::cu_rates(summary, &schemes)?;
    for (variant, rates) in short.into_iter().zip(rates) {
        variant.minimum_in_reach = Some(
            promise::minimum_in_reach(rates).min(summary.manifest.points[variant.point].min_rate_bps_hz),
        );
    }
    Ok(())
}

/// Where whole lists of schemes are swept, a name with the very same results is one variant, and a name with
/// other results is told apart by its point.
fn without_repeats(sources: Vec<Source>, replications: &Replications) -> Vec<Source> {
    let results = |source: &Source| {
        [Metric::SignalingBits, Metric::D2dSumRate, Metric::CuRate]
            .map(|metric| replications.values(source.point, &source.scheme, metric.name()))
    };
    let mut kept: Vec<Source> = Vec::new();
    for mut source in sources {
        if source.may_repeat {
            if kept.iter().any(|other| other.scheme == source.scheme && results(other) == results(&source)) {
                continue;
            }
            if kept.iter().any(|other| other.name == source.name) {
                source.name += &format!(" (point {})", source.point);
            }
        }
        kept.push(source);
    }
    kept
}

impl Variant {
    fn new(source: Source, summary: &Summary, replications: &Replications, is_split: bool) -> Option<Self> {
        let Source { point, scheme, name, .. } = source;
        let half = |metric: Metric, parity: u64| -> Vec<(u64, f64)> {
            let all = replications.values(point, &scheme, metric.name()).iter().copied();
            all.filter(|(replication, _)| !is_split || replication % 2 == parity).collect()
        };
        let estimate = |metric: Metric, parity: u64| {
            let mut sample = Sample::default();
            half(metric, parity).into_iter().for_each(|(_, value)| sample.add(value));
            Estimate::of(sample)
        };
        let info = &summary.manifest.points[point];
        let place = info.schemes.iter().position(|(name, _)| *name == scheme)?;
        let within_limits = |parity: u64| {
            let outage = estimate(Metric::Outage, parity).map(|outage| outage.mean);
            Some(summary.limits_at(point).judge(estimate(Metric::SignalingBits, parity)?.mean, outage))
        };
        Some(Self {
            point,
            family: info.schemes[place].1,
            name,
            is_the_papers: info
                .details
                .get(place)
                .is_some_and(|info| info.settings == Key::of(&SchemeSettings::of_the_paper())),
            promise: Promise::at(summary, point)
                .judge(|metric| replications.values(point, &scheme, metric.name())),
            // The figures that are shown come first, so that the reason can be read off them.
            limits: within_limits(1).filter(|verdict| verdict.breach.is_some()).or_else(|| {
                let verdict = within_limits(0)?;
                Some(Verdict {
                    breach: verdict.breach.map(|breach| format!("on the even replications, {breach}")),
                    ..verdict
                })
            })?,
            minimum_in_reach: None,
            picking_bits: estimate(Metric::SignalingBits, 0)?.mean,
            picking_rate: estimate(Metric::D2dSumRate, 0)?.mean,
            bits: estimate(Metric::SignalingBits, 1)?,
            rate: estimate(Metric::D2dSumRate, 1)?,
            cu_rate: estimate(Metric::CuRate, 1),
            outage: estimate(Metric::Outage, 1),
            rates: half(Metric::D2dSumRate, 1),
            scheme,
        })
    }

    pub fn keeps_promise(&self) -> bool {
        self.promise.breach.is_none()
    }

    /// Whether it keeps the promise and the limits.
    pub fn is_in(&self) -> bool {
        self.keeps_promise() && self.limits.breach.is_none()
    }

    fn competes_in(&self, family: Option<Family>) -> bool {
        self.is_in() && family.is_none_or(|family| self.family == family)
    }

    /// Why it is out.
    pub fn why_not(&self) -> Option<String> {
        [&self.promise, &self.limits]
            .into_iter()
            .filter_map(|verdict| verdict.breach.clone())
            .reduce(|first, second| format!("{first}, and {second}"))
    }

    /// Its D2D sum rate against another's, on the replications that report.
    pub fn against(&self, other: &Self) -> Paired {
        pair(&self.rates, &other.rates)
    }
}

/// Going up in bits, a variant is unbeaten if its rate is above all before it. Of equals, the first stands.
fn unbeaten(variants: &[Variant], family: Option<Family>) -> Vec<usize> {
    let mut order: Vec<usize> =
        (0..variants.len()).filter(|&place| variants[place].competes_in(family)).collect();
    order.sort_by(|&a, &b| {
        let fewer_bits = variants[a].picking_bits.total_cmp(&variants[b].picking_bits);
        fewer_bits.then(variants[b].picking_rate.total_cmp(&variants[a].picking_rate))
    });
    let mut frontier: Vec<usize> = Vec::new();
    for place in order {
        if frontier.last().is_none_or(|&last| variants[place].picking_rate > variants[last].picking_rate) {
            frontier.push(place);
        }
    }
    frontier
}

impl Case {
    /// From the fewest bits to the most.
    pub fn unbeaten(&self) -> Vec<&Variant> {
        self.frontier.iter().map(|&place| &self.variants[place]).collect()
    }

    /// Those that no other of their own family beats.
    pub fn unbeaten_of(&self, family: Family) -> Vec<&Variant> {
        unbeaten(&self.variants, Some(family)).into_iter().map(|place| &self.variants[place]).collect()
    }

    /// Of those that are in, the variant with the highest D2D sum rate.
    pub fn best(&self) -> Option<&Variant> {
        self.frontier.last().map(|&place| &self.variants[place])
    }

    /// The variant that would be best without [`Case::best`].
    pub fn runner_up(&self) -> Option<&Variant> {
        let best = self.best()?;
        let others = self.variants.iter().filter(|other| other.is_in() && !std::ptr::eq(*other, best));
        others.max_by(|a, b| a.picking_rate.total_cmp(&b.picking_rate))
    }

    /// The best of one family, or of any, that sends at most `budget` bits. Of equals, the first stands.
    pub fn best_within(&self, family: Option<Family>, budget: f64) -> Option<&Variant> {
        let fits = |variant: &&Variant| {
            variant.competes_in(family) && variant.picking_bits.max(variant.bits.mean) <= budget
        };
        self.variants
            .iter()
            .filter(fits)
            .reduce(|best, other| if other.picking_rate > best.picking_rate { other } else { best })
    }

    /// The budgets at which the two timescales are compared: the user's, or else round ones.
    pub fn budgets(&self) -> Vec<f64> {
        let useful = self.variants.iter().filter(|variant| variant.is_in() && variant.picking_rate > 0.0);
        let fewest = useful.map(|variant| variant.bits.mean).fold(f64::INFINITY, f64::min);
        let most = self.best().map_or(0.0, |best| best.picking_bits.max(best.bits.mean));
        self.limits.budget.map_or_else(|| budgets_between(fewest, most), |budget| vec![budget])
    }

    /// The variants that are in, and that the replications which report do not show to be worse than the best.
    pub fn close_calls(&self) -> Vec<&Variant> {
        let Some(best) = self.best() else { return Vec::new() };
        let is_close = |other: &&Variant| {
            other.is_in()
                && !std::ptr::eq(*other, best)
                && best.against(other).verdict().is_some_and(|verdict| verdict != "higher")
        };
        self.variants.iter().filter(is_close).collect()
    }

    /// If `family` has variants and all are out: the one that comes nearest.
    pub fn nearest_miss(&self, family: Family) -> Option<&Variant> {
        let members = || self.variants.iter().filter(|variant| variant.family == family);
        let distance = |variant: &Variant| variant.promise.shortfall + variant.limits.shortfall;
        members()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .filter(|_| !members().any(Variant::is_in))
    }

    /// The highest minimum rate that a variant of `family`, or of any, could keep in place of the one that it misses.
    pub fn minimum_in_reach(&self, family: Option<Family>) -> Option<f64> {
        let members =
            self.variants.iter().filter(|variant| family.is_none_or(|family| variant.family == family));
        let affordable =
            members.filter(|variant| self.limits.budget.is_none_or(|budget| variant.bits.mean <= budget));
        affordable.filter_map(|variant| variant.minimum_in_reach).reduce(f64::max)
    }

    /// Up to `most` of the unbeaten variants that give pairs anything: the two ends, and the largest steps between.
    pub fn milestones(&self, most: usize) -> Vec<&Variant> {
        let mut steps = self.unbeaten();
        steps.retain(|variant| variant.picking_rate > 0.0);
        while steps.len() > most.max(2) {
            // What a step adds to the area under the frontier, with bits on a log scale.
            let worth = |place: usize| {
                let width = libm::log(steps[place + 1].picking_bits / steps[place].picking_bits);
                width * (steps[place].picking_rate - steps[place - 1].picking_rate)
            };
            let least = (1..steps.len() - 1).min_by(|&a, &b| worth(a).total_cmp(&worth(b)));
            steps.remove(least.unwrap_or(1));
        }
        steps
    }
}
