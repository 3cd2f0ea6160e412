//! The rates that a couple expects if its pair underlays the CU's channel.
//!
//! At the power `p`, the CU's SINR is `x / (1 + p z)` and the pair's `p w / (1 + v)`, where `v` is the SNR from the CU
//! to the DR. Each side's chances are the mean over a few values of its interferer's SNR.

use std::sync::Arc;

use super::law::{Belief, LinkLaw, NODES, Observation};
use super::plan::mean_rate;
use super::rates::{Choice, ExpectedRates, FLAT, mean_capacity};
use crate::cooperation::underlay::UnderlayChoice;
use crate::math::lanes::{load, store, vectorised};
use crate::mobility::Role;

/// Powers are sought down to this many halvings of the full one.
const HALVINGS: f64 = 32.0;

/// One side's own link, and values of its interferer's SNR with their chances.
type Side = (Belief, [(f32, f32); NODES]);

#[derive(Debug)]
pub struct UnderlayOutlook {
    rates: Arc<ExpectedRates>,
    /// For each group of the subframes for which a decision stands, by role.
    sides: Vec<[Side; 2]>,
    /// By role: the law of the side's own link, and its interferer's mean SNR.
    laws: [(LinkLaw, f32); 2],
}

impl UnderlayOutlook {
    /// The links are `x`, `z`, `w` and `v`, with the pair at its full power.
    pub fn new(rates: &Arc<ExpectedRates>, [cu_bs, dt_bs, dt_dr, cu_dr]: &[Observation<'_>; 4]) -> Self {
        let mut sides = Vec::with_capacity(rates.ages.len());
        vectorised!(simd => for age in 0..rates.ages.len() {
            sides.push([(cu_bs.belief(age), dt_bs.belief(age).nodes(simd)), (dt_dr.belief(age), cu_dr.belief(age).nodes(simd))]);
        });
        Self {
            rates: Arc::clone(rates),
            sides,
            laws: [(cu_bs.law, dt_bs.law.mean), (dt_dr.law, cu_dr.law.mean)],
        }
    }

    /// One side's choice. `others` is the mean interference of any further pairs on the channel, over the noise.
    pub fn choice(&self, role: Role, power: f64, others: f64) -> Choice {
        let (own_power, their_power) =
            if role == Role::Cu { (1.0, power as f32) } else { (power as f32, 1.0) };
        if own_power == 0.0 {
            return Choice::NOTHING;
        }
        let (rates, (own, theirs)) = (&*self.rates, self.laws[role as usize]);
        vectorised!(simd => {
            let (mut chances, mut rate) = (FLAT, 0.0);
            for (sides, age_weight) in self.sides.iter().zip(&rates.ages) {
                let (own, nodes) = &sides[role as usize];
                for (snr, chance) in nodes.iter().filter(|node| node.1 > 0.0) {
                    let (loss, weight) = ((1.0 + others as f32 + their_power * snr) / own_power, age_weight * chance);
                    if rates.width == 0 {
                        rate += weight * mean_capacity(simd, own, 1.0 / loss);
                    }
                    for (chances, levels) in chances.iter_mut().zip(&rates.least_snrs).take(rates.width) {
                        store(load(simd, chances) + own.survival(load(simd, levels) * loss) * weight, chances);
                    }
                }
            }
            if rates.width == 0 { Choice::of_capacity(rate) } else { rates.choose(simd, &chances, rates.prospect(simd, own_power * own.mean / (1.0 + others as f32 + their_power * theirs), &own)) }
        })
    }

    pub fn at(&self, power: f64) -> UnderlayChoice {
        let [cu_rate, d2d_rate] = Role::BOTH.map(|role| self.choice(role, power, 0.0).rate.into());
        UnderlayChoice { power, cu_rate, d2d_rate }
    }

    /// The largest power at which the CU expects `cu_rate`; `None` if it expects less even alone.
    pub fn keeping(&self, cu_rate: f64) -> Option<UnderlayChoice> {
        let power = largest_power(|power| f64::from(self.choice(Role::Cu, power, 0.0).rate) >= cu_rate)?;
        Some(self.at(power))
    }

    /// The power that maximises `weight × cu_rate + d2d_rate`, to within 1.5 dB.
    pub fn best_for(&self, weight: f64) -> UnderlayChoice {
        let worth = |choice: &UnderlayChoice| weight * choice.cu_rate + choice.d2d_rate;
        let better = |best: UnderlayChoice, power: f64| {
            Some(self.at(power.min(1.0))).filter(|other| worth(other) > worth(&best)).unwrap_or(best)
        };
        let mut best = (0..7).map(|step| libm::exp2(-4.0 * f64::from(step))).fold(self.at(0.0), better);
        for factor in [4.0, 2.0] {
            if best.power > 0.0 {
                best = [best.power * factor, best.power / factor].into_iter().fold(best, better);
            }
        }
        best
    }

    /// The largest power that leaves the CU `target_rate` on average over `outlooks`, which are equally likely, and the
    /// two mean rates. The pair's is -1 if the CU gets less even alone.
    pub fn plan(outlooks: &[Self], target_rate: f64) -> UnderlayChoice {
        let mean =
            |role, power| mean_rate(outlooks.iter().map(|outlook| (1.0, outlook.choice(role, power, 0.0))));
        match largest_power(|power| mean(Role::Cu, power) >= target_rate) {
            Some(power) => {
                UnderlayChoice { power, cu_rate: mean(Role::Cu, power), d2d_rate: mean(Role::D2d, power) }
            }
            None => UnderlayChoice { power: 0.0, cu_rate: mean(Role::Cu, 0.0), d2d_rate: -1.0 },
        }
    }
}

/// To within 1%.
fn largest_power(is_allowed: impl Fn(f64) -> bool) -> Option<f64> {
    if is_allowed(1.0) {
        return Some(1.0);
    }
    let (mut power, mut low, mut high) = (is_allowed(0.0).then_some(0.0)?, -HALVINGS, 0.0);
    for _ in 0..11 {
        let middle = (low + high) / 2.0;
        if is_allowed(libm::exp2(middle)) {
            (power, low) = (libm::exp2(middle), middle);
        } else {
            high = middle;
        }
    }
    Some(power)
}
