//! Elementary functions on 16 lanes of `f32`, and the run-time choice of instruction set.
//!
//! Vectors are 16 lanes wide on every CPU and use only operations that IEEE 754 defines exactly, with no
//! fused multiply-add, so AVX-512, AVX2, SSE and NEON give the same bits. Whatever takes a [`Simd`] must be
//! `#[inline(always)]`, closures included, or it is compiled without the wider instructions.

use std::f32::consts::{LN_2, LOG2_E, PI};

use fearless_simd::{Level, f32x16, f64x8, i32x16, prelude::*, u32x16};

pub const LANES: usize = 16;

/// Sixteen single-precision numbers.
pub type Lanes<S> = f32x16<S>;

/// Sixteen values, on a cache line of their own. A vector that straddled two would be slow to load.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f32; LANES]);

#[inline]
pub fn values(lines: &[Line]) -> &[f32] {
    bytemuck::cast_slice(lines)
}

/// Runs `$body` with `$simd` bound to the best instruction set that this CPU has.
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {
        fearless_simd::dispatch!($crate::math::lanes::level(), $simd => $body)
    };
}
pub(crate) use vectorised;

#[inline]
pub fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = tests::FORCED.get() {
        return level;
    }
    Level::new()
}

/// An SNR or a rate, or a vector of them, so that an equation is written once for all. None may be NaN.
pub trait Number: Copy + std::ops::Add<Output = Self> {
    fn lesser(self, other: Self) -> Self;
    fn greater(self, other: Self) -> Self;
    fn halved(self) -> Self;
}

macro_rules! number {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<$($generics)*> Number for $type {
            #[inline(always)]
            fn lesser(self, other: Self) -> Self {
                self.min(other)
            }

            #[inline(always)]
            fn greater(self, other: Self) -> Self {
                self.max(other)
            }

            #[inline(always)]
            fn halved(self) -> Self {
                self * 0.5
            }
        }
    )*};
}
number!([] f32, [] f64, [S: Simd] Lanes<S>);

/// Adding this to a number below 2²² rounds it to a whole one, left in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;
/// The same for `f64` below 2⁵¹.
const WIDE_ROUNDER: f64 = 6_755_399_441_055_744.0;

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// The first 16 of `values`.
#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32]) -> Lanes<S> {
    Lanes::from_slice(simd, &values[..LANES])
}

/// Overwrites the first 16 of `values`.
#[inline(always)]
pub fn store<S: Simd>(lanes: Lanes<S>, values: &mut [f32]) {
    lanes.store_slice(&mut values[..LANES]);
}

/// A list of whole vectors, a vector at a time.
#[inline(always)]
pub fn in_vectors<T>(values: &[T]) -> &[[T; LANES]] {
    values.as_chunks().0
}

/// The lanes whose bits are set, in rising order.
#[inline(always)]
pub fn lanes_in(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// `c[0] + c[1] x + c[2] x² + ...`
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Lanes<S>, c: [f32; N]) -> Lanes<S> {
    let mut sum = splat(x.simd, c[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum * x + c[i];
    }
    sum
}

/// `(s, p)` with `e^x = s (1 + p)`, `s` a power of two and `p` small.
#[inline(always)]
fn exp_parts<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    // ln 2 in two parts; the first has few enough bits for its product with `whole` to be exact.
    const LN_2_HIGH: f32 = 355.0 / 512.0;
    const LN_2_LOW: f32 = (std::f64::consts::LN_2 - 355.0 / 512.0) as f32;
    let shifted = x * LOG2_E + ROUNDER;
    let whole = shifted - ROUNDER;
    let rest = x - whole * LN_2_HIGH - whole * LN_2_LOW;
    let scale = ((shifted.bitcast::<u32x16<S>>() + 127) << 23).bitcast();
    // Taylor's series in three parts that do not wait for each other.
    let square = rest * rest;
    let (middle, high) =
        (rest * (1.0 / 6.0) + 0.5, (rest * (1.0 / 120.0) + 1.0 / 24.0) + square * (1.0 / 720.0));
    (scale, (rest + square * middle) + square * square * high)
}

/// `e^x - 1` for `x` from -80 to 80, accurate also near 0.
#[inline(always)]
pub fn exp_m1<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let (scale, part) = exp_parts(x);
    scale * part + (scale - 1.0)
}

/// `e^-x` for `x` above -80. It stops falling at e⁻³⁰, which keeps products clear of slow subnormal numbers.
#[inline(always)]
pub fn decay<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let (scale, part) = exp_parts(-x.min(30.0));
    scale * part + scale
}

/// `(e, f)` with `x = 2^e (1 + f)` and `1 + f` between √½ and √2.
#[inline(always)]
fn ln_parts<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const SQRT_HALF: i32 = std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32;
    let offset = x.bitcast::<i32x16<S>>() - SQRT_HALF;
    let mantissa: Lanes<S> = ((offset & 0x007f_ffff) + SQRT_HALF).bitcast();
    ((offset >> 23).to_float(), mantissa - 1.0)
}

#[inline(always)]
fn ln_of_parts<S: Simd>(exponent: Lanes<S>, fraction: Lanes<S>) -> Lanes<S> {
    let s = fraction / (fraction + 2.0);
    exponent * LN_2 + s * polynomial(s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0])
}

/// The natural logarithm of positive normal numbers.
#[inline(always)]
pub fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let (exponent, fraction) = ln_parts(x);
    ln_of_parts(exponent, fraction)
}

/// `ln(1 + x)` for `x ≥ 0`, accurate also near 0.
#[inline(always)]
pub fn ln_1p<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let (exponent, fraction) = ln_parts(x + 1.0);
    ln_of_parts(exponent, exponent.simd_eq(0.0).select(x, fraction))
}

/// Sine and cosine of an angle in whole turns.
#[inline(always)]
pub fn sin_cos<S: Simd>(turns: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    // Whole half turns only flip both signs; Taylor series do the quarter turn either side.
    let halves = turns + turns;
    let shifted = halves + ROUNDER;
    let x = (halves - (shifted - ROUNDER)) * PI;
    let square = x * x;
    let sin = x * polynomial(
        square,
        [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0],
    );
    let cos = polynomial(
        square,
        [1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0, -1.0 / 3_628_800.0, 1.0 / 479_001_600.0],
    );
    let sign = shifted.bitcast::<u32x16<S>>() << 31;
    ((sin.bitcast::<u32x16<S>>() ^ sign).bitcast(), (cos.bitcast::<u32x16<S>>() ^ sign).bitcast())
}

/// `Σ slope × distance` in turns, less whole turns. The sum is taken in double precision, so that a phase
/// is as exact after a day's travel as at the start.
#[inline(always)]
pub fn wrapped_phase<S: Simd, const N: usize>(slopes: &[Lanes<S>; N], distances: [f64; N]) -> Lanes<S> {
    let zero = f64x8::splat(slopes[0].simd, 0.0);
    let (mut low, mut high) = (zero, zero);
    for i in 0..N {
        let (slope_low, slope_high) = slopes[i].widen();
        low += slope_low * distances[i];
        high += slope_high * distances[i];
    }
    (low - (low + WIDE_ROUNDER - WIDE_ROUNDER)).narrow(high - (high + WIDE_ROUNDER - WIDE_ROUNDER))
}

/// `BITS` bits of each word, from bit `shift` up, as the midpoint of one of `2^BITS` cells of (0, 1).
#[inline(always)]
pub fn unit_interval<S: Simd, const BITS: u32>(words: u32x16<S>, shift: u32) -> Lanes<S> {
    let cell: Lanes<S> = ((words >> shift) & ((1 << BITS) - 1)).bitcast::<i32x16<S>>().to_float();
    (cell + 0.5) * (1.0 / (1_u32 << BITS) as f32)
}

#[cfg(test)]
pub mod tests {
    use std::cell::Cell;

    use super::*;

    thread_local! {
        pub static FORCED: Cell<Option<Level>> = const { Cell::new(None) };
    }

    /// The results of `work` under every instruction set that this CPU has.
    pub fn on_every_level<T>(work: impl Fn() -> T) -> Vec<T> {
        let best = Level::new();
        let mut levels = vec![best, Level::baseline()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(best.as_avx2().map(Level::Avx2).into_iter().chain(best.as_sse4_2().map(Level::Sse4_2)));
        let run = |level| {
            FORCED.set(Some(level));
            let result = work();
            FORCED.set(None);
            result
        };
        levels.into_iter().map(run).collect()
    }

    #[test]
    fn elementary_functions_agree_with_libm() {
        for step in -2000..2000 {
            let size = libm::exp(f64::from(step) / 60.0) as f32;
            let signed = step as f32 / 67.0;
            let got = vectorised!(simd => {
                let (size, signed) = (splat(simd, size), splat(simd, signed));
                let (sin, cos) = sin_cos(signed);
                [ln(size), ln_1p(size), exp_m1(signed), exp_m1(size.min(1.0)), decay(signed), sin, cos].map(|v| v[3])
            });
            let (size, signed) = (f64::from(size), f64::from(signed));
            let (sin, cos) = libm::sincos(signed * std::f64::consts::TAU);
            let exact = [
                libm::log(size),
                libm::log1p(size),
                libm::expm1(signed),
                libm::expm1(size.min(1.0)),
                libm::exp(-signed),
            ];
            for (got, exact) in got.iter().zip(exact) {
                assert!((f64::from(*got) - exact).abs() <= 1e-6 * exact.abs(), "{got} against {exact}");
            }
            assert!((f64::from(got[5]) - sin).abs() < 3e-7 && (f64::from(got[6]) - cos).abs() < 3e-7);
        }
    }
}
