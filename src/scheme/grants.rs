//! A scheme's decisions in the present subframe, and what its CUs have received so far.
//!
//! Both are columns with a place for each CU that is present, so that a subframe is settled in one short loop.
//! Each column ends in spare places, so that the loop can work on whole vectors.

use serde::{Deserialize, Serialize};

use crate::math::lanes::LANES;

/// In place of a pair's index: the CU has no relay.
pub const ALONE: u32 = u32::MAX;

/// Spare places at the end of each column.
pub const SPARE: usize = LANES - 1;

#[derive(Default)]
pub struct Grants {
    /// Who relays for the CU.
    pub pairs: Vec<u32>,
    /// α; 0 for a CU that is alone.
    pub shares: Vec<f64>,
    /// The true `r_C` and `r_D`; they mean nothing for a CU that is alone.
    pub cu_rates: Vec<f32>,
    pub d2d_rates: Vec<f32>,
    /// Whether anything has been granted since [`Grants::clear`].
    pub any: bool,
    /// Whether `busy` is up to date.
    tracked: bool,
    /// By pair's index: whether it relays.
    busy: Vec<bool>,
}

impl Grants {
    pub fn resize(&mut self, rows: usize, pairs: usize) {
        let rows = rows + SPARE;
        self.pairs.resize(rows, ALONE);
        self.shares.resize(rows, 0.0);
        self.cu_rates.resize(rows, 0.0);
        self.d2d_rates.resize(rows, 0.0);
        self.busy.resize(pairs, false);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.pairs.fill(ALONE);
        self.shares.fill(0.0);
        (self.any, self.tracked) = (false, false);
    }

    /// Takes every CU's `r_C` and `r_D`, in whole vectors.
    #[inline]
    pub fn set_rates(&mut self, rates: [&[f32]; 2]) {
        for (column, rates) in [&mut self.cu_rates, &mut self.d2d_rates].into_iter().zip(rates) {
            column[..rates.len()].copy_from_slice(rates);
        }
    }

    /// Records one decision, unless the CU or the pair is already taken.
    #[inline(always)]
    pub fn grant(&mut self, row: usize, pair: usize, share: f64, [cu_rate, d2d_rate]: [f32; 2]) -> bool {
        if !self.tracked {
            self.track();
        }
        let is_free = self.pairs[row] == ALONE && !std::mem::replace(&mut self.busy[pair], true);
        if is_free {
            (self.pairs[row], self.shares[row], self.any) = (pair as u32, share, true);
            (self.cu_rates[row], self.d2d_rates[row]) = (cu_rate, d2d_rate);
        }
        is_free
    }

    /// Couples that a pairing made cannot clash, so `busy` is worked out only when a single decision needs it.
    fn track(&mut self) {
        self.busy.fill(false);
        if self.any {
            self.pairs
                .iter()
                .filter(|&&pair| pair != ALONE)
                .for_each(|&pair| self.busy[pair as usize] = true);
        }
        self.tracked = true;
    }
}

/// Rates net of any charge.
#[derive(Serialize, Deserialize)]
pub struct Receipts {
    /// The sum of the CU's rates in this outage window, from the subframe in `window_starts` on.
    pub window_sums: Vec<f64>,
    pub window_starts: Vec<u64>,
    /// In the last subframe; negative if the CU was not there.
    pub last_rates: Vec<f64>,
}

impl Default for Receipts {
    fn default() -> Self {
        Self { window_sums: vec![0.0; SPARE], window_starts: Vec::new(), last_rates: vec![0.0; SPARE] }
    }
}

impl Receipts {
    pub fn admit(&mut self, row: usize, subframe: u64) {
        self.window_sums.insert(row, 0.0);
        self.window_starts.insert(row, subframe);
        self.last_rates.insert(row, -1.0);
    }

    pub fn dismiss(&mut self, row: usize) {
        self.window_sums.remove(row);
        self.window_starts.remove(row);
        self.last_rates.remove(row);
    }

    /// Ends a CU's window before `subframe`, and returns its mean rate if it was there for any of it.
    pub fn close_window(&mut self, row: usize, subframe: u64) -> Option<f64> {
        let length = subframe - std::mem::replace(&mut self.window_starts[row], subframe);
        (length > 0).then(|| std::mem::take(&mut self.window_sums[row]) / length as f64)
    }
}
