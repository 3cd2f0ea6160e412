//! The choice of an underlay pair's power from mean gains alone.
//!
//! It rests on the mean rate of a link with mean SNR `S` against one interferer with mean `I`, which fade independently.
//!
//! - Under Rayleigh fading `P(SINR > t) = e^(-t/S) / (1 + t I / S)`. The mean Shannon rate is then
//!   `S (g(S) - g(I)) / (S - I)`, where `g` is that of a lone link.
//! - Under Rician fading it is `∫ e^-t M(I t) (1 - M(S t)) dt / t` in nats, where `M(s)` is the mean of `e^(-s × power)`
//!   (Hamdi, IEEE Trans. Commun., 2010).

use std::f64::consts::LOG2_E;

use super::instant::{UnderlayChoice, UnderlaySnrs, rate};
use crate::channel::Fading;
use crate::cooperation::mcs::McsTable;
use crate::cooperation::plan::{RicianLaw, rayleigh_mean_rate};
use crate::math::quadrature::GaussLegendre;
use crate::units::from_db;

/// The CU's mean rate is at most this share above its aim, and the same share of what it could give up.
const TOLERANCE: f64 = 1e-6;

/// Plans underlay for one law of fading and one kind of link.
pub enum UnderlaySolver {
    Steady(Option<McsTable>),
    Rayleigh,
    RayleighStepped(McsTable),
    Rician { k_factor: f64 },
    RicianStepped(McsTable, Box<(RicianLaw, GaussLegendre<20>)>),
}

impl UnderlaySolver {
    /// With no `mcs_table`, rates are Shannon's.
    pub fn new(fading: &Fading, mcs_table: Option<&McsTable>) -> Self {
        match (fading, mcs_table.cloned()) {
            (Fading::Off, mcs_table) => Self::Steady(mcs_table),
            (Fading::Iid | Fading::Jakes(_), None) => Self::Rayleigh,
            (Fading::Iid | Fading::Jakes(_), Some(mcs_table)) => Self::RayleighStepped(mcs_table),
            (Fading::Rician(model), None) => Self::Rician { k_factor: from_db(model.k_db) },
            (Fading::Rician(model), Some(mcs_table)) => Self::RicianStepped(
                mcs_table,
                Box::new((RicianLaw::new(from_db(model.k_db)), GaussLegendre::new())),
            ),
        }
    }

    /// The largest power that leaves the CU a mean rate of `target_rate`, with both mean rates. If the CU misses its aim even
    /// alone, the power is 0 and the pair's rate is -1.
    pub fn plan(&self, means: UnderlaySnrs, target_rate: f64) -> UnderlayChoice {
        let alone = self.mean_rate(means.cu_bs, 0.0);
        let unacceptable = UnderlayChoice { power: 0.0, cu_rate: alone, d2d_rate: -1.0 };
        if let Self::Steady(mcs_table) = self {
            return means.keeping(target_rate, mcs_table.as_ref()).unwrap_or(unacceptable);
        }
        if alone < target_rate {
            return unacceptable;
        }
        let at_full_power = self.mean_rate(means.cu_bs, means.dt_bs);
        let (power, cu_rate) = if at_full_power >= target_rate {
            (1.0, at_full_power)
        } else {
            // The rate falls about evenly with the logarithm of noise plus interference.
            let cu_rate = |rise: f64| self.mean_rate(means.cu_bs, libm::expm1(rise));
            let (rise, cu_rate) =
                last_reaching(target_rate, cu_rate, (0.0, alone), (libm::log1p(means.dt_bs), at_full_power));
            ((libm::expm1(rise) / means.dt_bs).min(1.0), cu_rate)
        };
        UnderlayChoice { power, cu_rate, d2d_rate: self.mean_rate(power * means.dt_dr, means.cu_dr) }
    }

    /// The expected rate of a link against one interferer. Both are mean powers over the noise.
    pub fn mean_rate(&self, signal: f64, interference: f64) -> f64 {
        if signal <= 0.0 {
            return 0.0;
        }
        match self {
            Self::Steady(mcs_table) => rate(signal / (1.0 + interference), mcs_table.as_ref()),
            Self::Rayleigh => rayleigh_shannon(signal, interference),
            Self::RayleighStepped(mcs_table) => mean_of_steps(mcs_table, |sinr| {
                libm::exp(-sinr / signal) / (1.0 + sinr * interference / signal)
            }),
            Self::Rician { k_factor } => rician_shannon(*k_factor, signal, interference),
            Self::RicianStepped(mcs_table, tables) => mean_of_steps(mcs_table, |sinr| {
                rician_chance(&tables.0, &tables.1, sinr / signal, interference)
            }),
        }
    }
}

/// The point, with its value, at which a falling function is just above `target_rate`, by the Illinois form of false position.
/// `low` must reach the aim and `high` miss it.
fn last_reaching(
    target_rate: f64,
    f: impl Fn(f64) -> f64,
    mut low: (f64, f64),
    mut high: (f64, f64),
) -> (f64, f64) {
    let slack = TOLERANCE * target_rate.min(low.1 - target_rate);
    let goal = target_rate + slack / 2.0;
    let mut excess = [low.1 - goal, high.1 - goal];
    let mut last_moved = None;
    for _ in 0..100 {
        if low.1 <= target_rate + slack {
            break;
        }
        let place = low.0 + (high.0 - low.0) * excess[0] / (excess[0] - excess[1]);
        let point = (place, f(place));
        let moved = usize::from(point.1 < target_rate);
        *[&mut low, &mut high][moved] = point;
        excess[moved] = point.1 - goal;
        if last_moved.replace(moved) == Some(moved) {
            excess[1 - moved] /= 2.0;
        }
    }
    low
}

/// The mean rate on steps, from the chance of reaching each SINR.
fn mean_of_steps(mcs_table: &McsTable, chance: impl Fn(f64) -> f64) -> f64 {
    let added = |step: u8| f64::from(mcs_table.efficiency(step)) - f64::from(mcs_table.efficiency(step - 1));
    (1..=mcs_table.count()).map(|step| added(step) * chance(mcs_table.least_snr(step).into())).sum()
}

fn rayleigh_shannon(signal: f64, interference: f64) -> f64 {
    if interference == 0.0 {
        return rayleigh_mean_rate(signal);
    }
    // The quotient of differences is a slope. Between two means that are nearly equal, it is taken over a wider span.
    let middle = (signal + interference) / 2.0;
    let is_narrow = (signal - interference).abs() < 2e-3 * middle;
    let (a, b) = if is_narrow { (middle * 1.001, middle * 0.999) } else { (signal, interference) };
    signal * (rayleigh_mean_rate(a) - rayleigh_mean_rate(b)) / (a - b)
}

/// By the trapezoid rule in `ln t`, which is good to about 1e-7 at this step.
fn rician_shannon(k_factor: f64, signal: f64, interference: f64) -> f64 {
    const LOG_STEP: f64 = 0.5;
    let shrink = libm::exp(-LOG_STEP);
    // M(s) is e^exponent / (1 + scattered).
    let transform = |s: f64| {
        let scattered = s / (1.0 + k_factor);
        (scattered, -k_factor * scattered / (1.0 + scattered))
    };
    let last = 1e-7 / signal.max(interference).max(1.0);
    let mut sum = 0.0;
    let mut t = 20.0;
    while t > last {
        let (own, own_exponent) = transform(signal * t);
        let (other, other_exponent) = transform(interference * t);
        sum +=
            libm::exp(other_exponent - t) * (own - libm::expm1(own_exponent)) / ((1.0 + own) * (1.0 + other));
        t *= shrink;
    }
    sum * LOG_STEP * LOG2_E
}

/// `P(X > level (1 + interference Y))` for two Rician powers of mean 1, as an integral over the amplitude of `Y`.
fn rician_chance(law: &RicianLaw, rule: &GaussLegendre<20>, level: f64, interference: f64) -> f64 {
    if interference == 0.0 {
        return law.survival(level);
    }
    let hopeless = ((law.high / level - 1.0) / interference).clamp(0.0, law.high);
    rule.integrate(law.low.sqrt(), hopeless.sqrt(), |amplitude| {
        let power = amplitude * amplitude;
        2.0 * amplitude * law.at(power)[1] * law.survival(level * (1.0 + interference * power))
    })
}
