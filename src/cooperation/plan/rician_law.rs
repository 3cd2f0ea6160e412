//! The chance that a link under Rician fading, alone or with a relay, exceeds an SNR.

use crate::cooperation::rates::Snrs;
use crate::math::marcum::scaled_bessel_i0;
use crate::math::quadrature::GaussLegendre;

const LAW_CELLS: usize = 4096;

/// The law of a Rician power of mean 1, tabulated against `ρ = √((K + 1) power)`.
pub struct RicianLaw {
    k_plus_one: f64,
    first_rho: f64,
    cells_per_rho: f64,
    /// `P(power > x)` and the density of the power.
    table: Vec<[f64; 2]>,
    /// The power lies outside these with a probability near 1e-7.
    pub low: f64,
    pub high: f64,
    rule: GaussLegendre<20>,
}

impl RicianLaw {
    pub fn new(k_factor: f64) -> Self {
        let nu = k_factor.sqrt();
        let k_plus_one = k_factor + 1.0;
        let first_rho = (nu - 4.2).max(0.0);
        let last_rho = nu + 4.2;
        let step = (last_rho - first_rho) / LAW_CELLS as f64;
        let shape = |rho: f64| libm::exp(-(rho - nu) * (rho - nu)) * scaled_bessel_i0(2.0 * rho * nu);
        let mut table = vec![[0.0; 2]; LAW_CELLS + 2];
        let mut tail = 0.0;
        let mut above = 0.0;
        for cell in (0..LAW_CELLS).rev() {
            let rho = first_rho + cell as f64 * step;
            let here = shape(rho);
            let middle = rho + step / 2.0;
            tail += step / 3.0 * (rho * here + 4.0 * middle * shape(middle) + above);
            above = rho * here;
            table[cell] = [tail, k_plus_one * here];
        }
        let [low, high] = [first_rho.max(3e-4), last_rho].map(|rho| rho * rho / k_plus_one);
        Self {
            k_plus_one,
            first_rho,
            cells_per_rho: 1.0 / step,
            table,
            low,
            high,
            rule: GaussLegendre::new(),
        }
    }

    /// `P(power > x)` and the density at `x`.
    pub fn at(&self, x: f64) -> [f64; 2] {
        let place = (((self.k_plus_one * x).sqrt() - self.first_rho) * self.cells_per_rho)
            .clamp(0.0, LAW_CELLS as f64);
        let cell = place as usize;
        let part = place - place as usize as f64;
        [0, 1].map(|column| self.table[cell][column] * (1.0 - part) + self.table[cell + 1][column] * part)
    }

    /// `P(power > x)`
    pub fn survival(&self, x: f64) -> f64 {
        self.at(x.max(0.0))[0]
    }

    /// The chance that the direct SNR exceeds `u` or the relayed one exceeds `w`, for `u ≤ w`.
    ///
    /// It is `P(x > u) + P(y > w) P(x ≤ u, x + z > w)`, where `x`, `y` and `z` are the SNRs from CU to BS, CU
    /// to DT and DT to BS, with means `a`, `b` and `c`.
    pub fn direct_or_relayed(&self, means: Snrs, u: f64, w: f64) -> f64 {
        let Snrs { cu_bs: a, cu_dt: b, dt_bs: c, .. } = means;
        let direct = self.survival(u / a);
        // An x above `sure` makes x + z exceed w whatever z is, and one below `hopeless` never does.
        let sure = (w - c * self.low).min(u);
        let hopeless = (w - c * self.high).max(a * self.low);
        let in_between = self.rule.integrate(hopeless, sure.min(a * self.high), |x| {
            self.at(x / a)[1] / a * self.survival((w - x) / c)
        });
        direct + self.survival(w / b) * (in_between + self.survival(sure / a) - direct)
    }
}
