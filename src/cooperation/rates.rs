//! Rates from SNRs, in bit/s/Hz (Yuan et al., equations 1 to 4).

use serde::{Deserialize, Serialize};

use crate::math::lanes::Number;
use crate::math::wide::Real;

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

    /// The Shannon rates of equations 1 and 2.
    pub(crate) fn rates(self) -> Rates {
        let direct = capacity(self.cu_bs);
        let each_hop = capacity(relayed_snr(self.cu_bs, self.cu_dt, self.dt_bs));
        Rates { direct, cu: cu_rate(direct, each_hop), d2d: capacity(self.dt_dr) }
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

/// The SNR that limits decode-and-forward (equation 2): the relay must decode the block, and so must the BS from
/// both copies.
#[inline(always)]
pub fn relayed_snr<T: Number>(cu_bs: T, cu_dt: T, dt_bs: T) -> T {
    cu_dt.lesser(cu_bs + dt_bs)
}

/// `r_C`: the better of the direct link and the relayed way, whose two hops take half of the time each.
#[inline(always)]
pub fn cu_rate<T: Number>(direct: T, each_hop: T) -> T {
    each_hop.halved().greater(direct)
}

pub fn capacity(snr: f64) -> f64 {
    libm::log1p(snr) * std::f64::consts::LOG2_E
}

/// Equations 3 and 4: what the CU and the pair get when the pair has `share` of the subframe's data time.
/// `data_share` is the part of the subframe that control leaves for data.
#[inline(always)]
pub fn shared_rates<T: Real>(share: T, cu_rate: T, d2d_rate: T, data_share: T) -> (T, T) {
    ((share.constant(1.0) - share) * cu_rate * data_share, share * d2d_rate * data_share)
}
