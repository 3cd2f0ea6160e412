//! Theorem 1 under Rician fading, by quadrature.
//!
//! The integrals are those of the Rayleigh solver, but `P(r_C > t)` has no closed form. It is tabulated for
//! each couple from `P(x > u) + P(y > w) P(x ≤ u, x + z > w)`, where `x`, `y` and `z` are the SNRs from CU to
//! BS, CU to DT and DT to BS. Every integral is cut to where its factors change, so that the narrow laws of
//! a large K are resolved as well as the wide ones.

use std::f64::consts::{LN_2, LOG2_E, TAU};

use super::plan::Plan;
use super::rates::Snrs;
use crate::math::quadrature::GaussLegendre;

const LAW_CELLS: usize = 4096;
const MAX_CU_POINTS: usize = 280;

/// The law of a Rician power of mean 1, tabulated against `ρ = √((K + 1) power)`.
struct PowerLaw {
    k_plus_one: f64,
    first_rho: f64,
    cells_per_rho: f64,
    /// `P(power > x)` and the density of the power.
    table: Vec<[f64; 2]>,
    /// The power lies outside these with a probability near 1e-7.
    low: f64,
    high: f64,
}

impl PowerLaw {
    fn new(k_factor: f64) -> Self {
        let (nu, k_plus_one) = (k_factor.sqrt(), k_factor + 1.0);
        let (first_rho, last_rho) = ((nu - 4.2).max(0.0), nu + 4.2);
        let step = (last_rho - first_rho) / LAW_CELLS as f64;
        let shape = |rho: f64| libm::exp(-(rho - nu) * (rho - nu)) * scaled_bessel_i0(2.0 * rho * nu);
        let mut table = vec![[0.0; 2]; LAW_CELLS + 2];
        let (mut tail, mut above) = (0.0, 0.0);
        for cell in (0..LAW_CELLS).rev() {
            let rho = first_rho + cell as f64 * step;
            let (here, middle) = (shape(rho), rho + step / 2.0);
            tail += step / 3.0 * (rho * here + 4.0 * middle * shape(middle) + above);
            above = rho * here;
            table[cell] = [tail, k_plus_one * here];
        }
        let [low, high] = [first_rho.max(3e-4), last_rho].map(|rho| rho * rho / k_plus_one);
        Self { k_plus_one, first_rho, cells_per_rho: 1.0 / step, table, low, high }
    }

    /// `P(power > x)` and the density at `x`.
    fn at(&self, x: f64) -> [f64; 2] {
        let place = (((self.k_plus_one * x).sqrt() - self.first_rho) * self.cells_per_rho)
            .clamp(0.0, LAW_CELLS as f64);
        let (cell, part) = (place as usize, place - place as usize as f64);
        [0, 1].map(|column| self.table[cell][column] * (1.0 - part) + self.table[cell + 1][column] * part)
    }

    fn survival(&self, x: f64) -> f64 {
        self.at(x.max(0.0))[0]
    }
}

/// `e^-x I0(x)`, from its power series or, for large `x`, its asymptotic one.
fn scaled_bessel_i0(x: f64) -> f64 {
    let series = |ratio: &dyn Fn(f64) -> f64, terms: u32| {
        (1..=terms).rev().fold(1.0, |rest, n| 1.0 + rest * ratio(n.into()))
    };
    if x < 16.0 {
        libm::exp(-x) * series(&|n| x * x / (4.0 * n * n), 30)
    } else {
        series(&|n| (2.0 * n - 1.0) * (2.0 * n - 1.0) / (8.0 * n * x), 10) / (TAU * x).sqrt()
    }
}

/// `P(r_C > t)` on an even grid from `low` to `high` nats.
struct CuLaw {
    low: f64,
    high: f64,
    points: usize,
    values: [f64; MAX_CU_POINTS],
}

impl CuLaw {
    /// Cubic interpolation through the four nearest points.
    fn survival(&self, t: f64) -> f64 {
        if t <= self.low {
            return 1.0;
        }
        let place = (t - self.low) / (self.high - self.low) * (self.points - 1) as f64;
        let second = (place as usize).clamp(1, self.points - 3);
        let (x, y) = (place - second as f64, &self.values[second - 1..second + 3]);
        ((y[3] * (x + 1.0) - y[0] * (x - 2.0)) * x * (x - 1.0) / 3.0
            + (y[1] * (x - 1.0) - y[2] * x) * (x + 1.0) * (x - 2.0))
            / 2.0
    }
}

pub struct RicianSolver {
    law: PowerLaw,
    inner: GaussLegendre<20>,
    outer: GaussLegendre<40>,
}

impl RicianSolver {
    pub fn new(k_factor: f64) -> Self {
        Self { law: PowerLaw::new(k_factor), inner: GaussLegendre::new(), outer: GaussLegendre::new() }
    }

    /// The range of a lone link's rate, in nats.
    fn support(&self, snr: f64) -> [f64; 2] {
        [self.law.low, self.law.high].map(|power| libm::log1p(snr * power))
    }

    pub fn mean_rate(&self, snr: f64) -> f64 {
        let [low, high] = self.support(snr);
        (low + self.outer.integrate(low, high, |s| self.law.survival(libm::expm1(s) / snr))) * LOG2_E
    }

    fn cu_law(&self, snrs: Snrs) -> CuLaw {
        let (law, Snrs { cu_bs: a, cu_dt: b, dt_bs: c, .. }) = (&self.law, snrs);
        let [low, high] = [law.low, law.high]
            .map(|power| Snrs::new([a, b, c, 0.0].map(|snr| snr * power)).rates().cu * LN_2);
        let points = (64 + (12.0 * (high - low)) as usize).min(MAX_CU_POINTS);
        let mut values = [0.0; MAX_CU_POINTS];
        for (point, value) in values[..points].iter_mut().enumerate() {
            let u = libm::expm1(low + (high - low) * point as f64 / (points - 1) as f64);
            let w = u * (u + 2.0);
            // Above `sure`, the direct SNR and any relay SNR add up to more than w.
            let (direct, sure) = (law.survival(u / a), (w - c * law.low).min(u));
            let open =
                self.inner.integrate((w - c * law.high).max(a * law.low), sure.min(a * law.high), |x| {
                    law.at(x / a)[1] / a * law.survival((w - x) / c)
                });
            *value = direct + law.survival(w / b) * (open + law.survival(sure / a) - direct);
        }
        CuLaw { low, high, points, values }
    }

    /// `∫ C(t) D(λt) dt`, and the rate that the CU gives up at threshold λ.
    fn integrals(&self, cu: &CuLaw, d: f64, threshold: f64) -> (f64, f64) {
        let [low, high] = self.support(d).map(|s| s / threshold);
        let end = high.min(cu.high);
        let cuts = [low.min(cu.low), low.max(cu.low).min(end), end];
        let (mut overlap, mut given_up) = (cuts[0], cuts[0]);
        for panel in cuts.windows(2) {
            for (node, weight) in self.outer.0 {
                let t = panel[0] + node * (panel[1] - panel[0]);
                let (s, weight) = (t * threshold, weight * (panel[1] - panel[0]) * cu.survival(t));
                let snr = libm::expm1(s);
                let [survival, density] = self.law.at(snr / d);
                overlap += weight * survival;
                given_up += weight * (survival - s * density * (snr + 1.0) / d);
            }
        }
        (overlap, given_up)
    }

    pub fn solve(&self, snrs: Snrs, mean_d2d_rate: f64, min_rate: f64) -> Plan {
        let cu = self.cu_law(snrs);
        let mean = cu.low + self.outer.integrate(cu.low, cu.high, |t| cu.survival(t));
        let (mean_cu_rate, slack) = ((mean * LOG2_E) as f32, mean - min_rate * LN_2);
        if slack <= 0.0 {
            return Plan::unacceptable(mean_cu_rate);
        }
        if min_rate == 0.0 {
            return Plan::new(mean_cu_rate, 0.0, mean_d2d_rate as f32);
        }
        // The Illinois method on ln λ, between thresholds at which one side gets every subframe.
        let [low, high] = self.support(snrs.dt_dr);
        let mut ends = [(libm::log(low / cu.high), mean - slack), (libm::log(high / cu.low), -slack)];
        let (mut next, mut last_side) = (libm::log(mean_d2d_rate * LN_2 / mean), 2);
        let (mut threshold, mut payoff) = (0.0, 0.0);
        for _ in 0..100 {
            threshold = libm::exp(next);
            let (overlap, given_up) = self.integrals(&cu, snrs.dt_dr, threshold);
            payoff = mean_d2d_rate - threshold * (overlap - slack) * LOG2_E;
            let (miss, side) = (given_up - slack, usize::from(given_up < slack));
            if miss.abs() < 1e-6 * mean || ends[1].0 - ends[0].0 < 1e-9 {
                break;
            }
            ends[side] = (next, miss);
            if std::mem::replace(&mut last_side, side) == side {
                ends[1 - side].1 /= 2.0;
            }
            next = ends[0].0 + (ends[1].0 - ends[0].0) * ends[0].1 / (ends[0].1 - ends[1].1);
        }
        Plan::new(mean_cu_rate, threshold as f32, payoff.clamp(0.0, mean_d2d_rate) as f32)
    }
}
