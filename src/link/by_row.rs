//! The reports of all CUs' own links, and of all standing couples, read a vector of rows at a time.

use super::allocation::{Partner, Partners};
use super::csi::Csi;
use super::estimate::{less_margins, rates_of, relayed_snrs};
use super::feedback::Place;
use super::model::{LinkModel, LinkState};
use crate::math::lanes::{LANES, in_vectors, load, store, vectorised};

const ONES: [f32; LANES] = [1.0; LANES];

/// One vector of `factors`; all 1 if there are none.
#[inline(always)]
pub fn or_ones(factors: Option<&[f32]>, vector: usize) -> &[f32; LANES] {
    match factors {
        Some(factors) => &in_vectors(factors)[vector],
        None => &ONES,
    }
}

impl Csi<'_> {
    pub(super) fn estimate_own_links(&mut self) {
        let LinkModel { actual, reported, feedback, interference, steps, snr_floor, .. } = self.model;
        let LinkState { own, heard, adaptation, estimates, .. } = self.state;
        estimates.are_for_partners = false;
        own.snrs.copy_from(reported.as_ref().unwrap_or(actual).direct());
        if let Some(feedback) = feedback {
            for (row, _) in self.view.population.cus() {
                own.snrs[row] = feedback.receive(self.view, heard, Place::Own(row), own.snrs[row]);
            }
        }
        if let Some(adaptation) = adaptation {
            for (row, cu) in self.view.population.cus() {
                own.backoffs[row] = adaptation.backoff(cu.into());
            }
        }
        let at_bs = interference
            .as_mut()
            .zip(self.air)
            .map(|(interference, air)| interference.listen_at_bs(self.view, air));
        vectorised!(simd => for (vector, snrs) in own.snrs.vectors_mut().iter_mut().enumerate() {
            let sinrs = load(simd, snrs) * load(simd, or_ones(at_bs, vector));
            store(sinrs, snrs);
            let lowered = less_margins(sinrs, load(simd, &own.backoffs.vectors()[vector]), *snr_floor);
            store(rates_of(steps.as_ref(), lowered), &mut own.rates.vectors_mut()[vector]);
        });
    }

    pub(super) fn estimate_matched(&mut self, partners: &Partners) {
        let LinkModel { actual, reported, feedback, interference, steps, snr_floor, .. } = self.model;
        let LinkState {
            own,
            heard,
            estimates,
            adaptation,
            matched_actual,
            matched_reported,
            sinrs,
            partner_backoffs,
            ..
        } = self.state;
        if estimates.are_for_partners && estimates.partners.same_as(partners) {
            return;
        }
        let mut snrs = match reported {
            Some(reported) => matched_reported.read(reported, self.view, partners),
            None => matched_actual.read(actual, self.view, partners),
        };
        if let Some(feedback) = feedback {
            for (link, received) in sinrs[..3].iter_mut().enumerate() {
                received.clear();
                received.extend_from_slice(snrs[link]);
                for (row, pair) in partners.couples() {
                    if let Some(column) = self.view.population.column_of(pair) {
                        let place = Place::Couple(row, column, link);
                        received[row.0] = feedback.receive(self.view, heard, place, received[row.0]);
                    }
                }
            }
            snrs = [&sinrs[0], &sinrs[1], &sinrs[2]];
        }
        let pair_backoffs = adaptation.as_ref().map(|adaptation| {
            partner_backoffs.resize(snrs[0].len(), 1.0);
            for (row, pair) in partners.couples() {
                partner_backoffs[row.0] = adaptation.backoff(pair.into());
            }
            partner_backoffs.as_slice()
        });
        let factors = interference.as_mut().zip(self.air).map(|(interference, air)| {
            interference.tune(air, partners);
            interference.listen(self.view, air);
            interference.factors(air)
        });
        estimates.resize(snrs[0].len());
        vectorised!(simd => for (vector, partners) in partners.vectors().iter().enumerate() {
            let at = vector * LANES;
            let at_bs = load(simd, or_ones(factors.map(|factors| factors[0]), vector));
            let cu_dt = load(simd, &snrs[0][at..]) * load(simd, or_ones(factors.map(|factors| factors[1]), vector));
            let dt_bs = load(simd, &snrs[1][at..]) * at_bs;
            let dt_dr = load(simd, &snrs[2][at..]) * load(simd, or_ones(factors.map(|factors| factors[2]), vector));
            let mut has_partner = [0.0; LANES];
            for lane in 0..LANES {
                has_partner[lane] = f32::from(partners[lane] != Partner::NOBODY);
            }
            let has_partner = load(simd, &has_partner);
            let relayed = relayed_snrs(load(simd, &own.snrs.vectors()[vector]), cu_dt, dt_bs);
            store(less_margins(relayed, load(simd, &own.backoffs.vectors()[vector]), *snr_floor) * has_partner, &mut estimates.relayed_snrs[at..]);
            store(less_margins(dt_dr, load(simd, or_ones(pair_backoffs, vector)), *snr_floor) * has_partner, &mut estimates.d2d_snrs[at..]);
        });
        estimates.compute(steps.as_ref(), |vector| own.rates.vectors()[vector]);
        estimates.partners.copy_from(partners);
        estimates.are_for_partners = true;
    }
}
