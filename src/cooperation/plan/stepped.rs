//! Theorem 1 for links whose rates come in steps: the chance of each rate, under each kind of fading.
//!
//! Let `R(s)` be the efficiency of the highest step that an SNR `s` allows, and `x`, `y`, `z` and `w` the SNRs
//! from CU to BS, CU to DT, DT to BS and DT to DR. Then `r_D = R(w)` and `r_C = max(R(x), R(min(y, x + z)) / 2)`.
//! So `r_C` reaches a value if `x` reaches some SNR `u`, or `min(y, x + z)` some SNR `v ≥ u`. Under Rayleigh
//! fading, with `a`, `b` and `c` the means of `x`, `y` and `z`, and `k = 1/a - 1/c`, the chance of that is
//!
//! ```text
//! exp(-u/a) + exp(-v/b - v/c) (1 - exp(-u k)) / (a k)
//! ```
//!
//! The knapsack turns these chances into plans.

use fearless_simd::prelude::*;

use super::knapsack::{Chances, Knapsack};
use super::rician_law::RicianLaw;
use super::solution::Plan;
use crate::channel::Fading;
use crate::cooperation::mcs::McsTable;
use crate::cooperation::rates::Snrs;
use crate::math::lanes::{LANES, Lanes, decay, exp_m1, load, splat, store, vectorised};
use crate::units::from_db;

/// The law of a link's power about its mean.
enum FadingDistribution {
    Steady,
    Rayleigh,
    Rician(Box<RicianLaw>),
}

/// The SNRs at which `r_C` reaches one of its values.
struct CuNeed {
    /// `u`
    direct: f32,
    /// `v`, or `None` if relaying is too slow even at the highest step.
    relayed: Option<f32>,
}

pub struct SteppedSolver {
    law: FadingDistribution,
    steps: McsTable,
    /// For each positive value of `r_C`, in rising order.
    cu_needs: Vec<CuNeed>,
    knapsack: Knapsack,
}

impl SteppedSolver {
    pub fn new(fading: &Fading, steps: &McsTable) -> Self {
        let law = match fading {
            Fading::Off => FadingDistribution::Steady,
            Fading::Iid | Fading::Jakes(_) => FadingDistribution::Rayleigh,
            Fading::Rician(model) => {
                FadingDistribution::Rician(Box::new(RicianLaw::new(from_db(model.k_db))))
            }
        };
        let d2d_rates: Vec<f32> = (1..=steps.count()).map(|step| steps.efficiency(step)).collect();
        let mut cu_rates: Vec<f32> = d2d_rates.iter().flat_map(|&rate| [rate / 2.0, rate]).collect();
        cu_rates.sort_by(f32::total_cmp);
        cu_rates.dedup();
        let snr_for = |rate: f32| {
            (1..=steps.count()).find(|&step| steps.efficiency(step) >= rate).map(|step| steps.least_snr(step))
        };
        let need = |&rate: &f32| CuNeed {
            direct: snr_for(rate).expect("no rate is above the highest step"),
            relayed: snr_for(2.0 * rate),
        };
        let cu_needs = cu_rates.iter().map(need).collect();
        Self { law, steps: steps.clone(), cu_needs, knapsack: Knapsack::new(cu_rates, d2d_rates) }
    }

    pub fn is_steady(&self) -> bool {
        matches!(self.law, FadingDistribution::Steady)
    }

    /// Rough cost of one plan, in nanoseconds.
    pub fn plan_ns(&self) -> usize {
        if matches!(self.law, FadingDistribution::Rician(_)) { 5_000 } else { 150 }
    }

    /// The expected rate of a lone link with this mean SNR.
    pub fn mean_rate(&self, snr: f64) -> f64 {
        let efficiency = |step| f64::from(self.steps.efficiency(step));
        let part =
            |step| (efficiency(step) - efficiency(step - 1)) * self.chance(snr, self.steps.least_snr(step));
        (1..=self.steps.count()).map(part).sum()
    }

    /// The chance that a lone link with this mean SNR reaches `least_snr`.
    fn chance(&self, mean_snr: f64, least_snr: f32) -> f64 {
        match &self.law {
            FadingDistribution::Steady => f64::from(mean_snr as f32 >= least_snr),
            FadingDistribution::Rayleigh => libm::exp(-f64::from(least_snr) / mean_snr),
            FadingDistribution::Rician(law) => law.survival(f64::from(least_snr) / mean_snr),
        }
    }

    /// A plan for each of `out`. `couple(i)` gives the mean SNRs.
    pub fn solve(&self, couple: &dyn Fn(usize) -> Snrs, min_rate: f64, out: &mut [Plan]) {
        let mut chances = Chances::NONE;
        for (first, plans) in (0..).step_by(LANES).zip(out.chunks_mut(LANES)) {
            let mut couples = [Snrs::new([1.0; 4]); LANES];
            for (lane, means) in couples[..plans.len()].iter_mut().enumerate() {
                *means = couple(first + lane);
            }
            self.find_chances(&couples, plans.len(), &mut chances);
            let solved = vectorised!(simd => self.knapsack.solve(simd, &chances, min_rate as f32));
            plans.copy_from_slice(&solved[..plans.len()]);
        }
    }

    /// Fills at least the first `count` lanes.
    fn find_chances(&self, couples: &[Snrs; LANES], count: usize, chances: &mut Chances) {
        match &self.law {
            FadingDistribution::Rayleigh => {
                vectorised!(simd => self.rayleigh_chances(simd, couples, chances))
            }
            FadingDistribution::Steady => self.chances_by_lane(&couples[..count], chances, |means, u, v| {
                // In single precision, as the SNRs of a subframe are.
                let direct = means.cu_bs as f32;
                let relayed =
                    crate::cooperation::rates::relayed_snr(direct, means.cu_dt as f32, means.dt_bs as f32);
                f64::from(direct >= u || relayed >= v)
            }),
            FadingDistribution::Rician(law) => {
                self.chances_by_lane(&couples[..count], chances, |means, u, v| {
                    law.direct_or_relayed(means, u.into(), v.into())
                })
            }
        }
    }

    fn chances_by_lane(
        &self,
        couples: &[Snrs],
        chances: &mut Chances,
        direct_or_relayed: impl Fn(Snrs, f32, f32) -> f64,
    ) {
        for (lane, &means) in couples.iter().enumerate() {
            for (need, lanes) in self.cu_needs.iter().zip(&mut chances.cu) {
                lanes[lane] = match need.relayed {
                    Some(relayed) => direct_or_relayed(means, need.direct, relayed) as f32,
                    None => self.chance(means.cu_bs, need.direct) as f32,
                };
            }
            for (step, lanes) in (1..=self.steps.count()).zip(&mut chances.d2d) {
                lanes[lane] = self.chance(means.dt_dr, self.steps.least_snr(step)) as f32;
            }
        }
    }

    #[inline(always)]
    fn rayleigh_chances<S: Simd>(&self, simd: S, couples: &[Snrs; LANES], chances: &mut Chances) {
        let per_a = reciprocals(simd, couples.map(|means| means.cu_bs));
        let per_b = reciprocals(simd, couples.map(|means| means.cu_dt));
        let per_c = reciprocals(simd, couples.map(|means| means.dt_bs));
        let per_d = reciprocals(simd, couples.map(|means| means.dt_dr));
        // |k|, kept above 0.
        let gap = (per_a - per_c).abs().max(per_a * 1e-7);
        let weight = per_a / gap;
        for (need, lanes) in self.cu_needs.iter().zip(&mut chances.cu) {
            let u = need.direct;
            let mut chance = tail(per_a * u);
            if let Some(v) = need.relayed {
                // The formula above, arranged so that no exponent is positive whatever the sign of k.
                let exponent = per_b * v + per_c * (v - u) + per_a.min(per_c) * u;
                chance -= tail(exponent) * exp_m1(-(gap * u).min(30.0)) * weight;
            }
            store(chance, lanes);
        }
        for (step, lanes) in (1..self.steps.count() + 1).zip(&mut chances.d2d) {
            store(tail(per_d * self.steps.least_snr(step)), lanes);
        }
    }
}

/// One over each mean SNR, kept finite and above 0.
#[inline(always)]
fn reciprocals<S: Simd>(simd: S, means: [f64; LANES]) -> Lanes<S> {
    splat(simd, 1.0) / load(simd, &means.map(|mean| mean as f32)).max(1e-20).min(1e30)
}

/// `e^-x`, or 0 where that is below 1e-13, so that a hopeless link gets a rate of exactly 0.
#[inline(always)]
fn tail<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.simd_lt(30.0).select(decay(x), splat(x.simd, 0.0))
}
