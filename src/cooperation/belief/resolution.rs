//! What a report says of the gain that was measured: its value, or the bin that it fell in.
//!
//! Gains here are fading gains, with a mean of 1. A report is the gain itself, or the number of its bin.

use crate::cooperation::plan::RicianLaw;

/// The most strata of a bin.
pub const MAX_STRATA: usize = 8;
/// A bin whose ends are in at most this ratio counts as evenly filled.
const NARROW: f64 = 1.2;
/// The gains from which a stratum's mean and variance are worked out.
const POINTS: u32 = 32;

/// The distribution of a link's fading gain.
pub struct FadingLaw {
    k_factor: f64,
    /// `None` for Rayleigh fading.
    rician: Option<RicianLaw>,
}

impl FadingLaw {
    pub fn new(k_factor: f64) -> Self {
        Self { k_factor, rician: (k_factor > 0.0).then(|| RicianLaw::new(k_factor)) }
    }

    fn survival(&self, gain: f64) -> f64 {
        self.rician.as_ref().map_or_else(|| libm::exp(-gain), |law| law.survival(gain))
    }

    /// The gain that is exceeded with this `chance`.
    pub fn exceeded_with(&self, chance: f64) -> f64 {
        let Some(law) = &self.rician else { return -libm::log(chance) };
        let (mut low, mut high) = (law.low, law.high);
        for _ in 0..22 {
            let middle = (low + high) / 2.0;
            *(if law.survival(middle) > chance { &mut low } else { &mut high }) = middle;
        }
        (low + high) / 2.0
    }
}

/// The mean and the variance of the gains in some range.
pub type Moments = [f32; 2];

pub struct Bin {
    /// The chance of a higher bin, and that of this one.
    pub above: f32,
    pub chance: f32,
    pub whole: Moments,
    /// Equally likely parts of it; none if it is narrow.
    pub strata: Vec<Moments>,
}

impl Bin {
    fn new(law: &FadingLaw, [low, high]: [f64; 2], strata: usize) -> Self {
        let above = if high.is_finite() { law.survival(high) } else { 0.0 };
        let chance = if low > 0.0 { law.survival(low) } else { 1.0 } - above;
        if high < NARROW * low || chance < 1e-9 {
            let width = high.min(NARROW * low) - low;
            let whole = [low + width / 2.0, width * width / 12.0].map(|moment| moment as f32);
            return Self { above: above as f32, chance: chance as f32, whole, strata: Vec::new() };
        }
        let count = strata as u32 * POINTS;
        let gain = |point| law.exceeded_with(above + chance * (f64::from(point) + 0.5) / f64::from(count));
        let gains = Vec::from_iter((0..count).map(gain));
        let strata = gains.chunks(POINTS as usize).map(moments).collect();
        Self { above: above as f32, chance: chance as f32, whole: moments(&gains), strata }
    }
}

fn moments(gains: &[f64]) -> Moments {
    let mean = gains.iter().sum::<f64>() / gains.len() as f64;
    let variance = gains.iter().map(|gain| (gain - mean) * (gain - mean)).sum::<f64>() / gains.len() as f64;
    [mean as f32, variance as f32]
}

/// How finely one kind of link is reported.
pub struct Resolution {
    /// The share of the link's power that does not fade: `K / (K + 1)`.
    pub(super) steady_share: f32,
    /// Where each bin but the first starts.
    edges: Vec<f32>,
    /// None if reports are exact.
    pub(super) bins: Vec<Bin>,
}

impl Resolution {
    pub fn exact(law: &FadingLaw) -> Self {
        Self {
            steady_share: (law.k_factor / (law.k_factor + 1.0)) as f32,
            edges: Vec::new(),
            bins: Vec::new(),
        }
    }

    /// `2^bits` equally likely bins.
    pub fn equally_likely(law: &FadingLaw, bits: u32) -> Self {
        let count = 1_u32 << bits;
        let edge = |bin| law.exceeded_with(1.0 - f64::from(bin) / f64::from(count));
        Self::with_edges(law, &Vec::from_iter((1..count).map(edge)))
    }

    /// Bins from 0 to the first of `edges`, between them, and above the last.
    pub fn with_edges(law: &FadingLaw, edges: &[f64]) -> Self {
        let ends = [&[0.0], edges, &[f64::INFINITY]].concat();
        let strata = if edges.len() < 2 { MAX_STRATA } else { MAX_STRATA / 2 };
        Self {
            edges: edges.iter().map(|&edge| edge as f32).collect(),
            bins: ends.windows(2).map(|ends| Bin::new(law, [ends[0], ends[1]], strata)).collect(),
            ..Self::exact(law)
        }
    }

    /// The number of bins; `None` if reports are exact.
    #[inline]
    pub fn bin_count(&self) -> Option<usize> {
        Some(self.bins.len()).filter(|&count| count > 0)
    }

    /// Whether there is one bin, so that a report would say nothing.
    #[inline]
    pub fn is_silent(&self) -> bool {
        self.bins.len() == 1
    }

    pub fn chance_of(&self, bin: usize) -> f64 {
        self.bins[bin].chance.into()
    }

    #[inline]
    pub fn report(&self, gain: f32) -> f32 {
        if self.bins.is_empty() { gain } else { self.edges.partition_point(|&edge| edge <= gain) as f32 }
    }
}
