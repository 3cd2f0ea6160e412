//! What each side of a couple sends when it has the channel, and whether that arrives.
//!
//! Under `Shannon` a link carries the capacity of its true gain, and the CU takes the better of its two ways.
//! Under `Adaptive` it sends at the step and by the way that were chosen on the reports. The block arrives if
//! the true SNR allows that step, and is otherwise lost.

use fearless_simd::prelude::*;

use super::allocation::Allocation;
use super::by_row::or_ones;
use super::cache::{Content, capacities};
use super::csi::Csi;
use super::estimate::{cu_rates, relayed_snrs};
use super::model::LinkModel;
use crate::math::lanes::{LANES, in_vectors, load, splat, store};
use crate::mobility::{PerCu, PresenceChange, Role, Row};

/// One side's transmission on an `Adaptive` link.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// From 1; 0 if nothing was sent.
    pub step: u8,
    pub is_lost: bool,
}

/// The transmission of a pair that underlays. Rates are in bit/s/Hz of the time for which it sends.
#[derive(Clone, Copy, Debug)]
pub struct UnderlayBlock {
    pub sent: f32,
    /// The same, or 0 if the block is lost.
    pub rate: f32,
    /// The true SINRs of the CU and of the pair.
    pub sinrs: [f64; 2],
}

/// Rates are in bit/s/Hz of the time that a side has. A pair's mean nothing for a CU that is alone.
pub struct Transmission {
    /// `r_C` and `r_D` as sent.
    pub cu_sent: PerCu<f32>,
    pub d2d_sent: PerCu<f32>,
    /// The same, or 0 if the block is lost.
    pub cu_rates: PerCu<f32>,
    pub d2d_rates: PerCu<f32>,
    /// 1 if the CU's data goes through its relay, and else 0.
    pub relayed: PerCu<f32>,
    /// The shares of their full power at which the CU sends, and its DT relays.
    pub cu_powers: PerCu<f32>,
    pub relay_powers: PerCu<f32>,
    /// One for each of [`Allocation::underlay`].
    pub underlay: Vec<UnderlayBlock>,
}

impl Transmission {
    pub fn new(rows: usize) -> Self {
        let [cu_sent, d2d_sent, cu_rates, d2d_rates, relayed] = [(); 5].map(|()| PerCu::new(rows, 0.0));
        let [cu_powers, relay_powers] = [(); 2].map(|()| PerCu::new(rows, 1.0));
        Self {
            cu_sent,
            d2d_sent,
            cu_rates,
            d2d_rates,
            relayed,
            cu_powers,
            relay_powers,
            underlay: Vec::new(),
        }
    }

    pub fn update(&mut self, change: PresenceChange) {
        let Self { cu_sent, d2d_sent, cu_rates, d2d_rates, relayed, cu_powers, relay_powers, .. } = self;
        for values in [cu_sent, d2d_sent, cu_rates, d2d_rates, relayed, cu_powers, relay_powers] {
            values.update(change);
        }
    }

    /// Puts `allocation` on the true channel. `has_data(role, place)` says whether the user in a row or column
    /// has anything to send.
    #[inline(always)]
    pub fn send<S: Simd>(
        &mut self,
        simd: S,
        allocation: &Allocation,
        link: &mut Csi<'_>,
        has_data: impl Fn(Role, usize) -> bool,
    ) {
        if link.model.actual.content() == Content::Rates {
            self.send_at_known_capacity(simd, allocation, link);
        } else {
            self.send_on_sinrs(simd, allocation, link);
        }
        self.underlay.clear();
        if !allocation.underlay.is_empty() {
            self.send_underlay(allocation, link, has_data);
        }
        if let Some(powers) = &link.model.powers {
            let population = link.view.population;
            for (row, _) in population.cus() {
                let column = allocation.partners.of(row).and_then(|pair| population.column_of(pair));
                self.cu_powers[row] = powers.of(Role::Cu, row.0);
                self.relay_powers[row] = column.map_or(1.0, |column| powers.of(Role::D2d, column.0));
            }
        }
    }

    #[inline(always)]
    fn send_on_sinrs<S: Simd>(&mut self, simd: S, allocation: &Allocation, link: &mut Csi<'_>) {
        let LinkModel { actual, steps, interference, .. } = link.model;
        let steps = steps.as_ref();
        let [cu_dt, dt_bs, dt_dr] = link.state.matched_actual.read(actual, link.view, &allocation.partners);
        let factors =
            interference.as_ref().zip(link.air).map(|(interference, air)| interference.factors(air));
        for (vector, cu_bs) in in_vectors(actual.direct()).iter().enumerate() {
            let at = vector * LANES;
            let at_bs = load(simd, or_ones(factors.map(|factors| factors[0]), vector));
            let at_dt = load(simd, or_ones(factors.map(|factors| factors[1]), vector));
            let at_dr = load(simd, or_ones(factors.map(|factors| factors[2]), vector));
            let cu_bs = load(simd, cu_bs) * at_bs;
            let two_hops =
                relayed_snrs(cu_bs, load(simd, &cu_dt[at..]) * at_dt, load(simd, &dt_bs[at..]) * at_bs);
            let pair_link = load(simd, &dt_dr[at..]) * at_dr;
            let chosen = &allocation.steps;
            // The rates on the direct link, on each hop through the relay, and on the pair's link.
            let [direct, hop, d2d] = match steps {
                Some(_) => [
                    load(simd, &chosen.direct.vectors()[vector]),
                    load(simd, &chosen.relayed.vectors()[vector]),
                    load(simd, &chosen.d2d.vectors()[vector]),
                ],
                None => [capacities(cu_bs), capacities(two_hops), capacities(pair_link)],
            };
            let nothing = splat(simd, 0.0);
            let cu_sent = cu_rates(direct, hop);
            let is_relayed = cu_sent.simd_gt(direct);
            let (mut cu_arrived, mut d2d_arrived) = (cu_sent, d2d);
            if let Some(steps) = steps {
                let allowed = steps.rates_of(is_relayed.select(two_hops, cu_bs));
                cu_arrived = allowed.simd_ge(is_relayed.select(hop, direct)).select(cu_sent, nothing);
                d2d_arrived = steps.rates_of(pair_link).simd_ge(d2d).select(d2d, nothing);
            }
            store(cu_sent, &mut self.cu_sent.vectors_mut()[vector]);
            store(cu_arrived, &mut self.cu_rates.vectors_mut()[vector]);
            store(is_relayed.select(splat(simd, 1.0), nothing), &mut self.relayed.vectors_mut()[vector]);
            store(d2d, &mut self.d2d_sent.vectors_mut()[vector]);
            store(d2d_arrived, &mut self.d2d_rates.vectors_mut()[vector]);
        }
    }

    /// The same under `Shannon` where nobody interferes, so that the cache has the capacities ready.
    #[inline(always)]
    fn send_at_known_capacity<S: Simd>(&mut self, simd: S, allocation: &Allocation, link: &mut Csi<'_>) {
        let cache = &mut link.model.actual;
        let [cu, d2d, _] = link.state.matched_actual.read(cache, link.view, &allocation.partners);
        let [direct, cu, d2d] = [in_vectors(cache.direct()), in_vectors(cu), in_vectors(d2d)];
        for (vector, direct) in direct.iter().enumerate() {
            let (cu, d2d) = (load(simd, &cu[vector]), load(simd, &d2d[vector]));
            store(cu, &mut self.cu_sent.vectors_mut()[vector]);
            store(cu, &mut self.cu_rates.vectors_mut()[vector]);
            store(d2d, &mut self.d2d_sent.vectors_mut()[vector]);
            store(d2d, &mut self.d2d_rates.vectors_mut()[vector]);
            let relayed = cu.simd_gt(load(simd, direct)).select(splat(simd, 1.0), splat(simd, 0.0));
            store(relayed, &mut self.relayed.vectors_mut()[vector]);
        }
    }

    /// The blocks that the CU and the pair send if they have time; `None` under `Shannon`.
    pub fn blocks(&self, model: &LinkModel, row: Row) -> Option<[Block; 2]> {
        let steps = model.steps.as_ref()?;
        let block = |efficiency: f32, arrived: f32| Block {
            step: (1..=steps.count()).find(|&step| steps.efficiency(step) == efficiency).unwrap_or(0),
            is_lost: efficiency > 0.0 && arrived == 0.0,
        };
        let cu_efficiency = self.cu_sent[row] * (1.0 + self.relayed[row]);
        Some([block(cu_efficiency, self.cu_rates[row]), block(self.d2d_sent[row], self.d2d_rates[row])])
    }
}
