//! Whether a mean reaches what is asked of it, and if not, why a scheme is out.

use super::replications::{Values, pair};

/// The share of a promised rate that may be missing.
pub const TOLERANCE: f64 = 0.01;
/// A mean that misses by this share breaks the promise however wide its interval, so noise is no excuse.
pub const GROSS_SHORTFALL: f64 = 0.02;

/// Whether the mean of `rates` is below that of `promised` by more than the tolerance, beyond noise.
pub fn is_clearly_short(rates: &Values, promised: &Values) -> bool {
    let difference = pair(rates, &scaled(promised, 1.0 - TOLERANCE)).difference;
    difference.mean().is_some_and(|mean| mean + difference.ci95().unwrap_or(0.0) < 0.0)
}

fn scaled(values: &Values, factor: f64) -> Vec<(u64, f64)> {
    values.iter().map(|&(replication, value)| (replication, value * factor)).collect()
}

/// How a scheme stands to a promise or a limit.
#[derive(Clone, Default)]
pub struct Verdict {
    /// The share by which its mean misses. A small one is tolerated.
    pub shortfall: f64,
    /// Why it is out, if it is.
    pub breach: Option<String>,
    /// Whether a lower minimum rate would mend that.
    pub is_about_the_minimum: bool,
}

impl Verdict {
    /// Whether the mean of `values` reaches that of `promised`. `words` are given the two.
    pub fn of(values: &Values, promised: &Values, words: impl Fn(f64, f64) -> String) -> Self {
        let paired = pair(values, promised);
        let shortfall = paired.ratio().map_or(0.0, |ratio| (1.0 - ratio).max(0.0));
        let is_out = is_clearly_short(values, promised) || shortfall > GROSS_SHORTFALL;
        let breach = paired.means().filter(|_| is_out).map(|(mean, promised)| words(mean, promised));
        Self { shortfall, breach, is_about_the_minimum: false }
    }

    fn is_worse_than(&self, other: &Self) -> bool {
        (self.breach.is_some(), self.shortfall) > (other.breach.is_some(), other.shortfall)
    }

    /// The verdict if both must hold.
    pub fn and(self, other: Self) -> Self {
        if other.is_worse_than(&self) { other } else { self }
    }

    /// The verdict if one is enough.
    pub fn or(self, other: Self) -> Self {
        if self.is_worse_than(&other) { other } else { self }
    }
}
