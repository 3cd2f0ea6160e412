//! What the base station reads from the reports of couples that underlay, and the rate steps that it chooses on them.

use super::gains::UnderlayGains;
use super::sinrs::{Sharer, cu_sinr, pair_sinr};
use crate::channel::Receiver;
use crate::cooperation::UnderlaySnrs;
use crate::link::allocation::Allocation;
use crate::link::csi::Csi;
use crate::link::feedback::Place;
use crate::mobility::{Column, PairId, Row, User};

impl Csi<'_> {
    fn reported_gains(&mut self) -> &mut UnderlayGains {
        self.model.reported_underlay.as_mut().unwrap_or(&mut self.model.actual_underlay)
    }

    /// A couple's SINRs as reported, with the margins taken off the two links that carry data.
    pub fn underlay(&mut self, row: Row, column: Column) -> UnderlaySnrs {
        let view = self.view;
        let cu = view.population.cu_in(row);
        let pair = view.population.pair_in(column);
        let mut snrs = self.reported_gains().couple(view, cu, pair);
        if let Some(feedback) = &mut self.model.feedback {
            snrs = [0, 1, 2].map(|link| {
                feedback.receive(
                    view,
                    &mut self.state.heard,
                    Place::Couple(row, column, link + 1),
                    snrs[link],
                )
            });
        }
        let [dt_bs, dt_dr, cu_dr] = snrs.map(f64::from);
        let at_bs = f64::from(self.sinr_factor(row, Receiver::BaseStation));
        let at_dr = f64::from(self.sinr_factor(row, Receiver::Dr(pair.0)));
        UnderlaySnrs::new([
            f64::from(self.own_sinr(row) * self.backoff(cu.into())),
            dt_bs / self.reported_gains().relay_power(view, pair) * at_bs,
            dt_dr * at_dr * f64::from(self.backoff(pair.into())),
            cu_dr * at_dr,
        ])
    }

    /// The reported SINR from the DT of `from` to the DR of `to`, on a CU's channel. It is never rounded or lost.
    pub fn between_pairs(&mut self, row: Row, from: PairId, to: PairId) -> f64 {
        let view = self.view;
        let snr = self.reported_gains().between_pairs(view, view.population.cu_in(row), from, to);
        f64::from(snr * self.sinr_factor(row, Receiver::Dr(to.0)))
    }

    /// The rate for an SINR that has the user's margin off it already.
    fn floored_rate(&self, user: User, lowered: f64) -> f32 {
        let reported = (lowered / f64::from(self.backoff(user))) as f32;
        self.rate_of((lowered as f32).max(reported.min(self.model.snr_floor)))
    }

    /// Chooses the steps of the pairs that underlay, and of their CUs.
    pub(in crate::link) fn choose_underlay_steps(&mut self, allocation: &mut Allocation) {
        let mut sharers = std::mem::take(&mut self.state.sharers);
        for decisions in allocation.underlay.chunk_by_mut(|a, b| a.row == b.row) {
            let row = decisions[0].row;
            sharers.clear();
            for decision in decisions.iter() {
                sharers.push(Sharer { snrs: self.underlay(row, decision.column), power: decision.power });
            }
            let cu = self.view.population.cu_in(row);
            allocation.steps.direct[row] = self.floored_rate(cu.into(), cu_sinr(&sharers));
            for place in 0..decisions.len() {
                let pair = decisions[place].pair;
                let sinr = pair_sinr(&sharers, place, false, |other| {
                    self.between_pairs(row, decisions[other].pair, pair)
                });
                decisions[place].step = self.floored_rate(pair.into(), sinr);
            }
        }
        self.state.sharers = sharers;
    }
}
