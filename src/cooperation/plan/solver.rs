//! The choice of a method for Theorem 1, by the kind of fading and of link.

use super::rayleigh;
use super::rayleigh_law;
use super::rician::RicianSolver;
use super::solution::{Plan, rate_ratio};
use super::stepped::SteppedSolver;
use crate::channel::Fading;
use crate::cooperation::mcs::McsTable;
use crate::cooperation::rates::{Snrs, capacity};
use crate::units::from_db;

/// Solves Theorem 1 for one law of fading and one kind of link.
pub enum Solver {
    /// Shannon rates without fading: every subframe is a tie, and the tie share α* is the whole answer.
    Steady,
    /// Shannon rates under Rayleigh fading.
    Rayleigh,
    /// Shannon rates under Rician fading.
    Rician(Box<RicianSolver>),
    /// Rates in steps, under any fading or none.
    Stepped(Box<SteppedSolver>),
}

impl Solver {
    /// For links that get the Shannon rate of their SNR.
    pub fn new(fading: &Fading) -> Self {
        match fading {
            Fading::Off => Self::Steady,
            Fading::Iid | Fading::Jakes(_) => Self::Rayleigh,
            Fading::Rician(model) => Self::Rician(Box::new(RicianSolver::new(from_db(model.k_db)))),
        }
    }

    /// For links that get the highest of `mcs_table` that their SNR allows.
    pub fn stepped(fading: &Fading, mcs_table: &McsTable) -> Self {
        Self::Stepped(Box::new(SteppedSolver::new(fading, mcs_table)))
    }

    /// Whether there is no fading, on either kind of link.
    pub fn is_steady(&self) -> bool {
        match self {
            Self::Steady => true,
            Self::Rayleigh | Self::Rician(_) => false,
            Self::Stepped(solver) => solver.is_steady(),
        }
    }

    /// Rough cost of one plan, in nanoseconds.
    pub fn plan_ns(&self) -> usize {
        match self {
            Self::Steady | Self::Rayleigh => 200,
            Self::Rician(_) => 30_000,
            Self::Stepped(solver) => solver.plan_ns(),
        }
    }

    /// The expected rate of a lone link with this mean SNR.
    pub fn mean_rate(&self, snr: f64) -> f64 {
        match self {
            Self::Steady => capacity(snr),
            Self::Rayleigh => rayleigh_law::mean_rate(snr),
            Self::Rician(solver) => solver.mean_rate(snr),
            Self::Stepped(solver) => solver.mean_rate(snr),
        }
    }

    /// A plan for each of `out`. `couple(i)` gives the mean SNRs and [`Solver::mean_rate`] of the D2D link.
    pub fn solve(&self, couple: impl Fn(usize) -> (Snrs, f64), min_rate: f64, out: &mut [Plan]) {
        match self {
            Self::Steady => {
                for (index, plan) in out.iter_mut().enumerate() {
                    *plan = steady(couple(index).0, min_rate);
                }
            }
            Self::Rayleigh => rayleigh::solve(&couple, min_rate, out),
            Self::Rician(solver) => {
                for (index, plan) in out.iter_mut().enumerate() {
                    let (snrs, mean_d2d_rate) = couple(index);
                    *plan = solver.solve(snrs, mean_d2d_rate, min_rate);
                }
            }
            Self::Stepped(solver) => solver.solve(&|index| couple(index).0, min_rate, out),
        }
    }
}

fn steady(snrs: Snrs, min_rate: f64) -> Plan {
    let rates = snrs.rates();
    if rates.cu < min_rate {
        return Plan::unacceptable(rates.cu as f32);
    }
    let share = rates.share_left_after(min_rate);
    Plan::new(rates.cu as f32, rate_ratio(rates.d2d, rates.cu), (share * rates.d2d) as f32)
        .with_tie_share(share as f32)
}
