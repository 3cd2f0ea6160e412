//! The control overhead that a scheme which pairs on instantaneous gains should expect.

use super::state::Mac;
use crate::link::Sharing;
use crate::mobility::Population;

#[derive(Clone, Copy)]
pub struct Forecast {
    /// `None` if the scheme pairs only at a frame's start.
    pub match_every: Option<u64>,
    /// Whether its shares may be other than 0 or 1.
    pub has_fractions: bool,
}

impl Forecast {
    /// The share of the air time to count on before the pairing, on which the overhead in turn depends.
    #[inline]
    pub fn before_pairing(self, mac: &Mac, population: &Population) -> f64 {
        let (cus, pairs) = population.size();
        // With whole shares the forecast only scales the payoffs, so one bit a couple can be left out of it.
        let couples =
            if !self.has_fractions && self.pairs_in_every_subframe(mac) { 0 } else { cus.min(pairs) };
        self.data_share(mac, population, couples, mac.matcher.expected_bits())
    }

    /// The same once the couples are known.
    #[inline]
    pub fn after_pairing(self, mac: &Mac, population: &Population) -> f64 {
        self.data_share(mac, population, mac.couples.list().len(), 0)
    }

    pub fn pairs_in_every_subframe(self, mac: &Mac) -> bool {
        self.match_every == Some(1) && mac.link.ledger.sizes.round_subframes == 0
    }

    /// That of this very subframe if all are alike, and else the mean. `pairing_bits` are still to come in this one.
    #[inline]
    fn data_share(self, mac: &Mac, population: &Population, couples: usize, pairing_bits: u64) -> f64 {
        let (ledger, reports) = (&mac.link.ledger, &mac.link.reports);
        if !ledger.overhead.is_on() {
            return 1.0;
        }
        let has_fractions = self.has_fractions || mac.sharing != Sharing::Relay;
        let mode_bits = if mac.sharing == Sharing::Either { couples as u64 } else { 0 };
        let decision_bits = ledger.expected_decision_bits(couples, has_fractions) + mode_bits;
        if self.pairs_in_every_subframe(mac) {
            return ledger.overhead.subframe_data_share(pairing_bits + decision_bits);
        }
        let cus = population.size().0;
        let with_reports_of = |couples, pairs| {
            let mut gains = reports.gains_of(couples, pairs, 0);
            gains[0] = cus;
            (ledger.report_bits(gains, cus, pairs) + decision_bits) as f64
        };
        let report_bits = with_reports_of(couples, couples);
        let Some(match_every) = self.match_every else {
            return ledger.overhead.mean_data_share(0, report_bits / mac.report_every as f64);
        };
        let (candidates, pairs) = reports.candidate_counts(population);
        let match_bits = with_reports_of(candidates, pairs) + mac.matcher.expected_bits() as f64;
        // No pairing starts during the rounds of another.
        let match_every = mac.matcher.duration().max(1).next_multiple_of(match_every);
        let matching = 1.0 / match_every as f64;
        let both =
            matching / (mac.report_every / greatest_common_divisor(mac.report_every, match_every)) as f64;
        let only_reporting = 1.0 / mac.report_every as f64 - both;
        ledger.overhead.mean_data_share(0, matching * match_bits + only_reporting * report_bits)
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
