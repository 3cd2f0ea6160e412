//! Theorem 1 for rates that take few values, as a fractional knapsack, for 16 couples at a time.
//!
//! A *state* is one value of `r_C` with one of `r_D`. Giving it to the CU costs the pair `r_D / r_C` bits for each
//! bit that the CU gets. So the CU takes the states in rising order of that ratio until it has its minimum. The
//! last ratio that it needs is λ*. The states with that ratio tie, and α* is the part of them that it can spare.
//! The order depends only on the values, so it is found once, and all couples go through it together.

use fearless_simd::prelude::*;

use super::solution::{Plan, rate_ratio};
use crate::cooperation::mcs::MAX_MCS_COUNT;
use crate::math::lanes::{LANES, Lanes, load, splat};

/// Each step gives `r_C` two values: one sent directly, and half of it through the relay.
const MAX_CU_RATES: usize = 2 * MAX_MCS_COUNT;

/// For each positive value of a rate, in rising order, the chance that each of 16 couples reaches it.
pub struct Chances {
    pub cu: [[f32; LANES]; MAX_CU_RATES],
    pub d2d: [[f32; LANES]; MAX_MCS_COUNT],
}

impl Chances {
    pub const NONE: Self = Self { cu: [[0.0; LANES]; MAX_CU_RATES], d2d: [[0.0; LANES]; MAX_MCS_COUNT] };
}

/// A state in which both rates are positive.
struct State {
    /// Places among the values of `r_C` and of `r_D`.
    cu: u8,
    d2d: u8,
    ratio: f32,
    /// Whether the next state has the same ratio.
    ties_with_next: bool,
}

pub struct Knapsack {
    cu_rates: Vec<f32>,
    d2d_rates: Vec<f32>,
    /// In rising order of their ratios.
    states: Vec<State>,
}

impl Knapsack {
    /// Takes the positive values of `r_C` and of `r_D`, in rising order.
    pub fn new(cu_rates: Vec<f32>, d2d_rates: Vec<f32>) -> Self {
        let mut states = Vec::new();
        for (cu, &cu_rate) in (0..).zip(&cu_rates) {
            for (d2d, &d2d_rate) in (0..).zip(&d2d_rates) {
                let ratio = rate_ratio(d2d_rate.into(), cu_rate.into());
                states.push(State { cu, d2d, ratio, ties_with_next: false });
            }
        }
        states.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
        for next in 1..states.len() {
            states[next - 1].ties_with_next = states[next - 1].ratio == states[next].ratio;
        }
        Self { cu_rates, d2d_rates, states }
    }

    /// The plans of 16 couples. `r_C` and `r_D` are independent, as they come from different links.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, chances: &Chances, min_rate: f32) -> [Plan; LANES] {
        let zero = splat(simd, 0.0);
        let mut cu_masses = [zero; MAX_CU_RATES];
        let mut d2d_masses = [zero; MAX_MCS_COUNT];
        let cu = Law::new(simd, &self.cu_rates, &chances.cu, &mut cu_masses);
        let d2d = Law::new(simd, &self.d2d_rates, &chances.d2d, &mut d2d_masses);
        // What each value of r_C adds to the CU's mean rate.
        let mut cu_parts = cu_masses;
        for (part, &rate) in cu_parts.iter_mut().zip(&self.cu_rates) {
            *part *= rate;
        }

        // Each side first gets the states that are of no use to the other. If that is enough, λ* is 0.
        let mut needed = (splat(simd, min_rate) - cu.mean * d2d.chance_of_zero).max(zero);
        let mut payoff = d2d.mean * cu.chance_of_zero;
        let mut threshold = zero;
        // What the tied states at the threshold could give the CU, and how much of that it can spare.
        let mut tied = splat(simd, 1.0);
        let mut tied_spare = zero;
        // What the states with the present ratio could give the CU.
        let mut offered = zero;
        for state in &self.states {
            offered += cu_parts[usize::from(state.cu)] * d2d_masses[usize::from(state.d2d)];
            if state.ties_with_next {
                continue;
            }
            let taken = offered.min(needed);
            let spare = offered - taken;
            let is_taken = taken.simd_gt(0.0);
            threshold = is_taken.select(splat(simd, state.ratio), threshold);
            tied = is_taken.select(offered, tied);
            tied_spare = is_taken.select(spare, tied_spare);
            payoff += spare * state.ratio;
            needed -= taken;
            offered = zero;
        }

        let means = cu.mean.to_array();
        let thresholds = threshold.to_array();
        let payoffs = payoff.min(d2d.mean).to_array();
        let tie_shares = (tied_spare / tied).to_array();
        std::array::from_fn(|lane| {
            if means[lane] < min_rate {
                return Plan::unacceptable(means[lane]);
            }
            Plan::new(means[lane], thresholds[lane], payoffs[lane]).with_tie_share(tie_shares[lane])
        })
    }
}

/// A summary of the law of one rate.
struct Law<S: Simd> {
    mean: Lanes<S>,
    chance_of_zero: Lanes<S>,
}

impl<S: Simd> Law<S> {
    /// Also turns the `chances` of reaching each of `rates` into `masses`, the chances of having exactly it.
    #[inline(always)]
    fn new(simd: S, rates: &[f32], chances: &[[f32; LANES]], masses: &mut [Lanes<S>]) -> Self {
        let mut mean = splat(simd, 0.0);
        let mut above = splat(simd, 0.0);
        for place in (0..rates.len()).rev() {
            // Rounding must not make a mass negative.
            let reached = load(simd, &chances[place]).max(above).min(1.0);
            masses[place] = reached - above;
            mean += masses[place] * rates[place];
            above = reached;
        }
        Self { mean, chance_of_zero: splat(simd, 1.0) - above }
    }
}
