//! A threshold that follows what the CU has received, so that it meets its minimum in each outage window and
//! not just on average. It needs no further reports: the base station knows what it has decoded.

use serde::{Deserialize, Serialize};

use super::policy::{Policy, Turn};
use crate::check::{Checked, within};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tracking {
    /// How hard the threshold leans: it is `λ* exp(gain × (needed / minimum - 1))`.
    pub gain: f64,
    /// The time held back against bad fading, in units of `√(coherence time × time left)`. That is how the
    /// spread of what a CU receives over the time left grows.
    pub reserve: f64,
}

impl Default for Tracking {
    fn default() -> Self {
        Self { gain: 2.0, reserve: 1.0 }
    }
}

impl Tracking {
    pub fn check(&self) -> Checked {
        within("gain", self.gain, 0.0..=100.0)?;
        within("reserve", self.reserve, 0.0..=100.0)
    }
}

impl Policy for Tracking {
    #[inline]
    fn d2d_share(&mut self, turn: &Turn) -> f64 {
        let Some(threshold) = turn.plan.threshold() else { return 0.0 };
        let remaining = turn.remaining as f64;
        if turn.owed <= 0.0 {
            return 1.0;
        }
        if turn.steady {
            return turn.rates.share_left_after(turn.owed / remaining);
        }
        // Fading slower than the window cannot be averaged out, however much is held back.
        let usable = remaining - self.reserve * (turn.coherence_subframes.min(remaining) * remaining).sqrt();
        if turn.owed >= usable * turn.plan.mean_cu_rate() {
            return 0.0;
        }
        let lean = self.gain * (turn.owed / usable / turn.min_rate - 1.0);
        f64::from(turn.rates.d2d > threshold * libm::exp(lean) * turn.rates.cu)
    }
}
