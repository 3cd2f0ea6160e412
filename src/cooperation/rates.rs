//! Rates from SNRs, in bit/s/Hz (Yuan et al., equations 1 to 4).

use std::f32::consts::LOG2_E;

use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::channel::{BLOCK, Block};
use crate::math::lanes::{LANES, ln_1p, load, store, vectorised};

/// The linear SNRs of a couple's four links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Snrs {
    /// From the CU to the base station.
    pub cu_bs: f64,
    /// From the CU to the pair's transmitter.
    pub cu_dt: f64,
    /// From the pair's transmitter to the base station.
    pub dt_bs: f64,
    /// From the pair's transmitter to its receiver.
    pub dt_dr: f64,
}

/// What each side of a couple would get from a whole subframe, in bit/s/Hz.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rates {
    /// The CU alone, without the relay.
    pub direct: f64,
    /// `r_C`: the better of the direct link and relaying.
    pub cu: f64,
    /// `r_D`: the pair's own link.
    pub d2d: f64,
}

impl Snrs {
    pub(crate) fn new([cu_bs, cu_dt, dt_bs, dt_dr]: [f64; 4]) -> Self {
        Self { cu_bs, cu_dt, dt_bs, dt_dr }
    }

    /// The plain form of the block kernels below.
    pub(crate) fn rates(self) -> Rates {
        let direct = capacity(self.cu_bs);
        let relayed = capacity(self.cu_dt.min(self.cu_bs + self.dt_bs)) / 2.0;
        Rates { direct, cu: direct.max(relayed), d2d: capacity(self.dt_dr) }
    }
}

impl Rates {
    #[inline(always)]
    pub(crate) fn widened([direct, cu, d2d]: [f32; 3]) -> Self {
        Self { direct: direct.into(), cu: cu.into(), d2d: d2d.into() }
    }

    /// The largest share of the subframe that the pair can have while the CU still gets `cu_rate`.
    #[inline]
    pub fn share_left_after(self, cu_rate: f64) -> f64 {
        if self.cu > cu_rate { 1.0 - cu_rate / self.cu } else { 0.0 }
    }
}

pub fn capacity(snr: f64) -> f64 {
    libm::log1p(snr) * std::f64::consts::LOG2_E
}

/// The CU's own link in each subframe of a block.
#[derive(Clone)]
#[repr(align(64))]
pub struct DirectBlock {
    pub snr: Block,
    pub rate: Block,
}

impl DirectBlock {
    pub const EMPTY: Self = Self { snr: [0.0; BLOCK], rate: [0.0; BLOCK] };

    /// `snr` holds the fading on entry.
    pub fn finish(&mut self, mean: &Block) {
        vectorised!(simd => {
            for at in (0..BLOCK).step_by(LANES) {
                let snr = load(simd, &self.snr[at..]) * load(simd, &mean[at..]);
                store(snr, &mut self.snr[at..]);
                store(ln_1p(snr) * LOG2_E, &mut self.rate[at..]);
            }
        });
    }
}

/// `r_C` and `r_D` in each subframe of a block. `links` holds the fading of CU to DT, DT to BS and DT to DR
/// on entry, and their SNRs on return.
pub fn couple_rates(
    direct: &DirectBlock,
    means: [&Block; 3],
    links: &mut [Block; 3],
    [cu, d2d]: [&mut Block; 2],
) {
    vectorised!(simd => {
        for at in (0..BLOCK).step_by(LANES) {
            let mut snrs = [load(simd, &direct.snr[at..]); 4];
            for link in 0..3 {
                snrs[link + 1] = load(simd, &links[link][at..]) * load(simd, &means[link][at..]);
                store(snrs[link + 1], &mut links[link][at..]);
            }
            let [cu_bs, cu_dt, dt_bs, dt_dr] = snrs;
            let relayed = ln_1p(cu_dt.min(cu_bs + dt_bs)) * (LOG2_E / 2.0);
            store(relayed.max(load(simd, &direct.rate[at..])), &mut cu[at..]);
            store(ln_1p(dt_dr) * LOG2_E, &mut d2d[at..]);
        }
    });
}
