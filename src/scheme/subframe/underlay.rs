//! Putting pairs under a CU's channel.

use super::deciding::is_fraction;
use super::view::Subframe;
use crate::cooperation::UnderlaySnrs;
use crate::link::Underlay;
use crate::mobility::{Column, PairId, Row};
use crate::scheme::ledger::Message;

impl Subframe<'_> {
    /// The SNRs that matter if `pair` underlays the channel of `cu`, for three gain reports once in a subframe.
    /// On an `Adaptive` link, the margins are already off the CU's own link and the pair's.
    pub fn report_underlay(&mut self, cu: usize, pair: usize) -> UnderlaySnrs {
        let Some((row, column)) = self.mac.locate(self.context.view.population, cu, pair) else {
            return UnderlaySnrs::new([0.0; 4]);
        };
        self.book_for_underlay(cu, pair, pair);
        self.mac.csi(&mut self.context).underlay(row, column)
    }

    /// The SNR from the DT of `from`, at full power, to the DR of `to`, on the channel of `cu`. It costs one gain
    /// report, once in a subframe. If the two pairs are one, this is the `dt_dr` of [`Subframe::report_underlay`].
    pub fn report_between_pairs(&mut self, cu: usize, from: usize, to: usize) -> f64 {
        if from == to {
            return self.report_underlay(cu, to).dt_dr;
        }
        let population = self.context.view.population;
        let Some((row, _)) = self.mac.locate(population, cu, from).and(self.mac.locate(population, cu, to))
        else {
            return 0.0;
        };
        self.book_for_underlay(cu, from, to);
        self.mac.csi(&mut self.context).between_pairs(row, PairId(from), PairId(to))
    }

    /// Lets `pair` send on the channel of `cu` at `power`, a share of its full power, until the next subframe with
    /// reports. It sends at the same time as the CU, and does not relay. Any number of pairs may share a channel,
    /// unless the CU has a relay.
    ///
    /// Books the decision. An `Adaptive` link needs every gain on the channel to choose its rate steps, so there
    /// this also books the reports of those that have not been made in this subframe.
    pub fn underlay(&mut self, cu: usize, pair: usize, power: f64) {
        let Some((row, column)) = self.mac.locate(self.context.view.population, cu, pair) else { return };
        self.begin_single_decision();
        if self.mac.allocation.partners.of(row).is_some() {
            return self.mac.record_violation(format!("put pair {pair} under CU {cu}, who has a relay"));
        }
        if std::mem::replace(&mut self.mac.busy_pairs[column.0], true) {
            return self.mac.record_violation(format!("gave pair {pair} two channels"));
        }
        if !(0.0..=1.0).contains(&power) {
            return self.mac.record_violation(format!("gave pair {pair} a power of {power}, outside 0 to 1"));
        }
        if self.context.link.is_adaptive() && power > 0.0 {
            self.book_for_underlay(cu, pair, pair);
            let on_channel = self.mac.allocation.underlay.iter().filter(|other| other.row == row);
            for other in Vec::from_iter(on_channel.map(|other| other.pair.0)) {
                self.book_for_underlay(cu, pair, other);
                self.book_for_underlay(cu, other, pair);
            }
        }
        self.put_under(row, column, power);
        self.book_decisions(1, usize::from(is_fraction(power)));
    }

    pub(super) fn put_under(&mut self, row: Row, column: Column, power: f64) {
        if power > 0.0 {
            let pair = self.context.view.population.pair_in(column);
            self.mac.allocation.underlay.push(Underlay { row, column, pair, power, step: 0.0 });
        }
    }

    /// Books a couple's three gains if `from` and `to` are one pair, and else the gain between the two.
    fn book_for_underlay(&mut self, cu: usize, from: usize, to: usize) {
        self.begin_reports();
        let mac = &mut *self.mac;
        if !mac.reports.for_underlay.insert([cu, from, to]) {
            return;
        }
        if from == to {
            mac.reports.book_couples(&mut mac.ledger, 1, [PairId(to)].into_iter());
            mac.hear_pair_queues(&self.context);
        } else {
            mac.ledger.book(Message::Gain, 1);
        }
    }
}
