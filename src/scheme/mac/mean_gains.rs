//! The reports of mean gains that have been paid for at a frame's start.

use crate::link::{Ledger, Message};
use crate::mobility::Population;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Means {
    Nothing,
    OwnLinks,
    All,
}

pub struct MeanGains {
    /// Those that each frame needs, whatever the scheme itself asks for.
    needed: Means,
    /// Those that have been paid for ahead of the frame's pairing.
    prepaid: Means,
    /// Whether a pairing has had them all reported in this frame.
    pub were_paired_on: bool,
    /// The mean gains that a couple has between its CU and its pair.
    links_between: usize,
}

impl MeanGains {
    pub fn new(needed: Means, links_between: usize) -> Self {
        Self { needed, prepaid: Means::Nothing, were_paired_on: false, links_between }
    }

    pub fn begin_frame(&mut self, ledger: &mut Ledger, population: &Population) {
        self.prepaid = Means::Nothing;
        self.book_up_to(self.needed, ledger, population);
        self.prepaid = self.needed;
        self.were_paired_on = false;
    }

    /// Books what `wanted` has beyond the prepaid ones.
    pub fn book_up_to(&self, wanted: Means, ledger: &mut Ledger, population: &Population) {
        let (cus, pairs) = population.size();
        let gains_and_senders = |means| match means {
            Means::Nothing => (0, 0),
            Means::OwnLinks => (cus, cus),
            Means::All => (cus + self.links_between * cus * pairs + 2 * pairs, cus + pairs),
        };
        let [had, has] = [self.prepaid, wanted.max(self.prepaid)].map(gains_and_senders);
        ledger.book(Message::MeanGain, (has.0 - had.0) as u64);
        ledger.book_headers(has.1 - had.1);
    }

    /// Books them all, once in a frame.
    pub fn prepay_all(&mut self, ledger: &mut Ledger, population: &Population) {
        if !self.were_paired_on {
            self.book_up_to(Means::All, ledger, population);
        }
        self.prepaid = Means::All;
    }

    /// Books those of single couples, as far as they are not prepaid.
    pub fn book_couples(&self, couples: usize, ledger: &mut Ledger) {
        let (gains, senders) = match self.prepaid {
            Means::Nothing => (3 + self.links_between, 2),
            Means::OwnLinks => (2 + self.links_between, 1),
            Means::All => (0, 0),
        };
        ledger.book(Message::MeanGain, (gains * couples) as u64);
        ledger.book_headers(senders * couples);
    }
}
