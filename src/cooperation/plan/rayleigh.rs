//! Theorem 1 under Rayleigh fading, by quadrature, for 16 couples at a time.
//!
//! With mean SNRs `a` (CU to BS), `b` (CU to DT), `c` (DT to BS) and `d` (DT to DR), rates in nats,
//! `u = e^t - 1`, `w = e^2t - 1` and `k = 1/a - 1/c`:
//!
//! ```text
//! C(t) = P(r_C > t) = exp(-u/a) + exp(-w/b - w/c) (1 - exp(-u k)) / (a k)
//! D(s) = P(r_D > s) = exp(-(e^s - 1)/d)
//! ```
//!
//! At threshold λ the CU gives up `L(λ) = ∫ C(t) (t D(λt))' dt`. λ* makes that the slack, `E r_C - r_th`, and
//! the payoff is the dual value `E r_D - λ (∫ C(t) D(λt) dt - slack)`, which is flat in λ at the root. Both
//! factors stay near 1 and then fall steeply, so each integral ends where the first has fallen, and
//! Gauss-Legendre nodes, which crowd there, resolve the fall at any SNR.

use std::f32::consts::{LN_2, LOG2_E};
use std::sync::LazyLock;

use fearless_simd::prelude::*;

use super::rayleigh_law::{CuLaw, GROUP, TAIL, exp_m1_at};
use super::solution::Plan;
use crate::cooperation::rates::Snrs;
use crate::math::lanes::{LANES, Lanes, decay, ln, ln_1p, load, splat, vectorised};
use crate::math::quadrature::GaussLegendre;

/// Newton's method stops once the log-odds miss by less than this; its last step leaves about the square.
const LAST_MISS: f32 = 5e-3;
const ROUGH_STEPS: usize = 3;
const MAX_MCS_COUNT: usize = 50;

/// Nodes and weights on (0, 1): for the first, rough steps towards a root, and for everything else.
struct Rules {
    rough: [(f32, f32); 16],
    fine: [(f32, f32); 48],
}

static RULES: LazyLock<Rules> = LazyLock::new(|| Rules { rough: rule(), fine: rule() });

/// Pushes the nodes towards both ends: near 1 the integrands fall at high SNR, and near 0 a much weaker link
/// leaves its mark at low SNR.
fn rule<const N: usize>() -> [(f32, f32); N] {
    let bend = |(x, weight): (f64, f64)| {
        (x / 3.0 + x * x * (2.0 - x * 4.0 / 3.0), weight * (1.0 / 3.0 + 4.0 * x * (1.0 - x)))
    };
    GaussLegendre::<N>::new().0.map(bend).map(|(node, weight)| (node as f32, weight as f32))
}

// Places in a batch's values.
const D2D_SNR: usize = 3;
const MEAN_D2D_RATE: usize = 4;
const MEAN_CU_RATE: usize = 5;

/// Up to 16 couples. Unused lanes hold harmless values.
struct Batch {
    /// `a`, `b`, `c`, `d`, `E r_D` and `E r_C`, the last two in nats.
    values: [[f32; LANES]; 6],
    places: [usize; LANES],
    count: usize,
}

impl Batch {
    const EMPTY: Self = Self { values: [[1.0; LANES]; 6], places: [0; LANES], count: 0 };

    fn push(&mut self, place: usize, values: [f32; 6]) {
        self.values.iter_mut().zip(values).for_each(|(lanes, value)| lanes[self.count] = value);
        self.places[self.count] = place;
        self.count += 1;
    }

    #[inline(always)]
    fn cu_law<S: Simd>(&self, simd: S) -> CuLaw<S> {
        let [a, b, c, ..] = &self.values;
        CuLaw::new(simd, [a, b, c])
    }
}

/// Finds every couple's mean rate, and gathers the acceptable ones into full vectors for the costlier root.
pub fn solve(couple: &dyn Fn(usize) -> (Snrs, f64), min_rate: f64, out: &mut [Plan]) {
    let rules = &*RULES;
    let min_nats = min_rate as f32 * LN_2;
    let mut acceptable = Batch::EMPTY;
    let finish = |batch: &mut Batch, out: &mut [Plan]| {
        let (thresholds, payoffs) = vectorised!(simd => find_thresholds(simd, rules, batch, min_nats));
        for lane in 0..std::mem::take(&mut batch.count) {
            out[batch.places[lane]] = Plan::new(
                batch.values[MEAN_CU_RATE][lane] * LOG2_E,
                thresholds[lane],
                payoffs[lane] * LOG2_E,
            );
        }
    };
    for first in (0..out.len()).step_by(LANES) {
        let mut batch = Batch::EMPTY;
        for place in first..out.len().min(first + LANES) {
            let (snrs, d2d) = couple(place);
            let d2d_nats = d2d * std::f64::consts::LN_2;
            batch.push(
                place,
                [snrs.cu_bs, snrs.cu_dt, snrs.dt_bs, snrs.dt_dr, d2d_nats, 0.0].map(|x| x as f32),
            );
        }
        batch.values[MEAN_CU_RATE] = vectorised!(simd => batch.cu_law(simd).mean(&rules.fine).to_array());
        for lane in 0..batch.count {
            let place = first + lane;
            let values @ [.., d2d_nats, cu_nats] = batch.values.each_ref().map(|v| v[lane]);
            if cu_nats <= min_nats {
                out[place] = Plan::unacceptable(cu_nats * LOG2_E);
            } else if min_nats == 0.0 {
                out[place] = Plan::new(cu_nats * LOG2_E, 0.0, d2d_nats * LOG2_E);
            } else {
                acceptable.push(place, values);
                if acceptable.count == LANES {
                    finish(&mut acceptable, out);
                }
            }
        }
    }
    if acceptable.count > 0 {
        finish(&mut acceptable, out);
    }
}

/// Thresholds, and payoffs in nats. A lane stops moving when it has converged, so that its answer does not
/// depend on its neighbours.
#[inline(always)]
fn find_thresholds<S: Simd>(
    simd: S,
    rules: &Rules,
    batch: &Batch,
    min_nats: f32,
) -> ([f32; LANES], [f32; LANES]) {
    let cu = batch.cu_law(simd);
    let d = load(simd, &batch.values[D2D_SNR]);
    let mean_d2d = load(simd, &batch.values[MEAN_D2D_RATE]);
    let mean_cu = load(simd, &batch.values[MEAN_CU_RATE]);
    let zero = splat(simd, 0.0);
    let per_d = splat(simd, 1.0) / d;
    let d2d_end = ln_1p(d * TAIL);
    let slack = (mean_cu - min_nats).max(mean_cu * 1e-7);
    // Newton's method runs on the log-odds of what the CU gives up against ln λ, which is nearly a line.
    let goal = ln(slack / splat(simd, min_nats).max(mean_cu * 1e-7));
    let guess = mean_d2d / mean_cu;
    let mut shift = (goal * -0.2).clamp(-1.0, 1.0);
    let mut low = splat(simd, -25.0);
    let mut high = splat(simd, 25.0);
    let mut payoff = zero;
    let mut open = Lanes::from_fn(simd, |lane| lane as f32).simd_lt(batch.count as f32);
    for round in 0..MAX_MCS_COUNT {
        let is_rough = round < ROUGH_STEPS;
        let threshold = guess * decay(-shift);
        let end = cu.end.min(d2d_end / threshold);
        let mut overlap = zero;
        let mut given_up = zero;
        let mut slope = zero;
        let d2d_end = end * threshold;
        for nodes in if is_rough { &rules.rough[..] } else { &rules.fine }.as_chunks::<GROUP>().0 {
            let us = exp_m1_at(nodes, end);
            let snrs = exp_m1_at(nodes, d2d_end);
            for (place, &(node, weight)) in nodes.iter().enumerate() {
                let s = d2d_end * node;
                let x = snrs[place] * per_d;
                let both = cu.survival(us[place], x) * weight;
                // s times the hazard rate of r_D at s.
                let hazard = s * (x + per_d);
                overlap += both;
                given_up += both - both * hazard;
                slope += both * hazard * (hazard - s - 2.0);
            }
        }
        let given_up = (given_up * end).clamp(mean_cu * 1e-8, mean_cu * (1.0 - 1.2e-7));
        let kept = mean_cu - given_up;
        let miss = ln(given_up / kept) - goal;
        let falling = (-slope * end * mean_cu / (given_up * kept)).max(1e-3);
        let newton = shift + (miss / falling).clamp(-1.5, 1.5);
        if is_rough {
            shift = newton;
            continue;
        }
        low = miss.simd_gt(0.0).select(shift, low);
        high = miss.simd_gt(0.0).select(high, shift);
        let next = (newton.simd_ge(low) & newton.simd_le(high)).select(newton, (low + high) * 0.5);
        let step = next - shift;
        // The dual value at the next point: its slope in λ is `slack - L`, which falls to 0 over the step.
        let dual = mean_d2d - threshold * (overlap * end - slack - (slack - given_up) * step * 0.5);
        payoff = open.select(dual, payoff);
        shift = open.select(next, shift);
        open &= (miss.abs().simd_gt(LAST_MISS) | next.simd_ne(newton)) & step.abs().simd_gt(2e-6);
        if open.all_false() {
            break;
        }
    }
    ((guess * decay(-shift)).to_array(), payoff.clamp(zero, mean_d2d).to_array())
}
