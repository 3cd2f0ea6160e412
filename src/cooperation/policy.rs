//! How a couple that is paired for a frame shares each subframe.

use serde::{Deserialize, Serialize};

use super::{Plan, Rates};

/// Decides the pair's share of each subframe under two-timescale matching.
///
/// One policy serves all couples of a scheme. It is called once for each couple in each subframe.
pub trait Policy {
    /// α, from 0 to 1. A share of exactly 0 or 1 costs one bit to signal, and any other `share_bits`.
    fn d2d_share(&mut self, turn: &Turn) -> f64;
}

/// All that a [`Policy`] may know about one couple in one subframe.
///
/// Rates are in bit/s/Hz of data time. With `signaling.charge` on, `min_rate` and `owed` are already raised
/// by enough to pay for the control traffic.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Turn {
    /// The CU's index.
    pub cu: usize,
    /// The pair's index.
    pub pair: usize,
    /// From the reported gains, which may be stale.
    pub rates: Rates,
    /// From the mean gains at the frame's start.
    pub plan: Plan,
    /// The mean rate that the CU needs.
    pub min_rate: f64,
    /// What the CU still needs in this outage window, as a sum of subframe rates.
    pub owed: f64,
    /// Subframes left in the outage window, this one included.
    pub remaining: u64,
    /// For about how many subframes the CU's gains stay much the same; at least 1.
    pub coherence_subframes: f64,
    /// Whether fading is off, so that there are no good or bad subframes to choose between.
    pub steady: bool,
}

/// Gives each subframe to whoever values it more (Yuan et al., Theorem 1).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Threshold;

impl Policy for Threshold {
    #[inline]
    fn d2d_share(&mut self, turn: &Turn) -> f64 {
        match turn.plan.threshold() {
            None => 0.0,
            // Every subframe is a tie, and the tie share α* leaves the CU exactly its minimum.
            Some(_) if turn.steady => turn.rates.share_left_after(turn.min_rate),
            Some(threshold) => f64::from(turn.rates.d2d > threshold * turn.rates.cu),
        }
    }
}
