//! What one user has had.

use super::mean::Mean;
use crate::traffic::QueueActivity;

/// The same in a checkpoint.
pub type SavedTotals = (((f64, f64), u64), (f64, f64), u64, (f64, f64));

#[derive(Clone, Debug, Default)]
pub struct UserTotals {
    /// Its rate and its subframes with a partner, in the measured part of the present frame.
    pub frame_rate: Mean,
    pub frame_matched: u64,
    /// The same in all earlier frames.
    pub rate: Mean,
    pub matched: u64,
    pub outage: Mean,
    /// For a CU with packets: in the measured part of the present outage window, and of the present frame.
    pub window_activity: Option<QueueActivity>,
    pub frame_activity: Option<QueueActivity>,
}

impl UserTotals {
    /// Returns the user's rates and its queue's activity in the measured part of the frame that ends.
    pub fn close_frame(&mut self) -> (Mean, Option<QueueActivity>) {
        let rate = std::mem::take(&mut self.frame_rate);
        self.rate.absorb(rate);
        self.matched += std::mem::take(&mut self.frame_matched);
        (rate, self.frame_activity.take())
    }

    /// Adds what the user had in another cell, once all frames are closed.
    pub fn absorb(&mut self, other: &Self) {
        self.rate.absorb(other.rate);
        self.matched += other.matched;
        self.outage.absorb(other.outage);
    }

    pub fn saved(&self) -> SavedTotals {
        ((self.frame_rate.parts(), self.frame_matched), self.rate.parts(), self.matched, self.outage.parts())
    }

    pub fn restored(((frame_rate, frame_matched), rate, matched, outage): SavedTotals) -> Self {
        Self {
            frame_rate: frame_rate.into(),
            frame_matched,
            rate: rate.into(),
            matched,
            outage: outage.into(),
            ..Self::default()
        }
    }
}
