//! Marcum's function: the chance that a steady amplitude `a`, plus complex Gaussian noise of power 1, reaches `b`.
//!
//! That is `Q₁(√2 a, √2 b)`. It falls from 1 to 0 within about 3 of `a`, and over that range it is a polynomial in `b`
//! whose coefficients are tabulated against `a`. The error is below 0.002.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use fearless_simd::prelude::*;

use super::lanes::{Lanes, splat};
use super::quadrature::GaussLegendre;

const TERMS: usize = 16;
/// Rows go evenly in `a` up to 3, and then evenly in `1 / a`, since the shape changes less and less.
const ROWS: [f32; 2] = [480.0, 64.0];

static POLYNOMIALS: LazyLock<Vec<[f32; TERMS]>> = LazyLock::new(|| {
    let [near, far] = ROWS.map(f64::from);
    let a = |row: f64| if row <= near { 3.0 * row / near } else { 3.0 * far / (near + far - row).max(0.25) };
    (0..=(near + far) as u32).map(|row| fit(a(row.into()))).collect()
});

/// The amplitudes between which the chance is neither 1 nor 0.
#[inline(always)]
pub fn range(a: f32) -> (f32, f32) {
    ((a - 3.0).max(0.0), a + 3.2)
}

/// The chance for each of `b`.
#[inline(always)]
pub fn marcum<S: Simd>(a: f32, b: Lanes<S>) -> Lanes<S> {
    let row = if a < 3.0 { a * (ROWS[0] / 3.0) } else { ROWS[0] + ROWS[1] - 3.0 * ROWS[1] / a };
    let c = &POLYNOMIALS[(row + 0.5) as usize];
    let (low, high) = range(a);
    let place = (b - low) * (2.0 / (high - low)) - 1.0;
    let (is_above_low, is_below_high) = (place.simd_gt(-1.0), place.simd_lt(1.0));
    if (is_above_low & is_below_high).to_bitmask() == 0 {
        return is_above_low.select(splat(b.simd, 0.0), splat(b.simd, 1.0));
    }
    let x = place.max(-1.0).min(1.0);
    let square = x * x;
    let fourth = square * square;
    let mut sum = splat(b.simd, 0.0);
    for first in [12, 8, 4, 0] {
        sum = sum * fourth + ((x * c[first + 1] + c[first]) + square * (x * c[first + 3] + c[first + 2]));
    }
    let sum = is_below_high.select(sum.max(0.0).min(1.0), splat(b.simd, 0.0));
    is_above_low.select(sum, splat(b.simd, 1.0))
}

/// The polynomial through the chances at Chebyshev's nodes, lowest power first.
fn fit(a: f64) -> [f32; TERMS] {
    let (low, high) = range(a as f32);
    let (low, high, rule) = (f64::from(low), f64::from(high), GaussLegendre::<4>::new());
    let density = |b: f64| 2.0 * b * libm::exp(-(b - a) * (b - a)) * scaled_bessel_i0(2.0 * a * b);
    let (mut above, mut chance, mut sum) = (high, 0.0, [0.0; TERMS]);
    let mut series = [0.0; TERMS];
    for node in 0..TERMS {
        let x = libm::cos(PI * (node as f64 + 0.5) / TERMS as f64);
        let b = low + (high - low) * (x + 1.0) / 2.0;
        chance += rule.integrate(b, std::mem::replace(&mut above, b), density);
        let (mut before, mut chebyshev) = (x, 1.0);
        for (order, term) in series.iter_mut().enumerate() {
            *term += chance * chebyshev * if order == 0 { 1.0 } else { 2.0 } / TERMS as f64;
            (before, chebyshev) = (chebyshev, 2.0 * x * chebyshev - before);
        }
    }
    // Each of Chebyshev's polynomials, by powers. The one before order 0 is that of order 1.
    let [mut before, mut chebyshev] =
        [1, 0].map(|power| std::array::from_fn::<_, TERMS, _>(|i| f64::from(i == power)));
    for term in series {
        sum.iter_mut().zip(chebyshev).for_each(|(sum, coefficient)| *sum += term * coefficient);
        let next = std::array::from_fn(|i| if i > 0 { 2.0 * chebyshev[i - 1] } else { 0.0 } - before[i]);
        before = std::mem::replace(&mut chebyshev, next);
    }
    sum.map(|coefficient| coefficient as f32)
}

/// `e^-x I0(x)`, from its power series or, for large `x`, its asymptotic one.
pub fn scaled_bessel_i0(x: f64) -> f64 {
    let series = |ratio: &dyn Fn(f64) -> f64, terms: u32| {
        (1..=terms).rev().fold(1.0, |rest, n| 1.0 + rest * ratio(n.into()))
    };
    if x < 16.0 {
        libm::exp(-x) * series(&|n| x * x / (4.0 * n * n), 30)
    } else {
        series(&|n| (2.0 * n - 1.0) * (2.0 * n - 1.0) / (8.0 * n * x), 10) / (TAU * x).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lanes::vectorised;

    /// The noncentral chi-square law as a Poisson mixture of gamma laws.
    fn by_series(a: f64, b: f64) -> f64 {
        let poisson =
            |mean: f64, n: f64| libm::exp(n * libm::log(mean.max(1e-300)) - mean - libm::lgamma(n + 1.0));
        let mut at_most = 0.0;
        let term = |n| {
            at_most += poisson(b * b, n);
            poisson(a * a, n) * at_most
        };
        (0..1500).map(f64::from).map(term).sum()
    }

    #[test]
    fn it_agrees_with_the_series() {
        for a in [0.0, 0.001, 0.3, 0.77, 1.0, 1.9, 2.99, 3.01, 6.0, 30.0_f32] {
            for b in (-20..=20).map(|step| (a + step as f32 / 5.0).max(0.0)) {
                let found = vectorised!(simd => marcum(a, splat(simd, b))[0]);
                assert!((f64::from(found) - by_series(a.into(), b.into())).abs() < 0.002, "{a} {b} {found}");
            }
        }
    }
}
