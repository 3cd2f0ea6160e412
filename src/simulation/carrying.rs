//! Carrying packets: nobody sends more than it has, and time that one side of a couple cannot fill goes to the other.

use fearless_simd::Simd;

use super::delivery::{Delivered, Underlaid};
use crate::cooperation::shared_rates;
use crate::link::Transmission;
use crate::math::lanes::{LANES, vectorised};
use crate::math::wide::{Real, Wide};
use crate::metrics::Timing;
use crate::mobility::{Column, Population, Role, Row};
use crate::scheme::{Mac, StepContext};

/// The share of the data time in which a queue would empty at `rate`.
#[inline(always)]
fn time_to_empty<T: Real>(backlog_bits: T, rate: T, symbols: T, data_share: T) -> T {
    let nothing = rate.constant(0.0);
    backlog_bits.if_above(nothing, backlog_bits / (rate * symbols * data_share), nothing)
}

#[inline(always)]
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
        vectorised!(simd => for vector in 0..self.cu_rates.vectors().len() {
            self.fit_couples(simd, vector, transmission, mac, population, data_share);
        });
        let decisions = mac.allocation().underlay.iter().zip(&transmission.underlay);
        for (Underlaid { rate, time }, (decision, block)) in self.underlay.iter_mut().zip(decisions) {
            let backlog = mac.queues.backlog_bits(Role::D2d, decision.column.0);
            let used = time_to_empty(backlog, block.sent.into(), mac.symbols, data_share).min(1.0);
            *rate *= used;
            *time *= used;
        }
    }

    /// The same for one vector of rows.
    #[inline(always)]
    fn fit_couples<S: Simd>(
        &mut self,
        simd: S,
        vector: usize,
        transmission: &Transmission,
        mac: &Mac,
        population: &Population,
        data_share: f64,
    ) {
        let [mut cu_backlogs, mut d2d_backlogs] = [[0.0; LANES]; 2];
        for (lane, row) in (0..LANES).zip(vector * LANES..population.size().0) {
            cu_backlogs[lane] = mac.queues.backlog_bits(Role::Cu, row);
            if let Some(column) = partner_column(mac, population, Row(row)) {
                d2d_backlogs[lane] = mac.queues.backlog_bits(Role::D2d, column.0);
            }
        }
        let (nothing, all) = (Wide::splat(simd, 0.0), Wide::splat(simd, 1.0));
        let (symbols, data_share) = (Wide::splat(simd, mac.symbols), Wide::splat(simd, data_share));
        let cu_sent = transmission.cu_sent.wide(simd, vector);
        let d2d_sent = transmission.d2d_sent.wide(simd, vector);
        let cu_need = time_to_empty(Wide::load(simd, &cu_backlogs), cu_sent, symbols, data_share);
        let d2d_need = time_to_empty(Wide::load(simd, &d2d_backlogs), d2d_sent, symbols, data_share);

        let share = mac.allocation().shares.wide(simd, vector);
        let has_spare_time = (all - share).is_above(cu_need) + share.is_above(d2d_need);
        let cu_share = cu_need.min(all - share.min(d2d_need));
        let d2d_share = d2d_need.min(all - cu_need.min(all - share));
        let (cu_rates, _) =
            shared_rates(all - cu_share, transmission.cu_rates.wide(simd, vector), nothing, data_share);
        let (_, d2d_rates) =
            shared_rates(d2d_share, nothing, transmission.d2d_rates.wide(simd, vector), data_share);
        for (values, fitted) in [
            (&mut self.cu_rates, cu_rates),
            (&mut self.d2d_rates, d2d_rates),
            (&mut self.cu_times, cu_share * cu_sent.is_above(nothing) * data_share),
            (&mut self.d2d_times, d2d_share * d2d_sent.is_above(nothing) * data_share),
        ] {
            has_spare_time
                .if_above(nothing, fitted, values.wide(simd, vector))
                .store(&mut values.vectors_mut()[vector]);
        }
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
