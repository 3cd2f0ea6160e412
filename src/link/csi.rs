//! Channel state information (CSI): the rates that one scheme's base station reads from its reports.
//!
//! A report may be old, rounded or lost, and on an `Adaptive` link the user's margin comes off it. Nothing
//! here books a report: the scheme's side does that before it asks.

use super::adaptation::Losses;
use super::allocation::{Allocation, Partners};
use super::cache::{Content, GainCache, capacity};
use super::estimate::{cu_rate, less_margin, relayed_snr};
use super::interference::Air;
use super::model::{LinkModel, LinkState};
use super::reception::Reception;
use crate::channel::{ChannelView, Receiver};
use crate::cooperation::Rates;
use crate::math::lanes::{LANES, vectorised};
use crate::mobility::{Column, Row, User};

pub struct Csi<'a> {
    pub view: ChannelView<'a>,
    pub model: &'a mut LinkModel,
    pub state: &'a mut LinkState,
    /// Who is sending in the scheme's world; `None` if there is only one cell.
    pub air: Option<&'a Air>,
}

impl Csi<'_> {
    #[inline]
    fn cache(&self) -> &GainCache {
        self.model.reported.as_ref().unwrap_or(&self.model.actual)
    }

    #[inline]
    fn cache_mut(&mut self) -> &mut GainCache {
        self.model.reported.as_mut().unwrap_or(&mut self.model.actual)
    }

    /// Whether reported rates are simply capacities, which the cache has ready.
    #[inline]
    pub fn is_ideal(&self) -> bool {
        self.cache().content() == Content::Rates
    }

    #[inline]
    pub(super) fn backoff(&self, user: User) -> f32 {
        self.state.adaptation.as_ref().map_or(1.0, |adaptation| adaptation.backoff(user))
    }

    /// The factor that turns an SNR into an SINR on a CU's channel, in the subframe that is on the air: the last
    /// one while schemes decide, and then the present one.
    #[inline]
    pub fn sinr_factor(&mut self, row: Row, receiver: Receiver) -> f32 {
        let interference = self.model.interference.as_mut().zip(self.air);
        interference.map_or(1.0, |(interference, air)| interference.factor(self.view, air, row, receiver))
    }

    /// The SINR of a CU's own link as reported, with no margin taken off.
    pub(super) fn own_sinr(&self, row: Row) -> f32 {
        if self.is_ideal() { self.cache().direct_snr(row) as f32 } else { self.state.own.snrs[row] }
    }

    /// Takes in each CU's report of its own link. It must come first in a subframe with reports.
    #[inline]
    pub fn receive_own_links(&mut self) {
        if !self.is_ideal() {
            self.estimate_own_links();
        }
    }

    /// The rate of each CU's own link, by row, in whole vectors.
    #[inline]
    pub fn direct_rates(&self) -> &[f32] {
        if self.is_ideal() { self.cache().direct() } else { self.state.own.rates.padded() }
    }

    /// The rate of a CU's own link with no margin taken off.
    pub fn best_direct_rate(&self, row: Row) -> f64 {
        let snr = self.state.own.snrs[row];
        match &self.model.feedback {
            _ if self.model.is_adaptive() => self.rate_of(snr),
            // A `Shannon` link carries its true SNR, and the best guess at that is the middle of the reported level.
            Some(feedback) => capacity(snr / feedback.rounding_loss() as f32),
            None => self.direct_rates()[row.0],
        }
        .into()
    }

    #[inline]
    pub(super) fn rate_of(&self, snr: f32) -> f32 {
        match &self.model.steps {
            Some(steps) => steps.efficiency(steps.step_for(snr)),
            None => capacity(snr),
        }
    }

    /// The rates of one couple.
    #[inline(always)]
    pub fn couple(&mut self, row: Row, column: Column) -> Rates {
        if !self.is_ideal() {
            return self.estimate_couple(row, column);
        }
        let view = self.view;
        let [cu, d2d, _] = self.cache_mut().couple(view, row, column);
        Rates::widened([self.cache().direct()[row.0], cu, d2d])
    }

    fn estimate_couple(&mut self, row: Row, column: Column) -> Rates {
        let [hop_rate, d2d_rate] = self.lowered_snrs(row, column).map(|snr| self.rate_of(snr));
        let direct = self.state.own.rates[row];
        Rates::widened([direct, cu_rate(direct, hop_rate), d2d_rate])
    }

    /// The reported SINRs of a couple's relayed way and of its pair's own link, less their margins.
    #[inline(always)]
    pub(super) fn lowered_snrs(&mut self, row: Row, column: Column) -> [f32; 2] {
        let view = self.view;
        let measured = self.cache_mut().couple(view, row, column);
        let LinkModel { feedback, interference, .. } = self.model;
        let heard = &mut self.state.heard;
        let interference = interference.as_mut().zip(self.air);
        let [cu_dt, dt_bs, dt_dr] = Reception { view, feedback: feedback.as_mut(), heard, interference }
            .couple(row, column, measured);
        let own = &self.state.own;
        [
            less_margin(relayed_snr(own.snrs[row], cu_dt, dt_bs), own.backoffs[row], self.model.snr_floor),
            less_margin(dt_dr, self.backoff(view.population.pair_in(column).into()), self.model.snr_floor),
        ]
    }

    /// Readies [`Csi::table_row`].
    #[inline]
    pub fn prepare_table(&mut self) {
        let view = self.view;
        // Partners then change in most subframes, so their true gains come cheapest from a table too.
        self.model.actual.fill_table(view);
        self.cache_mut().fill_table(view);
        if !self.is_ideal() {
            let mut backoffs = std::mem::take(&mut self.state.pair_backoffs);
            backoffs.clear();
            backoffs.extend(view.population.pairs().map(|(_, pair)| self.backoff(pair.into())));
            let last = backoffs.last().copied().unwrap_or(1.0);
            backoffs.resize(backoffs.len().next_multiple_of(LANES), last);
            self.state.pair_backoffs = backoffs;
        }
    }

    /// A CU's direct rate, and its `r_C` and `r_D` with every pair, by column, in whole vectors.
    #[inline(always)]
    pub fn table_row(&mut self, row: Row) -> (f32, [&[f32]; 2]) {
        if self.is_ideal() {
            let cache = self.cache();
            return (cache.direct()[row.0], [cache.table_plane(row, 0), cache.table_plane(row, 1)]);
        }
        self.estimate_row(row);
        let LinkState { own, estimates, .. } = &*self.state;
        (own.rates[row], [&estimates.cu_rates, &estimates.d2d_rates])
    }

    fn estimate_row(&mut self, row: Row) {
        let LinkModel { actual, reported, feedback, interference, steps, snr_floor, .. } = self.model;
        let LinkState { own, heard, estimates, pair_backoffs, .. } = self.state;
        let cache = reported.as_ref().unwrap_or(actual);
        let columns = pair_backoffs.len();
        let [cu_dt, dt_bs, dt_dr] =
            [cache.table_plane(row, 0), cache.table_plane(row, 1), cache.table_plane(row, 2)];
        let [cu_dt, dt_bs, dt_dr] = [&cu_dt[..columns], &dt_bs[..columns], &dt_dr[..columns]];
        estimates.resize(columns);
        let cu_bs = own.snrs[row];
        let backoff = own.backoffs[row];
        let mut lower = |column: usize, [cu_dt, dt_bs, dt_dr]: [f32; 3]| {
            estimates.relayed_snrs[column] =
                less_margin(relayed_snr(cu_bs, cu_dt, dt_bs), backoff, *snr_floor);
            estimates.d2d_snrs[column] = less_margin(dt_dr, pair_backoffs[column], *snr_floor);
        };
        let mut reception = Reception {
            view: self.view,
            feedback: feedback.as_mut(),
            heard,
            interference: interference.as_mut().zip(self.air),
        };
        if !reception.is_exact() {
            for (column, _) in self.view.population.pairs() {
                lower(
                    column.0,
                    reception.couple(row, column, [cu_dt[column.0], dt_bs[column.0], dt_dr[column.0]]),
                );
            }
            // The last pair is repeated to fill whole vectors.
            let pairs = self.view.population.size().1;
            for snrs in [&mut estimates.relayed_snrs, &mut estimates.d2d_snrs] {
                let last = snrs[..pairs].last().copied().unwrap_or(0.0);
                snrs[pairs..].fill(last);
            }
        } else {
            vectorised!(_simd => for column in 0..columns {
                lower(column, [cu_dt[column], dt_bs[column], dt_dr[column]]);
            });
        }
        estimates.compute(steps.as_ref(), |_| [own.rates[row]; LANES]);
    }

    /// Each CU's direct rate, and its `r_C` and `r_D` with its partner, by row, in whole vectors.
    #[inline(always)]
    pub fn matched(&mut self, partners: &Partners) -> ([&[f32]; 3], Losses<'_>) {
        if !self.is_ideal() {
            self.estimate_matched(partners);
            let LinkState { own, estimates, adaptation, .. } = &*self.state;
            return (
                [own.rates.padded(), &estimates.cu_rates, &estimates.d2d_rates],
                Losses(adaptation.as_ref()),
            );
        }
        let (cache, matched) = match &mut self.model.reported {
            Some(reported) => (reported, &mut self.state.matched_reported),
            None => (&mut self.model.actual, &mut self.state.matched_actual),
        };
        let [cu_rates, d2d_rates, _] = matched.read(cache, self.view, partners);
        ([cache.direct(), cu_rates, d2d_rates], Losses(None))
    }

    /// On an `Adaptive` link, chooses everyone's rate steps from this subframe's reports.
    #[inline]
    pub fn choose_steps(&mut self, allocation: &mut Allocation) {
        if self.model.is_adaptive() {
            self.estimate_matched(&allocation.partners);
            let steps = &mut allocation.steps;
            steps.direct.copy_from(self.state.own.rates.padded());
            steps.relayed.copy_from(&self.state.estimates.hop_rates);
            steps.d2d.copy_from(&self.state.estimates.d2d_rates);
            self.choose_underlay_steps(allocation);
        }
    }
}
