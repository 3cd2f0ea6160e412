//! One scheme's rates over a stretch of subframes in which nothing else happens: nobody arrives or leaves,
//! and no frame, window, warm-up or point of the timeline ends. All counting waits for the stretch's end.

use fearless_simd::{f64x8, prelude::*, u32x16};
use serde::{Deserialize, Serialize};

use crate::math::lanes::{LANES, load, vectorised};
use crate::metrics::Tally;
use crate::scheme::{ALONE, Grants, Receipts, SPARE};

/// Columns have a place for each CU that is present, and spare ones like those of [`Grants`].
#[derive(Serialize, Deserialize)]
pub struct Stretch {
    pub start: u64,
    cu_sums: Vec<f64>,
    /// Subframes in which the CU fell short.
    shortfalls: Vec<f64>,
    /// Who relays for the CU, since when, and what that pair has received since then.
    pub partners: Vec<u32>,
    partners_since: Vec<u64>,
    d2d_sums: Vec<f64>,
}

impl Default for Stretch {
    fn default() -> Self {
        let [cu_sums, shortfalls, d2d_sums] = [(); 3].map(|()| vec![0.0; SPARE]);
        Self {
            start: 0,
            cu_sums,
            shortfalls,
            partners: vec![ALONE; SPARE],
            partners_since: Vec::new(),
            d2d_sums,
        }
    }
}

impl Stretch {
    pub fn admit(&mut self, row: usize) {
        [&mut self.cu_sums, &mut self.shortfalls, &mut self.d2d_sums]
            .into_iter()
            .for_each(|column| column.insert(row, 0.0));
        self.partners.insert(row, ALONE);
        self.partners_since.insert(row, self.start);
    }

    pub fn dismiss(&mut self, row: usize) {
        [&mut self.cu_sums, &mut self.shortfalls, &mut self.d2d_sums]
            .into_iter()
            .for_each(|column| _ = column.remove(row));
        self.partners.remove(row);
        self.partners_since.remove(row);
    }

    /// Notes the CUs whose partner in `subframe` is not the last one. `tally` is `None` during the warm-up.
    #[inline]
    pub fn follow_partners(
        &mut self,
        cus: &[usize],
        grants: &Grants,
        receipts: &Receipts,
        subframe: u64,
        mut tally: Option<&mut Tally>,
    ) {
        if self.partners == grants.pairs {
            return;
        }
        for (row, &pair) in grants.pairs.iter().enumerate() {
            if self.partners[row] != pair {
                self.credit_partner(row, cus[row], subframe, tally.as_deref_mut());
                self.partners[row] = pair;
                if let Some(tally) = &mut tally {
                    tally.partner_changes += u64::from(receipts.last_rates[row] >= 0.0);
                }
            }
        }
    }

    #[inline]
    fn credit_partner(&mut self, row: usize, cu: usize, until: u64, tally: Option<&mut Tally>) {
        let (since, sum) = (
            std::mem::replace(&mut self.partners_since[row], until),
            std::mem::take(&mut self.d2d_sums[row]),
        );
        if let Some(tally) = tally.filter(|_| self.partners[row] != ALONE) {
            tally.add_couple(cu, self.partners[row] as usize, until - since, sum);
        }
    }

    /// Turns one subframe's grants into rates (equations 3 and 4), net of any charge, and adds them up.
    /// `direct` has whole vectors. A rate below `least_rate` is a shortfall.
    #[inline]
    pub fn add(
        &mut self,
        grants: &Grants,
        direct: &[f32],
        data_share: f64,
        least_rate: f64,
        receipts: &mut Receipts,
    ) {
        vectorised!(simd => for first in (0..direct.len()).step_by(LANES) {
            let is_alone = u32x16::from_slice(simd, &grants.pairs[first..][..LANES]).simd_eq(ALONE);
            let cu = is_alone.select(load(simd, &direct[first..]), load(simd, &grants.cu_rates[first..])).widen();
            let d2d = load(simd, &grants.d2d_rates[first..]).widen();
            for (at, cu, d2d) in [(first, cu.0, d2d.0), (first + HALF, cu.1, d2d.1)] {
                let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
                let share = f64x8::from_slice(simd, &grants.shares[at..][..HALF]);
                let cu_rate = (one - share) * cu * data_share;
                accumulate(&mut self.d2d_sums[at..], share * d2d * data_share);
                accumulate(&mut self.cu_sums[at..], cu_rate);
                accumulate(&mut self.shortfalls[at..], cu_rate.simd_lt(least_rate).select(one, zero));
                accumulate(&mut receipts.window_sums[at..], cu_rate);
                cu_rate.store_slice(&mut receipts.last_rates[at..][..HALF]);
            }
        });
    }

    /// Ends the stretch before subframe `end`.
    pub fn close(&mut self, cus: &[usize], pairs: &[usize], end: u64, mut tally: Option<&mut Tally>) {
        let length = end - std::mem::replace(&mut self.start, end);
        for (row, &cu) in cus.iter().enumerate() {
            self.credit_partner(row, cu, end, tally.as_deref_mut());
            let (sum, shortfalls) =
                (std::mem::take(&mut self.cu_sums[row]), std::mem::take(&mut self.shortfalls[row]));
            if let Some(tally) = &mut tally {
                tally.add_cu(cu, length, sum, shortfalls);
            }
        }
        if let Some(tally) = tally {
            tally.add_time(pairs, length);
        }
    }
}

/// Doubles in one vector.
const HALF: usize = LANES / 2;

#[inline(always)]
fn accumulate<S: Simd>(sums: &mut [f64], more: f64x8<S>) {
    (f64x8::from_slice(more.simd, &sums[..HALF]) + more).store_slice(&mut sums[..HALF]);
}
