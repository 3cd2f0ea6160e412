//! An upper bound on the D2D sum rate of any relaying scheme, by Lagrange duality.
//!
//! Take any weights λ_m ≥ 0. No scheme that gives each CU m its target rate r_m over the run has a D2D sum rate above
//! the mean over subframes of
//!
//! ```text
//! Σ_m λ_m (r_direct,m - r_m) + the best assignment on max(λ_m r_C, r_D) - λ_m r_direct,m
//! ```
//!
//! on the true rates. The weights only decide how tight that is. They are tuned on a sample of the subframes, and the
//! bound is then taken over all of them.

use super::replication::Replication;
use crate::cooperation::Rates;
use crate::error::Result;
use crate::link::{LinkSettings, Margin};
use crate::matching::{Matching, Optimal, Pairing, PayoffTable};
use crate::math::cancel;
use crate::mobility::Role;
use crate::random::{Dice, Purpose};
use crate::scenario::Point;
use crate::scheme::{Guarantee, Registry, SchemeSettings, Signaling, Subframe};

/// The subframes that tune the weights: as many as hold this many couples, within these limits.
const SAMPLED_COUPLES: usize = 300_000;
const SAMPLED_SUBFRAMES: (usize, usize) = (256, 4096);
/// The steps of the tuning: as many as look at this many couples, within these limits.
const TUNED_COUPLES: usize = 5_000_000;
const TUNING_STEPS: (usize, usize) = (16, 100);
const FIRST_WEIGHT: f64 = 10.0;
/// A CU whose target rate is worth more D2D rate than this, in bit/s/Hz, can barely reach it or not at all.
const MOST_WORTH: f64 = 200.0;

/// Whether the bound holds for the relaying schemes of `point`.
pub fn has_bound(point: &Point) -> bool {
    point.cells() == 1
        && !Role::BOTH.into_iter().any(|role| point.has_packets(role))
        && point.scenario.radio.link.harq().repeats().is_none()
}

/// The bound in one replication of a point that [has one](has_bound); `None` if a CU's target rate is out of reach.
pub fn bound(point: &Point, replication: u64) -> Result<Option<f64>> {
    let point = with_true_reports(point);
    let couples = Role::BOTH.map(|role| point.most_present(role).max(1)).iter().product::<usize>();
    let measured = point.timing.total - point.timing.warmup;
    let stride =
        measured.div_ceil((SAMPLED_COUPLES / couples).clamp(SAMPLED_SUBFRAMES.0, SAMPLED_SUBFRAMES.1) as u64);
    let mut dual = Dual::new(&point, replication);
    let mut own_links = vec![(0.0, 0.0); dual.weights.len()];
    let mut sample = Vec::new();
    for_each_subframe(&point, replication, |subframe| {
        for &cu in subframe.cus() {
            own_links[cu] =
                (own_links[cu].0 + subframe.direct_rate(cu).unwrap_or(0.0), own_links[cu].1 + 1.0);
        }
        if (subframe.index() - point.timing.warmup).is_multiple_of(stride) {
            sample.push(TrueRates::read(subframe));
        }
    })?;
    // With MCSs, what a CU's own link gives depends on the scheme's reports, so only the minimum is sure to be asked.
    if point.scenario.radio.guarantee == Guarantee::NoWorseThanDirect
        && point.scenario.radio.link.is_shannon()
    {
        for (target, (sum, count)) in dual.targets.iter_mut().zip(own_links) {
            *target = target.max(sum / f64::max(count, 1.0));
        }
    }
    dual.tune(&sample, (TUNED_COUPLES / (couples * sample.len())).clamp(TUNING_STEPS.0, TUNING_STEPS.1));
    if dual.weights.iter().zip(&dual.targets).any(|(weight, target)| weight * target > 0.999 * MOST_WORTH) {
        return Ok(None);
    }
    let (mut sum, mut optimal) = (0.0, Optimal::default());
    for_each_subframe(&point, replication, |subframe| {
        subframe.pair_up(&mut optimal, |cu, _, rates| payoff(dual.weights[cu], rates));
        sum += subframe.couples().iter().map(|couple| couple.payoff).sum::<f64>();
        for &cu in subframe.cus() {
            sum += dual.weights[cu] * (subframe.direct_rate(cu).unwrap_or(0.0) - dual.targets[cu]);
        }
    })?;
    Ok(Some(sum / measured as f64).filter(|&bound| bound >= 0.0))
}

#[inline(always)]
fn payoff(weight: f64, rates: Rates) -> f64 {
    (weight * rates.cu).max(rates.d2d) - weight * rates.direct
}

/// The same users and channel, with one scheme whose reports are fresh, exact and free.
fn with_true_reports(point: &Point) -> Point {
    let mut point = point.clone();
    let scenario = &mut point.scenario;
    scenario.signaling = Signaling::default();
    scenario.schemes = [(String::new(), SchemeSettings::PerSubframe(Default::default()))].into();
    if let LinkSettings::Adaptive(adaptive) = &mut scenario.radio.link {
        adaptive.margin = Margin::Fixed(Default::default());
        adaptive.predictor = Default::default();
    }
    point
}

/// Takes the scheme's turn in each subframe, and calls `visit` in those that are measured.
fn for_each_subframe(point: &Point, number: u64, mut visit: impl FnMut(&mut Subframe<'_>)) -> Result<()> {
    let mut replication = Replication::new(point, number, &Registry::new())?;
    while !replication.is_finished() {
        cancel::check();
        let mut subframe = replication.observe(0)?;
        if subframe.index() >= point.timing.warmup {
            visit(&mut subframe);
        }
        replication.step()?;
    }
    Ok(())
}

/// The rates of one subframe.
struct TrueRates {
    cus: Vec<usize>,
    pairs: Vec<usize>,
    /// By row.
    direct: Vec<f64>,
    /// `r_C` and `r_D`, by row and then by column.
    couples: Vec<[f32; 2]>,
}

impl TrueRates {
    fn read(subframe: &mut Subframe<'_>) -> Self {
        let (cus, pairs) = (subframe.cus(), subframe.pairs());
        let direct = cus.iter().map(|&cu| subframe.direct_rate(cu).unwrap_or(0.0)).collect();
        // A pairing reads all couples at once, which is far quicker than one at a time.
        subframe.pair_up(&mut Optimal::default(), |_, _, _| -1.0);
        let couples = cus.iter().flat_map(|&cu| pairs.iter().map(move |&pair| (cu, pair)));
        let couples = couples
            .map(|(cu, pair)| subframe.report(cu, pair))
            .map(|rates| [rates.cu as f32, rates.d2d as f32]);
        Self { couples: couples.collect(), cus: cus.to_vec(), pairs: pairs.to_vec(), direct }
    }

    fn of(&self, row: usize, column: usize) -> Rates {
        let [cu, d2d] = self.couples[row * self.pairs.len() + column].map(f64::from);
        Rates { direct: self.direct[row], cu, d2d }
    }
}

/// The dual problem. Lists are by CU.
struct Dual {
    weights: Vec<f64>,
    targets: Vec<f64>,
    dice: Dice,
}

impl Dual {
    fn new(point: &Point, replication: u64) -> Self {
        let cus = point.group(Role::Cu).count;
        Self {
            weights: vec![0.0; cus],
            targets: vec![point.scenario.radio.min_rate_bps_hz; cus],
            dice: point.seed(replication).stream(Purpose::Pairing, 0, 0),
        }
    }

    /// Moves each `log(1 + λ)` against the sign of its CU's surplus, in steps that halve when that sign changes
    /// (Riedmiller and Braun's Rprop, 1993). It ends at the weights that gave the least bound on `sample`.
    fn tune(&mut self, sample: &[TrueRates], steps: usize) {
        let highest = Vec::from_iter(self.targets.iter().map(|target| MOST_WORTH / target.max(1e-9)));
        self.weights = highest.iter().map(|&highest| FIRST_WEIGHT.min(highest / 2.0)).collect();
        let mut moves = vec![0.0_f64; self.weights.len()];
        let mut best = (f64::INFINITY, self.weights.clone());
        for _ in 0..steps {
            cancel::check();
            let (value, surpluses) = self.evaluate(sample);
            if value < best.0 {
                best = (value, self.weights.clone());
            }
            for cu in (0..moves.len()).filter(|&cu| surpluses[cu] != 0.0) {
                let size = match moves[cu] * surpluses[cu] {
                    0.0 => 0.5,
                    ..0.0 => (1.2 * moves[cu].abs()).min(1.0),
                    _ => 0.5 * moves[cu].abs(),
                };
                moves[cu] = -size.copysign(surpluses[cu]);
                self.weights[cu] =
                    ((1.0 + self.weights[cu]) * libm::exp(moves[cu]) - 1.0).clamp(0.0, highest[cu]);
            }
        }
        self.weights = best.1;
    }

    /// The bound as a sum over `sample`, and its slope in each weight: what the CU gets there beyond its target rate.
    fn evaluate(&mut self, sample: &[TrueRates]) -> (f64, Vec<f64>) {
        let (mut table, mut matching, mut optimal) =
            (PayoffTable::default(), Matching::default(), Optimal::default());
        let (mut d2d_sum, mut surpluses) = (0.0, vec![0.0; self.weights.len()]);
        for rates in sample {
            table.reshape(&rates.cus, &rates.pairs);
            for (row, &cu) in rates.cus.iter().enumerate() {
                (0..rates.pairs.len()).for_each(|column| {
                    table.set(row, column, payoff(self.weights[cu], rates.of(row, column)))
                });
            }
            matching.reset(&table);
            optimal.pair(&table, &mut self.dice, &mut matching);
            for (row, &cu) in rates.cus.iter().enumerate() {
                let (cu_rate, d2d_rate) =
                    match matching.partner_of_cu(row).map(|column| rates.of(row, column)) {
                        Some(couple) if couple.d2d > self.weights[cu] * couple.cu => (0.0, couple.d2d),
                        Some(couple) => (couple.cu, 0.0),
                        None => (rates.direct[row], 0.0),
                    };
                d2d_sum += d2d_rate;
                surpluses[cu] += cu_rate - self.targets[cu];
            }
        }
        (
            d2d_sum
                + self.weights.iter().zip(&surpluses).map(|(weight, surplus)| weight * surplus).sum::<f64>(),
            surpluses,
        )
    }
}
