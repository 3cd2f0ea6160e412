//! What a [`Utility`](crate::Utility) is told about users and couples, and what it answers.

use crate::cooperation::{McsTable, UnderlayChoice, UnderlayOutlook, UnderlaySnrs};
use crate::traffic::QueueReport;

/// What the base station knows of one CU with no further report. Rates are in bit/s/Hz, net of any charge.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CuStatus {
    /// What the CU received in the last subframe; `None` if it was not in the network.
    pub last_rate: Option<f64>,
    /// Whether that subframe left it with nothing to send.
    pub was_served: bool,
    /// Its last buffer report; `None` if its buffer is always full.
    pub queue: Option<QueueReport>,
    /// What it has lately delivered, as a share of what its rates promised.
    pub success: f64,
    /// Under `NoWorseThanDirect`, what its own link would give: on average in this frame, and by its last report.
    pub own_rates: Option<(f64, f64)>,
}

/// A CU and a pair that may form a couple.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The CU's place in [`Subframe::cus`](crate::Subframe::cus).
    pub row: usize,
    /// The pair's place in [`Subframe::pairs`](crate::Subframe::pairs).
    pub column: usize,
    /// False if the pair last reported an empty queue.
    pub pair_has_data: bool,
}

/// The best that one mode can do for a couple.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    /// What the couple is worth; negative if it is unacceptable.
    pub utility: f64,
    /// The pair's share of the subframe if it relays, and of its full power if it underlays.
    pub share: f64,
}

/// The powers at which a pair could underlay a CU's channel, and the rates that the reports promise for them.
#[derive(Clone, Copy, Debug)]
pub struct UnderlayOptions<'a> {
    pub(super) snrs: UnderlaySnrs,
    /// Present if the scheme goes by expected rates.
    pub(super) outlook: Option<&'a UnderlayOutlook>,
    pub(super) mcs_table: Option<&'a McsTable>,
}

impl UnderlayOptions<'_> {
    /// The rates at `power`, a share of the pair's full power.
    #[inline]
    pub fn at(self, power: f64) -> UnderlayChoice {
        self.outlook.map_or_else(|| self.snrs.at(power, self.mcs_table), |outlook| outlook.at(power))
    }

    /// The largest power that leaves the CU `cu_rate`; `None` if it misses that rate even alone.
    #[inline]
    pub fn keeping(self, cu_rate: f64) -> Option<UnderlayChoice> {
        self.outlook
            .map_or_else(|| self.snrs.keeping(cu_rate, self.mcs_table), |outlook| outlook.keeping(cu_rate))
    }

    /// The power that maximises `weight × cu_rate + d2d_rate`.
    #[inline]
    pub fn best_for(self, weight: f64) -> UnderlayChoice {
        self.outlook
            .map_or_else(|| self.snrs.best_for(weight, self.mcs_table), |outlook| outlook.best_for(weight))
    }
}
