//! Picks each case's unbeaten variants on some replications, and measures all variants on the others.
//!
//! The best of many noisy means is too high on average. Replications that had no say in the pick are free of that.

use super::variants::{self, Source};
use crate::error::Result;
use crate::metrics::{Metric, Paired, Sample};
use crate::report::keys;
use crate::report::promise::{self, CU_DIRECT_RATE};
use crate::report::replications::{Replications, pair};
use crate::report::summary::{Estimate, Summary};
use crate::scheme::Family;

/// With fewer replications, one half would have no interval.
pub const FEWEST_TO_SPLIT: u64 = 4;

pub struct Frontier {
    /// The swept keys that tell cases apart.
    pub case_keys: Vec<String>,
    pub cases: Vec<Case>,
    /// Whether even replications pick and odd ones report. Otherwise all do both.
    pub is_split: bool,
    pub sweeps_schemes: bool,
    /// Whether the run measured the CUs' own links, so that the promise can be held against them.
    pub knows_own_links: bool,
}

pub struct Case {
    /// The value of each of the case keys.
    pub labels: Vec<String>,
    /// Those values in words; empty if there are none.
    pub title: String,
    pub variants: Vec<Variant>,
    /// The places of the unbeaten variants, from the fewest bits to the most.
    pub frontier: Vec<usize>,
}

pub struct Variant {
    pub point: usize,
    pub scheme: String,
    pub family: Family,
    pub name: String,
    pub keeps_promise: bool,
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
        let replications =
            Replications::read(&summary.folder, manifest, &[&metrics[..], &promise::metrics()].concat())?;
        let is_split = (0..summary.points()).all(|point| summary.replications(point) >= FEWEST_TO_SPLIT);
        let case_keys: Vec<String> =
            manifest.swept_keys.iter().filter(|key| !variants::is_scheme_key(key)).cloned().collect();
        let case = |(labels, sources): (Vec<String>, Vec<Source>)| {
            let sources = without_repeats(sources, &replications);
            let variants: Vec<Variant> = sources
                .into_iter()
                .filter_map(|source| Variant::new(source, summary, &replications, is_split))
                .collect();
            let settings: Vec<String> =
                case_keys.iter().zip(&labels).map(|(key, label)| keys::setting(key, label)).collect();
            Case { title: settings.join(", "), labels, frontier: unbeaten(&variants), variants }
        };
        Ok(Some(Self {
            cases: sources.into_iter().map(case).collect(),
            is_split,
            sweeps_schemes: case_keys.len() < manifest.swept_keys.len(),
            knows_own_links: summary.has_values(CU_DIRECT_RATE),
            case_keys,
        }))
    }

    pub fn most_variants(&self) -> usize {
        self.cases.iter().map(|case| case.variants.len()).max().unwrap_or(0)
    }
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
            Some(Estimate { mean: sample.mean()?, ci95: sample.ci95(), n: sample.count() })
        };
        let info = &summary.manifest.points[point];
        Some(Self {
            point,
            family: info.schemes.iter().find(|(name, _)| *name == scheme)?.1,
            name,
            keeps_promise: promise::is_kept(summary, replications, point, &scheme),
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

    /// Its D2D sum rate against another's, on the replications that report.
    pub fn against(&self, other: &Self) -> Paired {
        pair(&self.rates, &other.rates)
    }
}

/// Going up in bits, a variant is unbeaten if its rate is above all before it. Of equals, the first stands.
fn unbeaten(variants: &[Variant]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..variants.len()).filter(|&place| variants[place].keeps_promise).collect();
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

    /// Of those that keep the promise, the variant with the highest D2D sum rate.
    pub fn best(&self) -> Option<&Variant> {
        self.frontier.last().map(|&place| &self.variants[place])
    }

    /// The variant that would be best without [`Case::best`].
    pub fn runner_up(&self) -> Option<&Variant> {
        let best = self.best()?;
        let others = self.variants.iter().filter(|other| other.keeps_promise && !std::ptr::eq(*other, best));
        others.max_by(|a, b| a.picking_rate.total_cmp(&b.picking_rate))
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
