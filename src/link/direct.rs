//! The CUs' own links with nobody relaying, as `Direct` uses them.

use fearless_simd::Simd;

use super::by_row::or_ones;
use super::cache::Content;
use super::csi::Csi;
use super::estimate::rates_of;
use crate::math::lanes::{in_vectors, load, store};
use crate::mobility::PerCu;

impl Csi<'_> {
    /// Each CU reports its own link, for [`Csi::send_direct`].
    #[inline]
    pub fn report_direct(&mut self) {
        if self.state.can_fail() {
            self.receive_own_links();
        }
    }

    /// Each CU sends on its own link and learns the fate of its block. Returns the rates that arrive, by row, in
    /// whole vectors. `scratch` must have the present CUs.
    #[inline(always)]
    pub fn send_direct<'s, S: Simd>(&'s mut self, simd: S, scratch: &'s mut PerCu<f32>) -> &'s [f32] {
        let model = &*self.model;
        if model.actual.content() == Content::Rates {
            return self.model.actual.direct();
        }
        let at_bs =
            model.interference.as_ref().zip(self.air).map(|(interference, air)| interference.factors(air)[0]);
        for (vector, rates) in scratch.vectors_mut().iter_mut().enumerate() {
            let sinrs =
                load(simd, &in_vectors(model.actual.direct())[vector]) * load(simd, or_ones(at_bs, vector));
            store(rates_of(model.steps.as_ref(), sinrs), rates);
        }
        if self.state.can_fail() {
            for (row, cu) in self.view.population.cus() {
                let sent = self.state.own.rates[row];
                let arrives = scratch[row] >= sent;
                scratch[row] = if arrives { sent } else { 0.0 };
                if sent > 0.0 {
                    self.state.acknowledge(simd, cu.into(), [sent; 2], arrives);
                }
            }
        }
        scratch.padded()
    }
}
