//! The reports of any list of couples, such as the shortlists, read a vector of couples at a time.

use super::csi::Csi;
use super::estimate::cu_rate;
use crate::cooperation::Rates;
use crate::math::lanes::LANES;
use crate::mobility::{Column, Row};

impl Csi<'_> {
    /// Calls `take` with what [`Csi::couple`] gives for each of `couples`.
    #[inline]
    pub fn for_each_couple(&mut self, couples: &[(Row, Column)], mut take: impl FnMut(Row, Column, Rates)) {
        if self.is_ideal() {
            return couples.iter().for_each(|&(row, column)| take(row, column, self.couple(row, column)));
        }
        self.estimate_listed(couples);
        let listed = &self.state.listed;
        for ((&(row, column), &hop), &d2d) in couples.iter().zip(&listed.hop_rates).zip(&listed.d2d_rates) {
            let direct = self.state.own.rates[row];
            take(row, column, Rates::widened([direct, cu_rate(direct, hop), d2d]));
        }
    }

    fn estimate_listed(&mut self, couples: &[(Row, Column)]) {
        self.state.listed.resize(couples.len().next_multiple_of(LANES));
        for (place, &(row, column)) in couples.iter().enumerate() {
            let [relayed, d2d] = self.lowered_snrs(row, column);
            self.state.listed.relayed_snrs[place] = relayed;
            self.state.listed.d2d_snrs[place] = d2d;
        }
        self.state.listed.compute(self.model.steps.as_ref(), |_| [0.0; LANES]);
    }
}
