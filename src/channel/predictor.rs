//! Channel prediction at the receiver, by a Wiener filter on noisy pilots.
//!
//! The receiver estimates the complex gain in each subframe. From its last estimates it predicts the gain at the time
//! when its report will be used, and reports the power of that. With `R_ij = ρ(i - j)`, `r_i = ρ(delay + i)` and the
//! noise `N` of an estimate, the weights are `v = (R + N I)⁻¹ r`.

use fearless_simd::{prelude::*, u32x16};
use serde::{Deserialize, Serialize};

use super::chunk::CHUNK;
use super::correlation::Autocorrelation;
use super::sinusoids::{self, HISTORY, Tones};
use crate::check::{Checked, within};
use crate::math::lanes::{LANES, ln, load, sin_cos, splat, store, unit_interval};

/// No estimate is better than 30 dB.
const LEAST_NOISE: f64 = 0.001;

/// The `predictor` key of an `Adaptive` link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Predictor {
    #[default]
    Off,
    Wiener(Wiener),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wiener {
    /// The number of estimates that go into a prediction.
    pub taps: u32,
    /// The pilots that go into an estimate.
    pub pilot_symbols: u32,
}

impl Default for Wiener {
    fn default() -> Self {
        Self { taps: 8, pilot_symbols: 12 }
    }
}

impl Wiener {
    pub fn check(self) -> Checked {
        within("taps", self.taps.into(), 1.0..=HISTORY as f64)?;
        within("pilot_symbols", self.pilot_symbols.into(), 1.0..=1e6)
    }

    /// The filter of a link with this mean SNR, which predicts `delay` subframes ahead.
    pub fn filter(self, autocorrelation: Autocorrelation, mean_snr: f64, delay: u64) -> WienerFilter {
        let taps = self.taps as usize;
        let noise = (1.0 / (f64::from(self.pilot_symbols) * mean_snr)).clamp(LEAST_NOISE, 1e12);
        let [mut column, mut cross] = [[0.0; HISTORY]; 2];
        for (lag, entry) in (0..).zip(&mut column[..taps]) {
            *entry = autocorrelation.at(lag);
        }
        for (tap, cross) in cross[..taps].iter_mut().enumerate() {
            let lag = delay + tap as u64;
            *cross = if lag < taps as u64 { column[lag as usize] } else { autocorrelation.at(lag) };
        }
        column[0] += noise;
        let weights = solve_toeplitz(&column[..taps], &cross);
        let power = weights.iter().zip(cross).map(|(weight, cross)| weight * cross).sum::<f64>().max(1e-12);
        WienerFilter { autocorrelation, delay, weights, taps, noise, power }
    }
}

/// Levinson's recursion, for the symmetric matrix with this first `column`.
fn solve_toeplitz(column: &[f64], right: &[f64; HISTORY]) -> [f64; HISTORY] {
    let [mut forward, mut solution] = [[0.0; HISTORY]; 2];
    forward[0] = 1.0 / column[0];
    solution[0] = right[0] / column[0];
    for order in 1..column.len() {
        let last_row =
            |vector: &[f64; HISTORY]| (0..order).map(|i| column[order - i] * vector[i]).sum::<f64>();
        let (error, shorter) = (last_row(&forward), forward);
        for i in 0..=order {
            forward[i] = (shorter[i] - error * shorter[order - i]) / (1.0 - error * error);
        }
        let missing = right[order] - last_row(&solution);
        for i in 0..=order {
            solution[i] += missing * forward[order - i];
        }
    }
    solution
}

pub struct WienerFilter {
    autocorrelation: Autocorrelation,
    delay: u64,
    /// The newest estimate's first.
    weights: [f64; HISTORY],
    taps: usize,
    noise: f64,
    /// The mean power of the prediction, which is also its squared correlation with the gain that it is for.
    pub power: f64,
}

impl WienerFilter {
    /// The correlation of a prediction with the gain `later` subframes after the one that it is for.
    pub fn correlation(&self, later: u64) -> f64 {
        if later == 0 {
            return self.power.sqrt();
        }
        let term = |(lag, weight): (u64, &f64)| weight * self.autocorrelation.at(lag);
        (self.delay + later..).zip(&self.weights[..self.taps]).map(term).sum::<f64>() / self.power.sqrt()
    }

    /// Writes the power that is predicted in each subframe of `out`, from the estimates up to that subframe alone.
    /// `noise_words` has a random word for each of them, and for the [`HISTORY`] before.
    #[inline(always)]
    pub(super) fn predict<S: Simd>(&self, simd: S, tones: &Tones, noise_words: &[u32], out: &mut [f32]) {
        let [mut re, mut im] = sinusoids::with_history(simd, tones, out.len());
        for at in (0..HISTORY + out.len()).step_by(LANES) {
            let words = u32x16::from_slice(simd, &noise_words[at..at + LANES]);
            let radius = (-ln(unit_interval::<S, 16>(words, 0)) * self.noise as f32).sqrt();
            let (sin, cos) = sin_cos(unit_interval::<S, 16>(words, 16));
            store(load(simd, &re[at..]) + radius * cos, &mut re[at..]);
            store(load(simd, &im[at..]) + radius * sin, &mut im[at..]);
        }
        // The correction for the finite number of rays is for a mean power of 1.
        let (mut powers, bend) = ([0.0; CHUNK], [tones.bend[0], tones.bend[1] / self.power as f32]);
        for at in (0..out.len()).step_by(LANES) {
            let [mut real, mut imaginary] = [splat(simd, 0.0); 2];
            for (tap, &weight) in self.weights[..self.taps].iter().enumerate() {
                real += load(simd, &re[HISTORY + at - tap..]) * weight as f32;
                imaginary += load(simd, &im[HISTORY + at - tap..]) * weight as f32;
            }
            store(sinusoids::bent(real * real + imaginary * imaginary, bend), &mut powers[at..]);
        }
        out.copy_from_slice(&powers[..out.len()]);
    }
}
