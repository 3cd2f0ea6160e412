//! Pairing on instantaneous gains.

use std::hint::select_unpredictable;

use super::view::Subframe;
use crate::cooperation::Rates;
use crate::matching::{Pairing, WIDTH, sanitised};
use crate::math::lanes::vectorised;
use crate::mobility::Row;
use crate::scheme::couples::Couple;
use crate::scheme::mode::Sharing;

/// What a candidate that is worth nothing at this instant counts for. At 0 it would tie with the pairs that are
/// not on the list, and the CU could be left without a relay until the next pairing.
const LEAST_WORTH: f64 = 1e-5;

/// What a couple of this `worth` counts for, if its CU has so many `candidates` among all `pairs`.
#[inline]
pub(super) fn listed_worth(worth: f64, candidates: usize, pairs: usize) -> f64 {
    select_unpredictable(worth == 0.0 && candidates < pairs, LEAST_WORTH, worth)
}

impl Subframe<'_> {
    /// The indexes of the pairs that `cu` may be matched with, in ascending order: its
    /// [shortlist](crate::Frame::shortlist), or else all pairs.
    pub fn candidates(&self, cu: usize) -> Vec<usize> {
        match (&self.mac.shortlist, self.cus().binary_search(&cu)) {
            (_, Err(_)) => Vec::new(),
            (Some(shortlist), Ok(row)) => shortlist.of_cu(Row(row)).iter().map(|pair| pair.0).collect(),
            (None, Ok(_)) => self.pairs().to_vec(),
        }
    }

    /// Whether the rounds of an earlier pairing are still going on, so that no new one can start.
    #[inline]
    pub fn is_pairing(&self) -> bool {
        self.mac.matcher.pending.is_some()
    }

    /// Has every candidate couple report its gains, unless they have in this subframe. [`Subframe::report`] is
    /// then free for them.
    #[inline]
    pub fn report_candidates(&mut self) {
        self.begin_reports();
        if std::mem::replace(&mut self.mac.reports.candidates, true) {
            return;
        }
        let (couples, _) = self.candidate_counts();
        let mac = &mut *self.mac;
        if let Some(shortlist) = &mac.shortlist {
            mac.reports.book_couples(&mut mac.ledger, couples, shortlist.pairs().iter().copied());
        } else {
            let pairs = self.context.view.population.pairs().map(|(_, pair)| pair).take(couples);
            mac.reports.book_couples(&mut mac.ledger, couples, pairs);
            if mac.sharing != Sharing::Underlay {
                mac.csi(&mut self.context).prepare_table();
            }
        }
        mac.hear_pair_queues(&self.context);
    }

    /// Pairs the users on `payoff(cu, pair, rates)`, which is negative for an unacceptable couple. The couples
    /// stand until the next pairing. Books three gains for each candidate couple, and the rule's own messages.
    ///
    /// With `signaling.round_subframes`, the old couples stand until the rounds are over, and until then this
    /// does nothing.
    #[inline]
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing, payoff: impl Fn(usize, usize, Rates) -> f64) {
        if !self.is_pairing() {
            self.match_users(pairing, payoff);
            self.hold_back_new_couples(false);
        }
    }

    /// The numbers of candidate couples, and of the pairs in them.
    pub(in crate::scheme) fn candidate_counts(&self) -> (usize, usize) {
        let (cus, pairs) = self.context.view.population.size();
        self.mac
            .shortlist
            .as_ref()
            .map_or((cus * pairs, pairs), |list| (list.couples().len(), list.pairs().len()))
    }

    /// Makes new couples, which stand at once. [`Subframe::hold_back_new_couples`] must follow.
    #[inline]
    pub(in crate::scheme) fn match_users(
        &mut self,
        pairing: &mut dyn Pairing,
        payoff: impl Fn(usize, usize, Rates) -> f64,
    ) {
        self.report_candidates();
        let (cus, pairs) = (self.cus(), self.pairs());
        self.mac.matcher.table.reshape(cus, pairs);
        if self.mac.shortlist.is_some() {
            self.fill_candidates(
                |cu, pair, rates| if pairing.is_blind() { 0.0 } else { payoff(cu, pair, rates) },
            );
        } else if pairing.is_blind() {
            self.mac.matcher.table.write_rows(|_, payoffs| payoffs.fill(0.0));
        } else {
            self.fill_table(&payoff);
        }
        self.mac.pair(pairing, self.context.rng(1, self.index()));
        self.mac.reports.standing = false;
        if pairing.is_blind() {
            for place in 0..self.couples().len() {
                let Couple { cu, pair, .. } = self.couples()[place];
                self.mac.couples.list[place].payoff = sanitised(payoff(cu, pair, self.report(cu, pair)));
            }
            self.mac.reports.standing = true;
        }
        self.mac.couples.sum_up();
    }

    #[inline]
    fn fill_table(&mut self, payoff: &impl Fn(usize, usize, Rates) -> f64) {
        let (cus, pairs) = (self.cus(), self.pairs());
        let mut csi = self.context.csi(&mut self.mac.link);
        let table = &mut self.mac.matcher.table;
        vectorised!(simd => for (row, &cu) in cus.iter().enumerate() {
            let (direct, [cu_rates, d2d_rates]) = csi.table_row(Row(row));
            table.write_row_in_vectors(simd, row, #[inline(always)] |first| {
                let cu_rates = &cu_rates[first..first + WIDTH];
                let d2d_rates = &d2d_rates[first..first + WIDTH];
                let mut payoffs = [0.0; WIDTH];
                for lane in 0..WIDTH {
                    // The last pair is repeated to fill whole vectors.
                    let pair = pairs.get(first + lane).or(pairs.last()).copied().unwrap_or(0);
                    payoffs[lane] = payoff(cu, pair, Rates::widened([direct, cu_rates[lane], d2d_rates[lane]]));
                }
                payoffs
            });
        });
    }

    fn fill_candidates(&mut self, payoff: impl Fn(usize, usize, Rates) -> f64) {
        let (cus, pairs) = (self.cus(), self.pairs());
        let Some(shortlist) = &self.mac.shortlist else { return };
        let table = &mut self.mac.matcher.table;
        table.fill_unacceptable();
        self.context.csi(&mut self.mac.link).for_each_couple(shortlist.couples(), |row, column, rates| {
            let worth = payoff(cus[row.0], pairs[column.0], rates);
            table.set(row.0, column.0, listed_worth(worth, shortlist.of_cu(row).len(), pairs.len()));
        });
    }

    /// Parts the couples for which `must_part(cu, rates)` holds.
    pub(in crate::scheme) fn part_couples(&mut self, must_part: impl Fn(usize, Rates) -> bool) {
        let mut kept = 0;
        for place in 0..self.couples().len() {
            let couple = self.couples()[place];
            if !must_part(couple.cu, self.reported_rates(couple.row, couple.column)) {
                self.mac.couples.list[kept] = couple;
                kept += 1;
            }
        }
        self.mac.couples.list.truncate(kept);
        self.mac.couples.sum_up();
    }

    /// The subframe from which the couples of [`Subframe::match_users`] stand.
    #[inline]
    pub(in crate::scheme) fn new_couples_start(&self) -> u64 {
        self.index() + self.mac.matcher.duration()
    }

    /// If the rounds take time, sets the new couples aside until then and puts the old ones back.
    /// With `with_decisions`, all that has been decided in this subframe is for the new couples, and waits too.
    #[inline]
    pub(in crate::scheme) fn hold_back_new_couples(&mut self, with_decisions: bool) {
        if self.mac.matcher.duration() == 0 {
            return;
        }
        let mut allocation = None;
        if with_decisions {
            self.mac.end_decisions(&mut self.context);
            allocation = Some(self.mac.allocation.clone());
            self.mac.clear_decisions();
        }
        self.mac.matcher.hold_back(self.context.subframe, &mut self.mac.couples, allocation);
        self.mac.reports.standing = false;
    }
}
