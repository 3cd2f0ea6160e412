//! Carrying packets: nobody sends more than it has, and time that one side of a couple cannot fill goes to the other.

use super::delivery::{Delivered, Underlaid};
use crate::cooperation::shared_rates;
use crate::link::Transmission;
use crate::metrics::Timing;
use crate::mobility::{Column, Population, Role, Row};
use crate::scheme::{Mac, StepContext};

#[inline]
fn partner_column(mac: &Mac, population: &Population, row: Row) -> Option<Column> {
    population.column_of(mac.allocation().partners.of(row)?)
}

impl Delivered {
    /// Cuts each side down to what it has to send, and gives the time that this frees to the other.
    #[inline(never)]
    pub(super) fn fit_to_queues(
        &mut self,
        transmission: &Transmission,
        mac: &Mac,
        population: &Population,
        data_share: f64,
    ) {
        // The share of the data time in which a queue would empty.
        let need = |role: Role, place: usize, rate: f32| {
            let backlog = mac.queues.backlog_bits(role, place);
            if backlog > 0.0 { backlog / (f64::from(rate) * mac.symbols * data_share) } else { 0.0 }
        };
        let pairs_have_queues = mac.queues.of(Role::D2d).is_some();
        for (row, _) in population.cus() {
            let cu_need = need(Role::Cu, row.0, transmission.cu_sent[row]);
            let d2d_need = match mac.allocation().partners.of(row) {
                None => 0.0,
                Some(_) if !pairs_have_queues => f64::INFINITY,
                Some(pair) => population
                    .column_of(pair)
                    .map_or(0.0, |column| need(Role::D2d, column.0, transmission.d2d_sent[row])),
            };
            let share = mac.allocation().shares[row];
            if cu_need < 1.0 - share || d2d_need < share {
                let cu_share = cu_need.min(1.0 - share.min(d2d_need));
                let d2d_share = d2d_need.min(1.0 - cu_need.min(1.0 - share));
                self.set_shares(row, transmission, cu_share, d2d_share, data_share);
            }
        }
        let decisions = mac.allocation().underlay.iter().zip(&transmission.underlay);
        for (Underlaid { rate, time }, (decision, block)) in self.underlay.iter_mut().zip(decisions) {
            let used = need(Role::D2d, decision.column.0, block.sent).min(1.0);
            *rate *= used;
            *time *= used;
        }
    }

    #[inline]
    fn set_shares(
        &mut self,
        row: Row,
        transmission: &Transmission,
        cu_share: f64,
        d2d_share: f64,
        data_share: f64,
    ) {
        self.cu_rates[row] =
            shared_rates(1.0 - cu_share, transmission.cu_rates[row].into(), 0.0, data_share).0;
        self.d2d_rates[row] = shared_rates(d2d_share, 0.0, transmission.d2d_rates[row].into(), data_share).1;
        self.cu_times[row] = cu_share * f64::from(transmission.cu_sent[row] > 0.0) * data_share;
        self.d2d_times[row] = d2d_share * f64::from(transmission.d2d_sent[row] > 0.0) * data_share;
    }

    /// Takes what has arrived out of the queues. What was lost stays there, and is sent again.
    #[inline(never)]
    pub fn drain_queues(&mut self, mac: &mut Mac, context: &StepContext<'_>, timing: &Timing) {
        let population = context.view.population;
        let symbols = mac.symbols;
        let end = context.subframe_end();
        self.packet_seconds = Role::BOTH.map(|role| mac.queues.packet_seconds(role, context.subframe_s()));
        if mac.queues.of(Role::Cu).is_some() {
            for (row, _) in population.cus() {
                self.cu_had_data[row] = f64::from(mac.queues.backlog_bits(Role::Cu, row.0) > 0.0);
                mac.queues.serve(Role::Cu, row.0, self.cu_rates[row] * symbols, end);
                self.cu_wants_more[row] = f64::from(!mac.queues.cu_is_served(row));
            }
        }
        if mac.queues.of(Role::D2d).is_some() {
            for (row, _) in population.cus() {
                if let Some(column) = partner_column(mac, population, row) {
                    mac.queues.serve(Role::D2d, column.0, self.d2d_rates[row] * symbols, end);
                }
            }
            for (place, underlaid) in self.underlay.iter().enumerate() {
                let column = mac.allocation().underlay[place].column;
                mac.queues.serve(Role::D2d, column.0, underlaid.rate * symbols, end);
            }
        }
        mac.queues.end_subframe(context.subframe, timing.total);
    }
}
