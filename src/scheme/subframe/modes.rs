//! Pairing and deciding on instantaneous gains, for schemes whose couples may underlay.

use super::deciding::is_fraction;
use super::pairing::listed_worth;
use super::view::Subframe;
use crate::cooperation::{Rates, Steps, UnderlaySnrs};
use crate::matching::{Pairing, sanitised};
use crate::mobility::{Column, PairId, Row};
use crate::scheme::couples::Couple;
use crate::scheme::ledger::Message;
use crate::scheme::mode::Sharing;

/// The best that one mode can do for a couple.
#[derive(Clone, Copy)]
pub struct Offer {
    /// Negative if the couple is unacceptable.
    pub worth: f64,
    /// The pair's share of the subframe, or of its full power.
    pub share: f64,
}

/// What a couple is worth to a scheme, in each mode.
pub trait Valuation {
    fn relay(&self, cu: usize, pair: usize, rates: Rates) -> Offer;
    fn underlay(&self, cu: usize, pair: usize, snrs: UnderlaySnrs, steps: Option<&Steps>) -> Offer;
}

impl Subframe<'_> {
    /// The better offer for a couple whose reports have been booked, and whether it is to underlay.
    fn best_offer(&mut self, valuation: &impl Valuation, row: Row, column: Column) -> (Offer, bool) {
        let cu = self.context.view.population.cu_in(row).0;
        let pair = self.context.view.population.pair_in(column).0;
        let snrs = self.mac.csi(&mut self.context).underlay(row, column);
        let underlay = valuation.underlay(cu, pair, snrs, self.context.link.steps());
        if self.mac.sharing == Sharing::Either {
            let relay = valuation.relay(cu, pair, self.reported_rates(row, column));
            if relay.worth >= underlay.worth {
                return (relay, false);
            }
        }
        (underlay, true)
    }

    /// As [`Subframe::match_users`]. A payoff is a worth times `data_share`.
    pub(in crate::scheme) fn match_in_best_modes(
        &mut self,
        pairing: &mut dyn Pairing,
        valuation: &impl Valuation,
        data_share: f64,
    ) {
        self.report_candidates();
        let population = self.context.view.population;
        let payoff = |offer: Offer| if offer.worth < 0.0 { -1.0 } else { offer.worth * data_share };
        let (cus, pairs) = (self.cus(), self.pairs());
        self.mac.matcher.table.reshape(cus, pairs);
        self.mac.matcher.table.fill_unacceptable();
        for (row, cu) in population.cus() {
            let candidates = self.candidates(cu.0);
            for column in candidates.iter().filter_map(|&pair| population.column_of(PairId(pair))) {
                let payoff =
                    if pairing.is_blind() { 0.0 } else { payoff(self.best_offer(valuation, row, column).0) };
                self.mac.matcher.table.set(
                    row.0,
                    column.0,
                    listed_worth(payoff, candidates.len(), pairs.len()),
                );
            }
        }
        self.mac.pair(pairing, self.context.rng(1, self.index()));
        self.mac.reports.standing = false;
        if pairing.is_blind() {
            self.book_standing_couples();
            for place in 0..self.couples().len() {
                let Couple { row, column, .. } = self.couples()[place];
                self.mac.couples.list[place].payoff =
                    sanitised(payoff(self.best_offer(valuation, row, column).0));
            }
        }
        self.mac.couples.sum_up();
    }

    /// Has every standing couple report, and gives it its better mode. Under `Either`, naming the mode takes a bit.
    pub(in crate::scheme) fn decide_best_modes(&mut self, valuation: &impl Valuation) {
        self.book_standing_couples();
        let couples = self.couples().len();
        let mut fractions = 0;
        for place in 0..couples {
            let Couple { pair, row, column, .. } = self.couples()[place];
            let (Offer { share, .. }, is_underlay) = self.best_offer(valuation, row, column);
            if is_underlay {
                self.put_under(row, column, share);
            } else {
                self.mac.allocation.partners.set(row, Some(PairId(pair)));
                self.mac.allocation.shares[row] = share;
            }
            fractions += usize::from(is_fraction(share));
        }
        self.mac.has_decided = true;
        self.book_decisions(couples, fractions);
        if self.mac.sharing == Sharing::Either {
            self.mac.ledger.book(Message::Decision, couples as u64);
        }
    }
}
