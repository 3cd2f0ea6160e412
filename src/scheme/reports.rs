//! What has been sent so far in the present frame and subframe, and what each further report costs.
//!
//! A node pays for one header in a subframe, however much it sends. A pair counts as one node.

use std::collections::HashSet;

use super::ledger::{Ledger, Message};
use crate::mobility::{CuId, PairId, Population, Role};

/// The mean gains that have been paid for ahead of a frame's pairing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PrepaidMeans {
    Nothing,
    OwnLinks,
    All,
}

impl PrepaidMeans {
    /// The numbers of gains and of senders.
    fn size(self, (cus, pairs): (usize, usize), means_between: usize) -> (usize, usize) {
        match self {
            Self::Nothing => (0, 0),
            Self::OwnLinks => (cus, cus),
            Self::All => (cus + means_between * cus * pairs + 2 * pairs, cus + pairs),
        }
    }

    /// Books what `wanted` has beyond these.
    pub fn book_up_to(self, wanted: Self, ledger: &mut Ledger, population: &Population) {
        if wanted > self {
            let (had_gains, had_senders) = self.size(population.size(), ledger.means_between);
            let (gains, senders) = wanted.size(population.size(), ledger.means_between);
            ledger.book(Message::MeanGain, (gains - had_gains) as u64);
            ledger.book_headers(senders - had_senders);
        }
    }
}

pub struct ReportLog {
    pub means: PrepaidMeans,
    /// Whether a pairing has had all mean gains reported in this frame.
    pub paired_on_means: bool,
    /// Whether the CUs have reported their own links in this subframe, which makes it one with reports.
    pub own_links: bool,
    /// Whether every candidate couple has reported, and whether every standing one has.
    pub candidates: bool,
    pub standing: bool,
    /// Couples that have reported one by one, where that must be known.
    single: Vec<(CuId, PairId)>,
    /// The same for underlay: a channel's CU, a pair that sends, and the pair whose DR hears it.
    pub for_underlay: HashSet<[usize; 3]>,
    base_station: bool,
    /// Whether a link fades alike on all channels, so that a pair reports its own two links only once.
    is_flat: bool,
    /// The gains that a couple reports between its CU and its pair.
    gains_between: usize,
    /// By pair: the last of the `subframes` so far in which it sent. Empty if that changes no cost.
    last_sent: Vec<u64>,
    subframes: u64,
    /// If pairs have queues: those that have just sent, and whose buffer reports are still to be read.
    pub new_senders: Option<Vec<PairId>>,
}

impl ReportLog {
    pub fn new(
        ledger: &Ledger,
        is_flat: bool,
        gains_between: usize,
        pairs_have_queues: bool,
        population: &Population,
    ) -> Self {
        let tracked_pairs = if is_flat || pairs_have_queues || ledger.sizes.header_bits > 0 {
            population.count(Role::D2d)
        } else {
            0
        };
        Self {
            means: PrepaidMeans::Nothing,
            paired_on_means: false,
            own_links: false,
            candidates: false,
            standing: false,
            single: Vec::new(),
            base_station: false,
            is_flat,
            gains_between,
            for_underlay: HashSet::new(),
            last_sent: vec![0; tracked_pairs],
            subframes: 0,
            new_senders: pairs_have_queues.then(Vec::new),
        }
    }

    #[inline]
    pub fn begin_subframe(&mut self) {
        self.own_links = false;
        self.candidates = false;
        self.standing = false;
        self.base_station = false;
        self.single.clear();
        self.for_underlay.clear();
        self.subframes += 1;
    }

    /// The gains of `couples` couples, among which are `pairs` different pairs.
    #[inline]
    pub fn gains_of(&self, couples: usize, pairs: usize) -> usize {
        self.gains_between * couples + 2 * if self.is_flat { pairs } else { couples }
    }

    /// Books the gains of `couples` couples, to which all of `pairs` belong.
    #[inline(always)]
    pub fn book_couples(&mut self, ledger: &mut Ledger, couples: usize, pairs: impl Iterator<Item = PairId>) {
        let mut new_senders = 0;
        if !self.last_sent.is_empty() {
            for pair in pairs {
                if std::mem::replace(&mut self.last_sent[pair.0], self.subframes) == self.subframes {
                    continue;
                }
                new_senders += 1;
                if let Some(senders) = &mut self.new_senders {
                    senders.push(pair);
                }
            }
        }
        ledger.book(Message::Gain, self.gains_of(couples, new_senders) as u64);
        ledger.book_headers(new_senders);
    }

    pub fn note_single(&mut self, cu: CuId, pair: PairId) {
        self.single.push((cu, pair));
    }

    pub fn has_single(&self, cu: CuId, pair: PairId) -> bool {
        // A decision usually follows its report at once.
        self.single.iter().rev().any(|&couple| couple == (cu, pair))
    }

    /// Books `count` decisions, of which `fractions` give a share other than 0 or 1.
    #[inline]
    pub fn book_decisions(&mut self, ledger: &mut Ledger, count: usize, fractions: usize) {
        ledger.book(Message::Decision, ledger.decision_bits(count, fractions));
        if count > 0 && !self.base_station {
            self.base_station = true;
            ledger.book_headers(1);
        }
    }
}
