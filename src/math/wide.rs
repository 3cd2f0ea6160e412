//! Sixteen lanes of `f64`, for the shares and sums that go with a vector of `f32` rates.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{f64x8, prelude::*};

use super::lanes::{LANES, load};

const HALF: usize = LANES / 2;

#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(f64x8::splat(simd, value), f64x8::splat(simd, value))
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64; LANES]) -> Self {
        Self(f64x8::from_slice(simd, &values[..HALF]), f64x8::from_slice(simd, &values[HALF..]))
    }

    #[inline(always)]
    pub fn widened(simd: S, values: &[f32; LANES]) -> Self {
        let (low, high) = load(simd, values).widen();
        Self(low, high)
    }

    #[inline(always)]
    pub fn store(self, out: &mut [f64; LANES]) {
        self.0.store_slice(&mut out[..HALF]);
        self.1.store_slice(&mut out[HALF..]);
    }

    #[inline(always)]
    pub fn add_to(self, sums: &mut [f64; LANES]) {
        (Self::load(self.0.simd, sums) + self).store(sums);
    }

    /// Neither may be NaN.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }

    /// 1 in the lanes that are above `bound`, and 0 in the rest.
    #[inline(always)]
    pub fn is_above(self, bound: Self) -> Self {
        self.if_above(bound, Self::splat(self.0.simd, 1.0), Self::splat(self.0.simd, 0.0))
    }

    /// A bit for each lane that is above 0.
    #[inline(always)]
    pub fn positive_lanes(self) -> u64 {
        self.0.simd_gt(0.0).to_bitmask() | self.1.simd_gt(0.0).to_bitmask() << HALF
    }
}

macro_rules! by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }
    )*};
}
by_lane!(Add add, Sub sub, Mul mul, Div div);

/// One number or a vector of them, so that a formula is written once for both.
pub trait Real: Copy + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
    /// `value`, in the same form as `self`.
    fn constant(self, value: f64) -> Self;

    /// `then` where `self` is above `bound`, and `otherwise` elsewhere.
    fn if_above(self, bound: Self, then: Self, otherwise: Self) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn if_above(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self > bound { then } else { otherwise }
    }
}

impl<S: Simd> Real for Wide<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.0.simd, value)
    }

    #[inline(always)]
    fn if_above(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(
            self.0.simd_gt(bound.0).select(then.0, otherwise.0),
            self.1.simd_gt(bound.1).select(then.1, otherwise.1),
        )
    }
}
