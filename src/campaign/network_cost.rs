//! What interference adds to the memory and the time of one cell.
//!
//! The terms follow the caches in `link::interference`. They are fitted to runs of 7 to 183 cells.

use crate::channel::{BLOCK, Block, Fading};
use crate::mobility::Role;
use crate::scenario::Point;
use crate::scheme::{Family, SchemeSettings};

/// A block of fading, and as much again for the rest that grows with the listeners.
const FADED_LINK_BYTES: f64 = 2.0 * (size_of::<Block>() + 64) as f64;
const MEAN_GAIN_BYTES: f64 = 4.0;
/// Each cell's scheme has sums for every user of the network, since any of them may come its way.
const VISITOR_BYTES: f64 = 190.0;
/// For each interferer that fades at one moment, this many do within a block: if partners last, and if they change.
const TURNOVER: [f64; 2] = [1.4, 4.0];

// Nanoseconds on one core of a recent processor.
/// In one subframe: a sender that fades, and one that counts at its mean.
const FADED_NS: f64 = 12.0;
const STEADY_NS: f64 = 0.5;
/// One mean gain, without and with random draws.
const MEAN_GAIN_NS: [f64; 2] = [6.0, 500.0];
/// The interference at a candidate's receiver on one channel, for each sender there.
const REPORTED_NS: f64 = 120.0;

/// One cell of a network.
pub struct NetworkCost<'a> {
    point: &'a Point,
    cus: f64,
    pairs: f64,
    /// In all cells.
    users: f64,
    /// At most this many of other cells are on a channel.
    senders: f64,
}

impl<'a> NetworkCost<'a> {
    /// `None` if there is only one cell.
    pub fn new(point: &'a Point, [cus, pairs]: [f64; 2]) -> Option<Self> {
        let users = Role::BOTH.iter().map(|&role| point.group(role).count as f64).sum();
        (point.cells() > 1).then(|| Self {
            point,
            cus,
            pairs,
            users,
            senders: 2.0 * (point.cells() - 1) as f64,
        })
    }

    fn schemes(&self) -> impl Iterator<Item = &SchemeSettings> {
        self.point.scenario.schemes.values()
    }

    fn faded_senders(&self) -> f64 {
        let scenario = &self.point.scenario;
        if scenario.channel.fading == Fading::Off {
            0.0
        } else {
            self.senders.min(scenario.network.interferers as f64)
        }
    }

    /// The receivers that listen in each subframe: the BS on each channel, and each partner's two.
    fn listeners(&self, scheme: &SchemeSettings) -> f64 {
        self.cus + if scheme.family() == Family::Direct { 0.0 } else { 2.0 * self.cus.min(self.pairs) }
    }

    /// The receivers and channels of the candidates that report whenever users are paired.
    fn candidates(&self, scheme: &SchemeSettings) -> f64 {
        let pairs = scheme.shortlist().map_or(self.pairs, |length| self.pairs.min(length as f64));
        if scheme.reads_any_couple() { 2.0 * self.cus * pairs } else { 0.0 }
    }

    /// The mean gains that a frame's start asks for.
    fn mean_gains(&self) -> f64 {
        let has_pairs = self.schemes().any(|scheme| scheme.family() != Family::Direct);
        self.users * (1.0 + if has_pairs { 2.0 * self.pairs } else { 0.0 })
    }

    pub fn bytes(&self) -> f64 {
        let of_scheme = |scheme: &SchemeSettings| {
            let receivers = self.listeners(scheme).max(self.cus + self.candidates(scheme));
            let links = receivers * self.faded_senders() * TURNOVER[usize::from(scheme.reads_any_couple())];
            links * FADED_LINK_BYTES + self.users * VISITOR_BYTES
        };
        // Mean gains that need no random draws are quicker to compute again than to keep.
        let is_kept = self.point.scenario.channel.has_random_means();
        let copies = f64::from(is_kept) * if self.point.is_static() { 1.0 } else { 2.0 };
        self.schemes().map(of_scheme).sum::<f64>() + copies * self.mean_gains() * MEAN_GAIN_BYTES
    }

    /// For a whole replication.
    pub fn ns(&self) -> f64 {
        let timing = &self.point.timing;
        let in_subframe = |scheme: &SchemeSettings| {
            self.listeners(scheme) * (self.faded_senders() * FADED_NS + self.senders * STEADY_NS)
                + self.candidates(scheme) * self.senders * REPORTED_NS / scheme.match_every() as f64
        };
        let in_block = |scheme: &SchemeSettings| self.listeners(scheme) * self.senders;
        let mean_gains = if self.point.is_static() {
            self.mean_gains()
        } else {
            self.mean_gains() * timing.total.div_ceil(timing.frame) as f64
                + self.schemes().map(in_block).sum::<f64>() * timing.total.div_ceil(BLOCK as u64) as f64
        };
        self.schemes().map(in_subframe).sum::<f64>() * timing.total as f64
            + mean_gains * MEAN_GAIN_NS[usize::from(self.point.scenario.channel.has_random_means())]
    }
}
