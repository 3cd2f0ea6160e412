//! What a policy must do, and what it is told.

use crate::cooperation::{Plan, Rates};
use crate::random::Dice;
use crate::traffic::QueueReport;

/// Decides the pair's share of each subframe under two-timescale matching.
///
/// One policy serves all couples of a scheme. It is called once for each couple in each subframe with reports.
pub trait Policy {
    /// α, from 0 to 1. A share of exactly 0 or 1 costs one bit to signal, and any other `share_bits`.
    fn d2d_share(&mut self, input: &Turn) -> f64;

    /// Whether the policy wants all couples at once, through [`Policy::d2d_shares`].
    fn is_batched(&self) -> bool {
        false
    }

    /// Hands a batched policy the random numbers of the subframe, just before [`Policy::d2d_shares`].
    fn set_rng(&mut self, rng: Dice) {
        let _ = rng;
    }

    /// Fills `shares` with the α of each of `inputs`. It is called only if the policy [is batched](Policy::is_batched).
    fn d2d_shares(&mut self, inputs: &[Turn], shares: &mut [f64]) {
        for (input, share) in inputs.iter().zip(shares) {
            *share = self.d2d_share(input);
        }
    }
}

/// All that a [`Policy`] may know about one couple in one subframe.
///
/// Rates are in bit/s/Hz of data time. `min_rate` and `owed` are already raised by enough to pay for any
/// charge for signaling, and for the blocks that the CU has been losing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Turn {
    /// The CU's index.
    pub cu: usize,
    /// The pair's index.
    pub pair: usize,
    /// From the reported gains, which may be stale.
    pub rates: Rates,
    /// From the mean gains at the frame's start. With expected rates under HARQ, its tie share is drawn as 0 or 1.
    pub plan: Plan,
    /// The mean rate that the CU is promised.
    pub min_rate: f64,
    /// What the CU still needs in this outage window, as a sum of subframe rates.
    pub owed: f64,
    /// Subframes left in the outage window, this one included.
    pub remaining: u64,
    /// For about how many subframes the CU's gains stay much the same; at least 1.
    pub coherence_subframes: f64,
    /// Whether fading is off, so that there are no good or bad subframes to choose between.
    pub steady: bool,
    /// Whether rates come in steps or from coarse reports, so that many subframes tie; see [`Plan::share`].
    pub stepped: bool,
    /// The CU's buffer report; `None` if its buffer is always full.
    pub cu_queue: Option<QueueReport>,
    /// The pair's buffer report; `None` if its buffer is always full.
    pub d2d_queue: Option<QueueReport>,
    /// The bits that the CU gets through in a whole subframe at 1 bit/s/Hz, after the charge and its lost blocks.
    pub symbols: f64,
    /// The length of a subframe, in seconds.
    pub subframe_s: f64,
}
