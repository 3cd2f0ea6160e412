//! What a CU and the pairs under its channel send, and what of it arrives.

use super::sinrs::{Sharer, cu_sinr, pair_sinr};
use crate::channel::Receiver;
use crate::cooperation::UnderlaySnrs;
use crate::link::allocation::{Allocation, Underlay};
use crate::link::csi::Csi;
use crate::link::transmission::{Transmission, UnderlayBlock};
use crate::mobility::Role;

impl Transmission {
    /// Adds the pairs that underlay, and lowers their CUs' rates. `has_data(role, place)` says whether the user in
    /// a row or column has anything to send. One who has counts as sending for the whole subframe.
    #[inline(never)]
    pub fn send_underlay(
        &mut self,
        allocation: &Allocation,
        link: &mut Csi<'_>,
        has_data: impl Fn(Role, usize) -> bool,
    ) {
        let view = link.view;
        let is_adaptive = link.model.is_adaptive();
        // The rate that is sent and the one that arrives, given the step that was chosen and the rate that the SINR allows.
        let outcome = |step: f32, allowed: f32| match is_adaptive {
            true => (step, if allowed >= step { step } else { 0.0 }),
            false => (allowed, allowed),
        };
        let mut sharers = std::mem::take(&mut link.state.sharers);
        for decisions in allocation.underlay.chunk_by(|a, b| a.row == b.row) {
            let row = decisions[0].row;
            let cu_step = allocation.steps.direct[row];
            sharers.clear();
            for decision in decisions {
                let sends = has_data(Role::D2d, decision.column.0) && (!is_adaptive || decision.step > 0.0);
                sharers.push(Sharer {
                    snrs: link.true_underlay(decision),
                    power: if sends { decision.power } else { 0.0 },
                });
            }
            let cu_sinr = cu_sinr(&sharers);
            (self.cu_sent[row], self.cu_rates[row]) = outcome(cu_step, link.rate_of(cu_sinr as f32));
            let cu_is_silent = !has_data(Role::Cu, row.0) || is_adaptive && cu_step == 0.0;
            for (place, decision) in decisions.iter().enumerate() {
                let sinr = pair_sinr(&sharers, place, cu_is_silent, |other| {
                    let cu = view.population.cu_in(row);
                    let snr = link.model.actual_underlay.between_pairs(
                        view,
                        cu,
                        decisions[other].pair,
                        decision.pair,
                    );
                    f64::from(snr * link.sinr_factor(row, Receiver::Dr(decision.pair.0)))
                });
                let (sent, rate) = outcome(decision.step, link.rate_of(sinr as f32));
                self.underlay.push(UnderlayBlock { sent, rate, sinrs: [cu_sinr, sinr] });
            }
        }
        link.state.sharers = sharers;
    }
}

impl Csi<'_> {
    /// The true SNRs of a couple that underlays, over the noise and other cells' interference.
    pub fn true_underlay(&mut self, decision: &Underlay) -> UnderlaySnrs {
        let Underlay { row, pair, .. } = *decision;
        let view = self.view;
        let gains = &mut self.model.actual_underlay;
        let [dt_bs, dt_dr, cu_dr] = gains.couple(view, view.population.cu_in(row), pair).map(f64::from);
        let dt_bs = dt_bs / gains.relay_power(view, pair);
        let at_bs = self.sinr_factor(row, Receiver::BaseStation);
        let at_dr = f64::from(self.sinr_factor(row, Receiver::Dr(pair.0)));
        let cu_bs = self.model.actual.direct_snr(row) as f32 * at_bs;
        UnderlaySnrs::new([cu_bs.into(), dt_bs * f64::from(at_bs), dt_dr * at_dr, cu_dr * at_dr])
    }
}
