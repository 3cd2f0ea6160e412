//! The law of a link's true SNR, given its report.
//!
//! Let `u` be the fading gain that was reported, and `c` the correlation of its complex gain with the present one.
//! Under Rayleigh fading the present gain is Rician, with a steady part `c² u` and a scattered part `1 - c²`. Under
//! Rician fading that law has the steady ray added, at the mean phase that `u` implies, which is an approximation.
//! A bin is a mixture of its strata, each as the Rician law with the right mean and variance.

use fearless_simd::prelude::*;

use super::resolution::{MAX_STRATA, Moments, Resolution};
use crate::math::lanes::{LANES, Lanes, decay, load, splat};
use crate::math::marcum::{self, marcum};

/// The most groups into which the subframes are put for which one decision stands.
pub const MAX_AGES: usize = 8;
/// The points that stand for an interferer's SNR.
pub const NODES: usize = LANES / 2;

/// What is known of a link before its report is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct LinkLaw {
    /// The mean SINR.
    pub mean: f32,
    /// `c`, for each group of the subframes for which a decision stands.
    pub correlations: [f32; MAX_AGES],
    /// Under HARQ, the squared correlation across a round trip.
    pub repeat_memory: f32,
    /// What the subframe of a repeat is worth to others, over the link's own mean rate.
    pub repeat_price: f32,
    /// Whether the sender has packets, whose delay every repeat adds to.
    pub avoids_repeats: bool,
}

/// One link with its report.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    pub law: LinkLaw,
    pub resolution: &'a Resolution,
    pub report: f32,
}

impl Observation<'_> {
    /// The SINR that is expected in the first subframe.
    pub fn expected_sinr(&self) -> f32 {
        self.belief(0).mean
    }

    #[inline(always)]
    pub(super) fn belief(&self, age: usize) -> Belief {
        let (c, bin) = (self.law.correlations[age], self.resolution.bins.get(self.report as usize));
        let whole = self.part(c, bin.map_or([self.report, 0.0], |bin| bin.whole));
        let mean = whole.steady + whole.scatter;
        let variance = whole.scatter * (mean + whole.steady);
        let mut belief = Belief { parts: [whole; MAX_STRATA], count: 1, mean, variance, slice: None };
        let Some(bin) = bin.filter(|bin| !bin.strata.is_empty()) else { return belief };
        // The shape of a bin matters unless ageing has blurred it.
        let kept = c * c * self.law.mean;
        if kept * kept * bin.whole[1] > 0.2 * variance {
            belief.count = bin.strata.len();
            for (part, &stratum) in belief.parts.iter_mut().zip(&bin.strata) {
                *part = self.part(c, stratum);
            }
        }
        if c == 1.0 && self.resolution.steady_share == 0.0 {
            belief.slice = Some([1.0 / self.law.mean, bin.above, 1.0 / bin.chance]);
        }
        belief
    }

    #[inline(always)]
    fn part(&self, c: f32, [gain, variance]: Moments) -> Rician {
        let ray = self.resolution.steady_share;
        let mut slope = c * c;
        let mut steady = slope * gain;
        if ray > 0.0 {
            // The mean cosine of the phase is I1(z) / I0(z), here by the bound of Amos.
            let z = 2.0 * (ray * gain).sqrt() / (1.0 - ray).max(1e-6);
            let cross = c * (1.0 - c) * (ray * gain).sqrt() * z / (0.5 + (z * z + 2.25).sqrt());
            steady = (steady + 2.0 * cross + ray * (1.0 - c) * (1.0 - c)).max(0.0);
            slope += cross / gain.max(1e-9);
        }
        // A spread in the report moves power from the steady part to the scattered one.
        let left = if variance > 0.0 {
            (steady * steady - slope * slope * variance).max(0.0).sqrt()
        } else {
            steady
        };
        let scatter = (1.0 - c * c).max(0.0) * (1.0 - ray) + (steady - left).max(0.0);
        Rician { steady: left * self.law.mean, scatter: scatter * self.law.mean }
    }
}

/// The powers of the two parts of a Rician SNR.
#[derive(Clone, Copy, Debug)]
struct Rician {
    steady: f32,
    scatter: f32,
}

impl Rician {
    #[inline(always)]
    fn is_certain(self) -> bool {
        self.scatter <= 1e-7 * self.steady
    }
}

/// The law of a true SNR: an even mixture of the first `count` parts.
#[derive(Clone, Copy, Debug)]
pub struct Belief {
    parts: [Rician; MAX_STRATA],
    count: usize,
    pub mean: f32,
    pub variance: f32,
    /// A fresh bin of Rayleigh fading has a closed form, from 1 / mean SNR, the chance above it, and 1 / its own.
    slice: Option<[f32; 3]>,
}

impl Belief {
    /// Whether the SNR is known to within a tenth.
    #[inline(always)]
    pub fn is_narrow(&self) -> bool {
        self.variance < 0.01 * self.mean * self.mean
    }

    /// The chance that the SNR reaches each of `levels`.
    #[inline(always)]
    pub fn survival<S: Simd>(&self, levels: Lanes<S>) -> Lanes<S> {
        let (levels, nothing) = (levels.max(0.0), splat(levels.simd, 0.0));
        if let Some([per_mean, above, per_chance]) = self.slice {
            return ((decay(levels * per_mean) - above) * per_chance).max(0.0).min(1.0);
        }
        let (amplitudes, mut sum) = (levels.sqrt(), nothing);
        for part in &self.parts[..self.count] {
            sum += if part.is_certain() {
                levels.simd_le(part.steady).select(splat(levels.simd, 1.0), nothing)
            } else {
                let scale = 1.0 / part.scatter.sqrt();
                marcum(part.steady.sqrt() * scale, amplitudes * scale)
            };
        }
        if self.count > 1 { sum * (1.0 / self.count as f32) } else { sum }
    }

    /// The chance that the sum of this SNR and another reaches each of `levels`. It is the mean, over a few values of
    /// the one with the smaller variance, of the other's chance.
    #[inline(always)]
    pub fn survival_of_sum<S: Simd>(&self, other: &Self, levels: Lanes<S>) -> Lanes<S> {
        let (wide, narrow) = if self.variance > other.variance { (self, other) } else { (other, self) };
        let mut nodes = [(narrow.mean, 1.0); MAX_STRATA];
        let mut count = 1;
        if narrow.variance > 1e-3 * wide.variance {
            count = narrow.count.max(2);
            if narrow.count > 1 {
                nodes = narrow.parts.map(|part| (part.steady + part.scatter, 1.0 / count as f32));
            } else {
                // Gauss's rule with two points, which has the first three moments right.
                let Rician { steady, scatter } = narrow.parts[0];
                let shift = scatter * (scatter + 3.0 * steady) / (scatter + 2.0 * steady);
                let half = (narrow.variance + shift * shift).sqrt();
                let upper = 0.5 - 0.5 * shift / half;
                [nodes[0], nodes[1]] =
                    [(narrow.mean + shift - half, 1.0 - upper), (narrow.mean + shift + half, upper)];
            }
        }
        let mut sum = splat(levels.simd, 0.0);
        for &(value, weight) in &nodes[..count] {
            sum += wide.survival(levels - value) * weight;
        }
        sum
    }

    /// The SNR is hardly ever outside these.
    #[inline(always)]
    pub fn range(&self) -> (f32, f32) {
        let (mut low, mut high) = (f32::MAX, 0.0_f32);
        for part in self.parts[..self.count].iter() {
            let (from, to) = if part.is_certain() {
                (part.steady, part.steady)
            } else {
                let (from, to) = marcum::range((part.steady / part.scatter).sqrt());
                (from * from * part.scatter, to * to * part.scatter)
            };
            (low, high) = (low.min(from), high.max(to));
        }
        (low, high)
    }

    /// Values of the SNR with their chances: the means of cells that are evenly spaced in amplitude.
    #[inline(always)]
    pub fn nodes<S: Simd>(&self, simd: S) -> [(f32, f32); NODES] {
        if self.is_narrow() {
            let spread = self.variance.sqrt();
            return std::array::from_fn(|node| {
                (self.mean + [-spread, spread][node % 2], if node < 2 { 0.5 } else { 0.0 })
            });
        }
        let (low, high) = self.range();
        let (low, step) = (low.sqrt(), (high.sqrt() - low.sqrt()) / (LANES + 2) as f32);
        let levels: [f32; LANES] =
            std::array::from_fn(|point| (low + step * point as f32) * (low + step * point as f32));
        let chances = self.survival(load(simd, &levels)).to_array();
        std::array::from_fn(|node| {
            let at = |point: usize| if point == 0 { 1.0 } else { chances.get(point).copied().unwrap_or(0.0) };
            let [from, middle, to] = [0, 1, 2].map(|point| 2 * node + point);
            let end = levels.get(to).copied().unwrap_or(2.0 * levels[middle] - levels[from]);
            let [lower, upper] = [at(from) - at(middle), at(middle) - at(to)].map(|chance| chance.max(1e-9));
            let sum = lower * (levels[from] + levels[middle]) + upper * (levels[middle] + end);
            (0.5 * sum / (lower + upper), lower + upper)
        })
    }
}
