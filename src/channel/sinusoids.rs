//! The power of a sum of 32 complex tones at up to a chunk of consecutive samples.
//!
//! Each tone follows `x[n + 1] = 2 cos ω x[n] - x[n - 1]`, half the work of rotating it. Slow tones are summed
//! only at every 2nd, 4th, 8th or 16th sample, and 8-point Lagrange interpolation fills in the rest. The
//! amplitude is within 0.005 of the plain sum.

use fearless_simd::{f32x8, prelude::*};

use super::chunk::{CHUNK, GainChunk};
use crate::math::lanes::{LANES, Lanes, load, sin_cos, splat, store};
use crate::math::shuffle::store_by_lane;

/// The number of tones in a sum.
pub const TONES: usize = 32;

/// `h[n] = steady + amplitude × Σ exp(2πj (phase + frequency × n))`
#[derive(Clone, Debug)]
pub struct Tones {
    /// In turns.
    pub phases: [f32; TONES],
    /// In turns a sample.
    pub frequencies: [f32; TONES],
    pub amplitude: f32,
    pub steady: f32,
    /// A correction for the finite number of tones: the power `p` becomes `p (bend[0] + bend[1] p)`.
    pub bend: [f32; 2],
}

const TAPS: usize = 8;
/// Coarse points before the one at or just before an interpolated sample.
const LEAD: usize = TAPS / 2 - 1;
const MAX_STRIDE: usize = 16;
/// At this many turns from one coarse point to the next, a tone is interpolated to within 0.13%.
const MAX_COARSE_TURNS: f32 = 0.17;

/// The Lagrange weight of coarse point `tap` for a sample that is `step` sixteenths of a coarse step on.
const fn lagrange(step: usize, tap: usize) -> f32 {
    let mut weight = 1.0;
    let mut other = 0;
    while other < TAPS {
        if other != tap {
            weight *=
                (LEAD as f64 + step as f64 / MAX_STRIDE as f64 - other as f64) / (tap as f64 - other as f64);
        }
        other += 1;
    }
    weight as f32
}

/// By step: the weights of the sums, and of the differences, of points that mirror each other.
const WEIGHTS: [[[f32; TAPS / 2]; 2]; MAX_STRIDE] = {
    let mut weights = [[[0.0; TAPS / 2]; 2]; MAX_STRIDE];
    let mut entry = 0;
    while entry < MAX_STRIDE * TAPS / 2 {
        let step = entry / (TAPS / 2);
        let tap = entry % (TAPS / 2);
        let early = lagrange(step, tap);
        let late = lagrange(step, TAPS - 1 - tap);
        weights[step][0][tap] = (early + late) / 2.0;
        weights[step][1][tap] = (early - late) / 2.0;
        entry += 1;
    }
    weights
};

/// Real and imaginary parts of the sum, at up to `POINTS` points.
#[repr(align(64))]
struct Samples<const POINTS: usize>([[f32; POINTS]; 2]);

/// Room for a chunk's coarse points at a stride of 8, in whole vectors. Walkers need no more, and less is quicker to clear.
const FEW_POINTS: usize = (CHUNK / 8 + TAPS).next_multiple_of(LANES);

/// Writes `|h[n]|²`, bent, to `out[n]` for the first `count` samples. It may overwrite the rest.
#[inline(always)]
pub fn power<S: Simd>(simd: S, tones: &Tones, count: usize, out: &mut GainChunk) {
    let fastest =
        load(simd, &tones.frequencies).abs().max(load(simd, &tones.frequencies[LANES..]).abs()).reduce_max();
    let mut stride = MAX_STRIDE;
    while stride > 1 && fastest * stride as f32 > MAX_COARSE_TURNS {
        stride /= 2;
    }
    let (lead, points) = match stride {
        1 => (0, count),
        _ => (LEAD, ((count + stride - 1) >> stride.ilog2()) + TAPS - 1),
    };
    if stride >= 8 {
        let mut samples = Samples([[0.0; FEW_POINTS]; 2]);
        sum_tones(simd, tones, stride, lead, points, &mut samples);
        return match stride {
            16 => interpolate::<S, 16, _>(simd, &samples, count, tones.bend, out),
            _ => interpolate::<S, 8, _>(simd, &samples, count, tones.bend, out),
        };
    }
    let mut samples = Samples([[0.0; CHUNK]; 2]);
    sum_tones(simd, tones, stride, lead, points, &mut samples);
    match stride {
        4 => interpolate::<S, 4, _>(simd, &samples, count, tones.bend, out),
        2 => interpolate::<S, 2, _>(simd, &samples, count, tones.bend, out),
        _ => {
            for at in (0..count).step_by(LANES) {
                let re = load(simd, &samples.0[0][at..]);
                let im = load(simd, &samples.0[1][at..]);
                store(bent(re * re + im * im, tones.bend), &mut out[at..]);
            }
        }
    }
}

/// The most samples before the first that a predictor reads.
pub const HISTORY: usize = 32;

/// The real and imaginary parts of `h[n]`, from `n = -HISTORY` up to `count`.
#[inline(always)]
pub fn with_history<S: Simd>(simd: S, tones: &Tones, count: usize) -> [[f32; HISTORY + CHUNK]; 2] {
    let mut samples = Samples([[0.0; HISTORY + CHUNK]; 2]);
    sum_tones(simd, tones, 1, HISTORY, HISTORY + count, &mut samples);
    samples.0
}

#[inline(always)]
pub fn bent<S: Simd>(power: Lanes<S>, bend: [f32; 2]) -> Lanes<S> {
    power * (power * bend[1] + bend[0])
}

/// The real or imaginary parts of all tones at two consecutive points.
///
/// Its steps are written out, and one part takes eight before the other has its turn, so that they run in
/// the 16 registers of AVX2.
#[derive(Clone, Copy)]
struct Oscillators<S: Simd> {
    now: [Lanes<S>; 2],
    before: [Lanes<S>; 2],
}

impl<S: Simd> Oscillators<S> {
    /// The sum at the next point, still spread over eight lanes.
    #[inline(always)]
    fn advance(&mut self, twice_cos: &[Lanes<S>; 2]) -> f32x8<S> {
        let Self { now, before } = *self;
        self.now = [twice_cos[0] * now[0] - before[0], twice_cos[1] * now[1] - before[1]];
        self.before = now;
        let (low, high) = (now[0] + now[1]).split();
        low + high
    }

    /// The sums at the next four points, each spread over four lanes.
    #[inline(always)]
    fn four_points(&mut self, twice_cos: &[Lanes<S>; 2]) -> Lanes<S> {
        let first = self.advance(twice_cos).combine(self.advance(twice_cos));
        add_neighbours(first, self.advance(twice_cos).combine(self.advance(twice_cos)))
    }

    /// The sums at the next eight points, each spread over two lanes.
    #[inline(always)]
    fn eight_points(&mut self, twice_cos: &[Lanes<S>; 2]) -> Lanes<S> {
        add_neighbours(self.four_points(twice_cos), self.four_points(twice_cos))
    }
}

/// The sum at `points` samples that are `stride` apart and begin `lead` strides before sample 0.
#[inline(always)]
fn sum_tones<S: Simd, const POINTS: usize>(
    simd: S,
    tones: &Tones,
    stride: usize,
    lead: usize,
    points: usize,
    samples: &mut Samples<POINTS>,
) {
    let mut twice_cos = [splat(simd, 0.0); 2];
    let [mut real, mut imaginary] = [Oscillators { now: twice_cos, before: twice_cos }; 2];
    for (half, twice_cos) in twice_cos.iter_mut().enumerate() {
        let step = load(simd, &tones.frequencies[half * LANES..]) * stride as f32;
        let (sin, cos) = sin_cos(load(simd, &tones.phases[half * LANES..]) - step * lead as f32);
        let re = cos * tones.amplitude;
        let im = sin * tones.amplitude;
        let (sin, cos) = sin_cos(step);
        *twice_cos = cos + cos;
        real.now[half] = re;
        real.before[half] = re * cos + im * sin;
        imaginary.now[half] = im;
        imaginary.before[half] = im * cos - re * sin;
    }
    for at in (0..points).step_by(8) {
        let (re, im) =
            add_neighbours(real.eight_points(&twice_cos), imaginary.eight_points(&twice_cos)).split();
        (re + tones.steady).store_slice(&mut samples.0[0][at..at + 8]);
        im.store_slice(&mut samples.0[1][at..at + 8]);
    }
}

#[inline(always)]
fn add_neighbours<S: Simd>(first: Lanes<S>, second: Lanes<S>) -> Lanes<S> {
    let (even, odd) = first.deinterleave(second);
    even + odd
}

#[inline(always)]
fn interpolate<S: Simd, const STRIDE: usize, const POINTS: usize>(
    simd: S,
    samples: &Samples<POINTS>,
    count: usize,
    bend: [f32; 2],
    out: &mut GainChunk,
) {
    for chunk in 0..count.div_ceil(LANES * STRIDE) {
        let re = Neighbours::new(simd, &samples.0[0][chunk * LANES..]);
        let im = Neighbours::new(simd, &samples.0[1][chunk * LANES..]);
        // Lane j of `power[p]` is sample p after coarse point j.
        let mut power = [bent(re.on_grid * re.on_grid + im.on_grid * im.on_grid, bend); STRIDE];
        for p in 1..STRIDE / 2 {
            let step = p * (MAX_STRIDE / STRIDE);
            let re = re.at_and_opposite(step);
            let im = im.at_and_opposite(step);
            power[p] = bent(re.0 * re.0 + im.0 * im.0, bend);
            power[STRIDE - p] = bent(re.1 * re.1 + im.1 * im.1, bend);
        }
        let re = re.midway();
        let im = im.midway();
        power[STRIDE / 2] = bent(re * re + im * im, bend);
        store_by_lane(&power, &mut out[chunk * STRIDE * LANES..], STRIDE);
    }
}

/// The coarse points around each of 16 coarse steps. Samples that lie equally far from a step's two ends
/// have mirrored weights, so they share these sums and differences.
struct Neighbours<S: Simd> {
    on_grid: Lanes<S>,
    sums: [Lanes<S>; TAPS / 2],
    differences: [Lanes<S>; TAPS / 2],
}

impl<S: Simd> Neighbours<S> {
    #[inline(always)]
    fn new(simd: S, points: &[f32]) -> Self {
        let points = &points[..LANES + TAPS];
        let on_grid = load(simd, &points[LEAD..]);
        let mut sums = [on_grid; TAPS / 2];
        let mut differences = [on_grid; TAPS / 2];
        for tap in 0..TAPS / 2 {
            let early = load(simd, &points[tap..]);
            let late = load(simd, &points[TAPS - 1 - tap..]);
            sums[tap] = early + late;
            differences[tap] = early - late;
        }
        Self { on_grid, sums, differences }
    }

    /// The samples `step` sixteenths after the start, and as far before the end.
    #[inline(always)]
    fn at_and_opposite(&self, step: usize) -> (Lanes<S>, Lanes<S>) {
        let even = dot(&self.sums, &WEIGHTS[step][0]);
        let odd = dot(&self.differences, &WEIGHTS[step][1]);
        (even + odd, even - odd)
    }

    #[inline(always)]
    fn midway(&self) -> Lanes<S> {
        dot(&self.sums, &WEIGHTS[MAX_STRIDE / 2][0])
    }
}

#[inline(always)]
fn dot<S: Simd>(values: &[Lanes<S>; TAPS / 2], weights: &[f32; TAPS / 2]) -> Lanes<S> {
    (values[0] * weights[0] + values[1] * weights[1]) + (values[2] * weights[2] + values[3] * weights[3])
}
