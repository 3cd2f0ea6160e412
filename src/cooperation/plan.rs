//! What a couple can expect in the long run, and the threshold that achieves it (Yuan et al., Theorem 1).

use serde::{Deserialize, Serialize};

use super::rates::{Snrs, capacity};
use super::rayleigh;
use super::rician::RicianSolver;
use crate::channel::Fading;
use crate::units::from_db;

/// The best long-run deal for one couple under the CU's minimum rate. Rates are in bit/s/Hz.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    mean_cu_rate: f32,
    threshold: f32,
    /// Negative if the couple is unacceptable.
    payoff: f32,
}

impl Plan {
    pub(crate) const fn new(mean_cu_rate: f32, threshold: f32, payoff: f32) -> Self {
        Self { mean_cu_rate, threshold, payoff }
    }

    pub(crate) const fn unacceptable(mean_cu_rate: f32) -> Self {
        Self::new(mean_cu_rate, 0.0, -1.0)
    }

    /// The CU's expected rate if it had every subframe, with the pair as its relay.
    #[inline]
    pub fn mean_cu_rate(&self) -> f64 {
        self.mean_cu_rate.into()
    }

    /// λ*: the pair gets a subframe when `r_D > λ* r_C`. `None` if the couple is unacceptable, which means
    /// that even all subframes would leave the CU short.
    #[inline]
    pub fn threshold(&self) -> Option<f64> {
        (self.payoff >= 0.0).then_some(self.threshold.into())
    }

    /// The pair's expected rate under that threshold, or -1 if the couple is unacceptable.
    #[inline]
    pub fn payoff(&self) -> f64 {
        self.payoff.into()
    }
}

/// Solves Theorem 1 for one law of fading.
pub enum Solver {
    /// No fading: every subframe is a tie, and the tie share α* is the whole answer.
    Steady,
    Rayleigh,
    Rician(Box<RicianSolver>),
}

impl Solver {
    pub fn new(fading: &Fading) -> Self {
        match fading {
            Fading::Off => Self::Steady,
            Fading::Iid | Fading::Jakes(_) => Self::Rayleigh,
            Fading::Rician(model) => Self::Rician(Box::new(RicianSolver::new(from_db(model.k_db)))),
        }
    }

    /// Rough cost of one plan, in nanoseconds.
    pub fn plan_ns(&self) -> usize {
        if matches!(self, Self::Rician(_)) { 30_000 } else { 200 }
    }

    /// The expected rate of a lone link with this mean SNR.
    pub fn mean_rate(&self, snr: f64) -> f64 {
        match self {
            Self::Steady => capacity(snr),
            Self::Rayleigh => rayleigh::mean_rate(snr),
            Self::Rician(solver) => solver.mean_rate(snr),
        }
    }

    /// A plan for each of `out`. `couple(i)` gives the mean SNRs and [`Solver::mean_rate`] of the D2D link.
    pub fn solve(&self, couple: impl Fn(usize) -> (Snrs, f64), min_rate: f64, out: &mut [Plan]) {
        let each = |out: &mut [Plan], solve: &dyn Fn(Snrs, f64) -> Plan| {
            for (index, plan) in out.iter_mut().enumerate() {
                let (snrs, mean_d2d_rate) = couple(index);
                *plan = solve(snrs, mean_d2d_rate);
            }
        };
        match self {
            Self::Steady => each(out, &|snrs, _| steady(snrs, min_rate)),
            Self::Rician(solver) => {
                each(out, &|snrs, mean_d2d_rate| solver.solve(snrs, mean_d2d_rate, min_rate))
            }
            Self::Rayleigh => rayleigh::solve(&couple, min_rate, out),
        }
    }
}

fn steady(snrs: Snrs, min_rate: f64) -> Plan {
    let rates = snrs.rates();
    if rates.cu < min_rate {
        return Plan::unacceptable(rates.cu as f32);
    }
    Plan::new(
        rates.cu as f32,
        (rates.d2d / rates.cu) as f32,
        (rates.share_left_after(min_rate) * rates.d2d) as f32,
    )
}
