//! Deciding about single couples.

use super::view::Subframe;
use crate::cooperation::Rates;
use crate::mobility::{Column, CuId, PairId, Row};
use crate::scheme::couples::Couple;
use crate::scheme::mac::Mac;

impl Subframe<'_> {
    /// Lets `pair` relay for `cu`, in return for `share` of the subframe, until the next subframe with reports.
    ///
    /// Books the decision. An `Adaptive` link needs the couple's gains to choose its rate steps, so there this
    /// also books their report, unless it has been made in this subframe.
    #[inline]
    pub fn decide(&mut self, cu: usize, pair: usize, share: f64) {
        let Some((row, column)) = self.mac.locate(self.context.view.population, cu, pair) else { return };
        self.begin_single_decision();
        if self.context.link.is_adaptive() && !self.has_reported(row, column) {
            self.book_couple(row, column);
        }
        let is_underlaid = self.mac.allocation.underlay.iter().any(|decision| decision.row == row);
        if self.mac.allocation.partners.of(row).is_some() || self.mac.busy_pairs[column.0] || is_underlaid {
            return self.mac.record_violation(format!("gave CU {cu} or pair {pair} two partners"));
        }
        self.mac.busy_pairs[column.0] = true;
        self.mac.allocation.partners.set(row, Some(PairId(pair)));
        self.mac.allocation.shares[row] = share;
        self.book_decisions(1, usize::from(is_fraction(share)));
    }

    #[inline]
    pub(super) fn begin_single_decision(&mut self) {
        self.begin_reports();
        if self.mac.couples.count() == 0 {
            // The frame's plan was for a cell without cooperation, which this is not.
            self.mac.couples.planned_data_share = None;
        }
        self.track_busy_pairs();
        self.mac.has_decided = true;
    }

    fn has_reported(&self, row: Row, column: Column) -> bool {
        let population = self.context.view.population;
        let cu = population.cu_in(row);
        let stands = |cu: CuId| self.mac.couples.of(cu).is_some_and(|couple| couple.column == column);
        self.was_reported_as_candidate(row, column)
            || self.mac.reports.standing && stands(cu)
            || self.mac.reports.has_single(cu, population.pair_in(column))
    }

    /// The couples of a pairing cannot clash, so who is busy is worked out only when a single decision is made.
    #[inline]
    fn track_busy_pairs(&mut self) {
        let mac = &mut *self.mac;
        if mac.busy_pairs.is_empty() {
            let population = self.context.view.population;
            mac.busy_pairs.resize(population.size().1, false);
            for column in mac.allocation.partners.couples().filter_map(|(_, pair)| population.column_of(pair))
            {
                mac.busy_pairs[column.0] = true;
            }
            for decision in &mac.allocation.underlay {
                mac.busy_pairs[decision.column.0] = true;
            }
        }
    }

    /// Has every standing couple report, and decides its share by `share(cu, rates)`.
    #[inline]
    pub(in crate::scheme) fn decide_for_all(&mut self, share: impl Fn(usize, Rates) -> f64) {
        self.book_standing_couples();
        let Mac { couples, allocation, link, .. } = self.mac;
        for couple in couples.list() {
            allocation.partners.set(couple.row, Some(couple.pair_id()));
        }
        let mut csi = self.context.csi(link);
        let ([direct, cu_rates, d2d_rates], _) = csi.matched(&allocation.partners);
        let mut fractions = 0;
        for &Couple { cu, row, .. } in couples.list() {
            let share = share(cu, Rates::widened([direct[row.0], cu_rates[row.0], d2d_rates[row.0]]));
            allocation.shares[row] = share;
            fractions += usize::from(is_fraction(share));
        }
        self.mac.has_decided = true;
        self.book_decisions(self.couples().len(), fractions);
    }

    /// Books the latest `count` decisions, of which `fractions` are neither 0 nor 1.
    #[inline]
    pub(super) fn book_decisions(&mut self, count: usize, fractions: usize) {
        self.mac.reports.book_decisions(&mut self.mac.ledger, count, fractions);
        self.mac.has_fractions |= fractions > 0;
    }
}

#[inline(always)]
pub(super) fn is_fraction(share: f64) -> bool {
    // One test, not two: whether a share is 0 or 1 is a coin toss that the CPU cannot predict.
    share * (1.0 - share) != 0.0
}
