//! Turning vectors on their side.

use fearless_simd::{mask32x16, prelude::*, u8x16, u8x64};

use super::lanes::{LANES, Lanes, store};

/// Lanes that every instruction set shuffles cheaply: 128 bits.
const QUAD: usize = 4;

/// Writes lane `j` of `vectors[i]` to `out[j × stride + i]`. `N` is 2, with a stride of 2, or a multiple of 4.
#[inline(always)]
pub fn store_by_lane<S: Simd, const N: usize>(vectors: &[Lanes<S>; N], out: &mut [f32], stride: usize) {
    let out = &mut out[..(LANES - 1) * stride + N];
    if let [even, odd] = vectors[..] {
        let (first, second) = even.interleave(odd);
        store(first, out);
        return store(second, &mut out[LANES..]);
    }
    for (group, &[a, b, c, d]) in vectors.as_chunks::<QUAD>().0.iter().enumerate() {
        let ((ac_low, ac_high), (bd_low, bd_high)) = (zip(a, c), zip(b, d));
        let ((first, second), (third, fourth)) = (zip(ac_low, bd_low), zip(ac_high, bd_high));
        store_quads(first, &mut out[group * QUAD..], stride);
        store_quads(second, &mut out[stride + group * QUAD..], stride);
        store_quads(third, &mut out[2 * stride + group * QUAD..], stride);
        store_quads(fourth, &mut out[3 * stride + group * QUAD..], stride);
    }
}

/// Within each quad, alternates the first two lanes of `a` and `b`, and the last two. The compiler makes one
/// instruction of each.
#[inline(always)]
fn zip<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const DOUBLED: [u8; 16] = [0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, 4, 5, 6, 7];
    let low = u8x64::block_splat(u8x16::load_array(a.simd, DOUBLED));
    let (high, even) = (low + 8, mask32x16::from_bitmask(a.simd, 0x5555));
    (
        even.select(a.swizzle_dyn_within_blocks(low), b.swizzle_dyn_within_blocks(low)),
        even.select(a.swizzle_dyn_within_blocks(high), b.swizzle_dyn_within_blocks(high)),
    )
}

/// Writes quad `q` to `out[4q × stride..]`.
#[inline(always)]
fn store_quads<S: Simd>(lanes: Lanes<S>, out: &mut [f32], stride: usize) {
    let (low, high) = lanes.split();
    let ((a, b), (c, d)) = (low.split(), high.split());
    a.store_slice(&mut out[..QUAD]);
    b.store_slice(&mut out[QUAD * stride..][..QUAD]);
    c.store_slice(&mut out[2 * QUAD * stride..][..QUAD]);
    d.store_slice(&mut out[3 * QUAD * stride..][..QUAD]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lanes::tests::on_every_level;
    use crate::math::lanes::vectorised;

    fn check<const N: usize>(stride: usize) {
        let results = on_every_level(|| {
            let mut out = vec![-1.0; LANES * stride];
            vectorised!(simd => {
                let vector = |i| Lanes::from_fn(simd, |j| (100 * i + j) as f32);
                store_by_lane::<_, N>(&std::array::from_fn(vector), &mut out, stride);
            });
            out
        });
        let plain =
            |at: usize| if at % stride < N { (100 * (at % stride) + at / stride) as f32 } else { -1.0 };
        results.iter().for_each(|out| assert_eq!(*out, Vec::from_iter((0..LANES * stride).map(plain))));
    }

    #[test]
    fn every_lane_lands_in_its_place_and_gaps_are_left_alone() {
        check::<2>(2);
        check::<4>(4);
        check::<8>(8);
        check::<16>(16);
        check::<16>(48);
    }
}
