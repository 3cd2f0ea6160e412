//! Quality of service (QoS): what each CU is promised, and what it has received. All rates are net of any charge.

use fearless_simd::Simd;
use serde::{Deserialize, Serialize};

use crate::fields::{Fields, Restored};
use crate::link::TransportBlocks;
use crate::math::wide::Wide;
use crate::mobility::{PerCu, PresenceChange, Row};

/// The `radio.guarantee` key: the mean rate that a scheme must leave to a CU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Guarantee {
    /// The minimum rate, even to a CU that would get more alone. This is the paper's rule.
    #[default]
    Minimum,
    /// The minimum rate or what its own link would give, whichever is more.
    NoWorseThanDirect,
}

/// What the CUs' own links would give, under [`Guarantee::NoWorseThanDirect`].
pub struct OwnLinks {
    /// From the mean gain at the frame's start.
    pub expected: PerCu<f64>,
    /// From the last report.
    pub reported: PerCu<f64>,
    /// The sum of `reported` over this outage window so far.
    window_sums: PerCu<f64>,
}

/// One CU's part of a [`QosTracker`].
#[derive(Default)]
pub struct QosState {
    window_start: Option<u64>,
    rates: [Option<f64>; 6],
}

pub struct QosTracker {
    min_rate: f64,
    pub(super) own_links: Option<OwnLinks>,
    /// If CUs have packets: the mean rate that each has use for in this frame.
    pub(super) demands: Option<PerCu<f64>>,
    /// The sum of the CU's rates in this outage window, and the subframe from which it counts.
    window_sums: PerCu<f64>,
    window_starts: PerCu<u64>,
    /// The subframe at which the window ends.
    pub window_end: u64,
    /// In the last subframe; negative if the CU was not there.
    last_rates: PerCu<f64>,
}

impl QosTracker {
    pub fn new(min_rate: f64, guarantee: Guarantee, has_packets: bool, rows: usize) -> Self {
        let zeros = || PerCu::new(rows, 0.0);
        Self {
            min_rate,
            own_links: (guarantee == Guarantee::NoWorseThanDirect).then(|| OwnLinks {
                expected: zeros(),
                reported: zeros(),
                window_sums: zeros(),
            }),
            demands: has_packets.then(zeros),
            window_sums: zeros(),
            window_starts: PerCu::new(rows, 0),
            window_end: 0,
            last_rates: PerCu::new(rows, -1.0),
        }
    }

    #[inline]
    pub fn min_rate(&self) -> f64 {
        self.min_rate
    }

    /// The mean rate that a CU is promised.
    #[inline]
    pub fn target(&self, row: Row) -> f64 {
        let promise =
            self.own_links.as_ref().map_or(self.min_rate, |own| self.min_rate.max(own.expected[row]));
        self.demands.as_ref().map_or(promise, |demands| promise.min(demands[row]))
    }

    /// What a CU still needs in this window, as a sum of subframe rates, with `remaining` subframes left.
    #[inline(always)]
    pub fn owed(&self, row: Row, remaining: u64) -> f64 {
        let length = (self.window_end - self.window_starts[row]) as f64;
        let mut promised = self.min_rate * length;
        if let Some(own) = &self.own_links {
            promised = promised.max(own.window_sums[row] + own.expected[row] * remaining as f64);
        }
        if let Some(demands) = &self.demands {
            promised = promised.min(demands[row] * length);
        }
        promised - self.window_sums[row]
    }

    /// What a CU received in the last subframe; `None` if it was not there.
    #[inline]
    pub fn last_rate(&self, row: Row) -> Option<f64> {
        Some(self.last_rates[row]).filter(|&rate| rate >= 0.0)
    }

    /// Notes what the CUs received in a subframe.
    #[inline(always)]
    pub fn receive<S: Simd>(&mut self, simd: S, blocks: &TransportBlocks) {
        let vectors = self.window_sums.vectors_mut().iter_mut().zip(self.last_rates.vectors_mut());
        for ((sums, last_rates), (cus, _)) in vectors.zip(blocks.by_row()) {
            Wide::load(simd, &cus.rates).add_to(sums);
            *last_rates = cus.rates;
        }
        if let Some(own) = &mut self.own_links {
            own.window_sums.add(simd, &own.reported);
        }
    }

    /// Ends a CU's window before `subframe`, and returns the sum and the number of its rates in it.
    pub fn close_window(&mut self, row: Row, subframe: u64) -> (f64, f64) {
        let length = subframe - std::mem::replace(&mut self.window_starts[row], subframe);
        if let Some(own) = &mut self.own_links {
            own.window_sums[row] = 0.0;
        }
        (std::mem::take(&mut self.window_sums[row]), length as f64)
    }

    /// Follows an arrival or a departure just before `subframe`.
    pub(super) fn transfer(&mut self, change: PresenceChange, carried: &mut QosState, subframe: u64) {
        carried.window_start.get_or_insert(subframe);
        self.window_starts.transfer(change, &mut carried.window_start);
        for ((_, rates), carried) in self.rates_mut().zip(&mut carried.rates) {
            rates.transfer(change, carried);
        }
    }

    fn rates_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut PerCu<f64>)> {
        let own = self.own_links.iter_mut().flat_map(|own| {
            [
                ("expected_own_rates", &mut own.expected),
                ("reported_own_rates", &mut own.reported),
                ("own_window_sums", &mut own.window_sums),
            ]
        });
        let demands = self.demands.iter_mut().map(|demands| ("demands", demands));
        [("window_sums", &mut self.window_sums), ("last_rates", &mut self.last_rates)]
            .into_iter()
            .chain(own)
            .chain(demands)
    }

    pub(super) fn save(&self, fields: &mut Fields) {
        self.window_starts.save(fields, "window_starts");
        self.window_sums.save(fields, "window_sums");
        self.last_rates.save(fields, "last_rates");
        if let Some(demands) = &self.demands {
            demands.save(fields, "demands");
        }
        if let Some(own) = &self.own_links {
            own.expected.save(fields, "expected_own_rates");
            own.reported.save(fields, "reported_own_rates");
            own.window_sums.save(fields, "own_window_sums");
        }
    }

    pub(super) fn restore(&mut self, fields: &Fields) -> Restored {
        self.window_starts.restore(fields, "window_starts")?;
        self.rates_mut().try_for_each(|(name, rates)| rates.restore(fields, name))
    }
}
