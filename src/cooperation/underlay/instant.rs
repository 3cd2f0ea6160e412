//! The choice of an underlay pair's power when the gains are known.

use serde::{Deserialize, Serialize};

use crate::cooperation::mcs::McsTable;
use crate::cooperation::rates::capacity;

/// The CU is left this much more SINR than it needs, so that rounding in single precision cannot cost it its rate.
const HEADROOM: f64 = 1.0 + 2e-6;

/// The linear SNRs of the four links of a CU and a pair that send at once. The pair's are at its full power.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnderlaySnrs {
    /// From the CU to the base station.
    pub cu_bs: f64,
    /// From the pair's transmitter to the base station, where it disturbs the CU.
    pub dt_bs: f64,
    /// From the pair's transmitter to its receiver.
    pub dt_dr: f64,
    /// From the CU to the pair's receiver, where it disturbs the pair.
    pub cu_dr: f64,
}

/// A power for the pair, and what both sides then get, in bit/s/Hz.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct UnderlayChoice {
    /// A share of the DT's full power.
    pub power: f64,
    /// The CU's rate.
    pub cu_rate: f64,
    /// The pair's rate.
    pub d2d_rate: f64,
}

#[inline]
pub(super) fn rate(sinr: f64, mcs_table: Option<&McsTable>) -> f64 {
    mcs_table.map_or_else(
        || capacity(sinr),
        |mcs_table| mcs_table.efficiency(mcs_table.mcs_for(sinr as f32)).into(),
    )
}

impl UnderlaySnrs {
    #[inline]
    pub(crate) fn new([cu_bs, dt_bs, dt_dr, cu_dr]: [f64; 4]) -> Self {
        Self { cu_bs, dt_bs, dt_dr, cu_dr }
    }

    /// The rates at a given power. With no `mcs_table`, they are Shannon's.
    #[inline]
    pub(crate) fn at(self, power: f64, mcs_table: Option<&McsTable>) -> UnderlayChoice {
        UnderlayChoice {
            power,
            cu_rate: rate(self.cu_bs / (1.0 + power * self.dt_bs), mcs_table),
            d2d_rate: rate(power * self.dt_dr / (1.0 + self.cu_dr), mcs_table),
        }
    }

    /// The largest power that leaves the CU `cu_rate`; `None` if it misses that rate even alone.
    #[inline]
    pub(crate) fn keeping(self, cu_rate: f64, mcs_table: Option<&McsTable>) -> Option<UnderlayChoice> {
        let needed = match mcs_table {
            None => libm::exp2(cu_rate) - 1.0,
            Some(mcs_table) => {
                let mcs =
                    (0..=mcs_table.count()).find(|&mcs| f64::from(mcs_table.efficiency(mcs)) >= cu_rate)?;
                mcs_table.least_snr(mcs).into()
            }
        };
        // The CU's own rate, given back to it, may come out an ulp above what its SNR allows.
        let is_reached = self.cu_bs >= needed
            || (self.cu_bs * HEADROOM >= needed && rate(self.cu_bs, mcs_table) >= cu_rate);
        is_reached.then(|| self.at(self.power_leaving(needed), mcs_table))
    }

    /// The largest power that leaves the CU this SINR, or else 0.
    #[inline]
    fn power_leaving(self, sinr: f64) -> f64 {
        if sinr <= 0.0 {
            return 1.0;
        }
        let room = (self.cu_bs / (sinr * HEADROOM) - 1.0).max(0.0);
        if room >= self.dt_bs { 1.0 } else { room / self.dt_bs }
    }

    /// The power that maximises `weight × cu_rate + d2d_rate`. The pair stays silent unless sending gains something.
    #[inline]
    pub(crate) fn best_for(self, weight: f64, mcs_table: Option<&McsTable>) -> UnderlayChoice {
        let utility = |choice: UnderlayChoice| weight * choice.cu_rate + choice.d2d_rate;
        let better = |best, other| if utility(other) > utility(best) { other } else { best };
        let silent = UnderlayChoice { power: 0.0, cu_rate: rate(self.cu_bs, mcs_table), d2d_rate: 0.0 };
        let Some(table) = mcs_table else {
            let powers = self.local_best_power(weight).into_iter().chain([1.0]);
            return powers.map(|power| self.at(power, None)).fold(silent, better);
        };
        // For each step that the CU may be left with, the most power is the best.
        let [lowest, highest] =
            [self.cu_bs / (1.0 + self.dt_bs) / HEADROOM, self.cu_bs].map(|sinr| table.mcs_for(sinr as f32));
        let pair_sinr = self.dt_dr / (1.0 + self.cu_dr);
        let leaving = |mcs| {
            let power = self.power_leaving(table.least_snr(mcs).into());
            UnderlayChoice {
                power,
                cu_rate: table.efficiency(mcs).into(),
                d2d_rate: rate(power * pair_sinr, mcs_table),
            }
        };
        (lowest..=highest).rev().map(leaving).fold(silent, better)
    }

    /// Where the weighted sum of Shannon rates has a peak between no power and full power, if it has one.
    ///
    /// With `q = 1 + p z` and `b = w / (1 + v)`, its slope has the sign of `q² - (weight - 1) x q + weight x (1 - z / b)`,
    /// so a peak is at the smaller root.
    #[inline]
    fn local_best_power(self, weight: f64) -> Option<f64> {
        let root_sum = (weight - 1.0) * self.cu_bs;
        let root_product = weight * self.cu_bs * (1.0 - self.dt_bs * (1.0 + self.cu_dr) / self.dt_dr);
        let discriminant = root_sum * root_sum - 4.0 * root_product;
        if root_sum <= 0.0 || discriminant < 0.0 {
            return None;
        }
        let smaller_root = 2.0 * root_product / (root_sum + discriminant.sqrt());
        Some((smaller_root - 1.0) / self.dt_bs).filter(|&power| power > 0.0 && power < 1.0)
    }
}
