//! [`Threshold`] for a vector of couples at a time. It gives the very shares that the policy does.

use fearless_simd::Simd;

use super::deciding::is_fraction;
use super::view::Subframe;
use crate::cooperation::rate_ratio;
use crate::math::lanes::{LANES, in_vectors, vectorised};
use crate::math::wide::Wide;
use crate::scheme::mac::Mac;
use crate::scheme::policy::Threshold;

impl Subframe<'_> {
    #[inline]
    pub(in crate::scheme) fn apply_thresholds(&mut self) {
        if self.context.planner.is_steady() {
            return self.apply_policy(&mut Threshold);
        }
        vectorised!(simd => self.compare_with_thresholds(simd));
    }

    #[inline(always)]
    fn compare_with_thresholds<S: Simd>(&mut self, simd: S) {
        if !self.begin_sharing() {
            return;
        }
        let rows = self.cus().len();
        let is_stepped = self.context.link.is_adaptive();
        let Mac { couples, allocation, link, .. } = self.mac;
        let plans = couples.by_row(rows);
        let mut csi = self.context.csi(link);
        let ([_, cu_rates, d2d_rates], _) = csi.matched(&allocation.partners);
        let mut fractions = 0;
        for (vector, out) in allocation.shares.vectors_mut().iter_mut().enumerate() {
            let cu = &in_vectors(cu_rates)[vector];
            let d2d = &in_vectors(d2d_rates)[vector];
            let thresholds = &plans.thresholds.vectors()[vector];
            if is_stepped {
                let mut shares = [0.0; LANES];
                let tie_shares = &plans.tie_shares.vectors()[vector];
                for lane in 0..LANES {
                    let ratio = rate_ratio(d2d[lane].into(), cu[lane].into());
                    let share = if ratio == thresholds[lane] {
                        tie_shares[lane]
                    } else {
                        f32::from(ratio > thresholds[lane])
                    };
                    shares[lane] = if d2d[lane] > 0.0 { share.into() } else { 0.0 };
                }
                fractions += shares.iter().map(|&share| usize::from(is_fraction(share))).sum::<usize>();
                *out = shares;
            } else {
                let bound = Wide::widened(simd, thresholds) * Wide::widened(simd, cu);
                Wide::widened(simd, d2d).is_above(bound).store(out);
            }
        }
        self.book_decisions(self.couples().len(), fractions);
    }
}
