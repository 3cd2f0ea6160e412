//! The current CU-to-pair matching.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::cooperation::{Plan, Snrs};
use crate::fields::{Fields, Restored};
use crate::link::Partners;
use crate::mobility::{Column, CuId, PairId, PerCu, Population, Row};

/// A CU and the pair that relays for it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Couple {
    /// The CU's index.
    pub cu: usize,
    /// The pair's index.
    pub pair: usize,
    /// What the pair pays the CU, in bit/s/Hz.
    pub price: f64,
    /// What the pair expects to get, in bit/s/Hz; negative if the couple is unacceptable.
    pub payoff: f64,
    /// The long-run plan, if the couple was made at a frame's start.
    pub plan: Option<Plan>,
    pub(crate) coherence_subframes: f64,
    pub(crate) row: Row,
    pub(crate) column: Column,
}

impl Couple {
    #[inline]
    pub(crate) fn cu_id(&self) -> CuId {
        CuId(self.cu)
    }

    #[inline]
    pub(crate) fn pair_id(&self) -> PairId {
        PairId(self.pair)
    }
}

/// A couple in a checkpoint: its CU and pair, its price, payoff and coherence time, and its plan.
type SavedCouple = (usize, usize, [f64; 3], Option<[f32; 4]>);

/// The couples of [`Couples::list`] by their CUs' rows.
pub struct ByRow {
    pub partners: Partners,
    /// The same, and the couples that underlay.
    pub with_underlay: Partners,
    /// λ* and α*. A CU that must have every subframe has an infinite threshold.
    pub thresholds: PerCu<f32>,
    pub tie_shares: PerCu<f32>,
}

impl ByRow {
    #[inline(never)]
    fn fill(&mut self, couples: &[Couple], underlaid: &[(Couple, f64)], are_lasting: bool) {
        self.partners.clear();
        self.partners.are_lasting = are_lasting;
        self.thresholds.reset();
        self.tie_shares.reset();
        for couple in couples {
            self.partners.set(couple.row, Some(couple.pair_id()));
            if let Some((plan, threshold)) = couple.plan.and_then(|plan| Some((plan, plan.threshold()?))) {
                self.thresholds[couple.row] = threshold as f32;
                self.tie_shares[couple.row] = plan.tie_share() as f32;
            }
        }
        self.with_underlay.copy_from(&self.partners);
        self.with_underlay.underlaying = underlaid.len();
        for (couple, _) in underlaid {
            self.with_underlay.set(couple.row, Some(couple.pair_id()));
        }
    }
}

#[derive(Default)]
pub struct Couples {
    /// Filled when it is first needed after a change.
    by_row: Option<ByRow>,
    is_by_row: bool,
    /// In order of CU.
    pub(super) list: Vec<Couple>,
    /// Couples that were made for a frame of underlay, in order of CU, each with its pair's power. They are not in
    /// `list`, and the mean CU rate of their plans is the one at that power.
    pub(super) underlaid: Vec<(Couple, f64)>,
    /// The sum of their prices, and of their payoffs where acceptable.
    sums: (f64, f64),
    /// If they were made for a whole frame, the share of air time that their plans leave for data.
    pub(super) planned_data_share: Option<f64>,
    /// By CU: the mean SNRs that its plan was made for. Kept only if overhead is charged, since that may change.
    pub(super) planned_snrs: BTreeMap<usize, Snrs>,
}

impl Couples {
    #[inline]
    pub fn list(&self) -> &[Couple] {
        &self.list
    }

    /// Those of `list`, and then those that underlay.
    pub fn all(&self) -> impl Iterator<Item = &Couple> {
        self.list.iter().chain(self.underlaid.iter().map(|(couple, _)| couple))
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.list.len() + self.underlaid.len()
    }

    /// The couple that underlays the channel of `cu` for the frame.
    pub fn underlaid_of(&self, cu: CuId) -> Option<&Couple> {
        let place = self.underlaid.binary_search_by_key(&cu.0, |(couple, _)| couple.cu).ok()?;
        Some(&self.underlaid[place].0)
    }

    /// The couple that `cu` is in, unless it underlays for the frame.
    pub fn of(&self, cu: CuId) -> Option<&Couple> {
        self.list.binary_search_by_key(&cu.0, |couple| couple.cu).ok().map(|place| &self.list[place])
    }

    #[inline]
    pub fn price_and_payoff_sums(&self) -> (f64, f64) {
        self.sums
    }

    #[inline]
    pub fn planned_data_share(&self) -> Option<f64> {
        self.planned_data_share
    }

    /// `rows` is the number of CUs that are present.
    #[inline(always)]
    pub(super) fn by_row(&mut self, rows: usize) -> &ByRow {
        self.by_row.take_if(|by_row| by_row.partners.rows().len() != rows);
        let by_row = self.by_row.get_or_insert_with(|| ByRow {
            partners: Partners::new(rows),
            with_underlay: Partners::new(rows),
            thresholds: PerCu::new(rows, f32::INFINITY),
            tie_shares: PerCu::new(rows, 0.0),
        });
        if !std::mem::replace(&mut self.is_by_row, true) {
            by_row.fill(&self.list, &self.underlaid, self.planned_data_share.is_some());
        }
        by_row
    }

    /// Makes room for the couples of a new pairing.
    pub(super) fn clear(&mut self) {
        self.is_by_row = false;
        self.planned_data_share = None;
        self.list.clear();
        self.underlaid.clear();
    }

    /// Call this after any change to the list.
    #[inline]
    pub(super) fn sum_up(&mut self) {
        self.is_by_row = false;
        self.sums = self
            .all()
            .fold((0.0, 0.0), |sums, couple| (sums.0 + couple.price, sums.1 + couple.payoff.max(0.0)));
    }

    /// Finds the couples' rows and columns after an arrival or a departure. A couple ends when either side leaves.
    pub(super) fn locate(&mut self, population: &Population) {
        let places =
            |couple: &Couple| population.row_of(couple.cu_id()).zip(population.column_of(couple.pair_id()));
        self.list.retain(|couple| places(couple).is_some());
        self.underlaid.retain(|(couple, _)| places(couple).is_some());
        for couple in self.list.iter_mut().chain(self.underlaid.iter_mut().map(|(couple, _)| couple)) {
            if let Some((row, column)) = places(couple) {
                couple.row = row;
                couple.column = column;
            }
        }
        self.sum_up();
    }

    pub(super) fn save(&self, fields: &mut Fields) {
        let couple = |couple: &Couple| -> SavedCouple {
            let numbers = [couple.price, couple.payoff, couple.coherence_subframes];
            (couple.cu, couple.pair, numbers, couple.plan.map(Plan::to_numbers))
        };
        let snrs = |(&cu, snrs): (&usize, &Snrs)| (cu, [snrs.cu_bs, snrs.cu_dt, snrs.dt_bs, snrs.dt_dr]);
        fields.put("couples", Vec::from_iter(self.list.iter().map(couple)));
        if !self.underlaid.is_empty() {
            fields.put(
                "underlaid",
                Vec::from_iter(self.underlaid.iter().map(|(one, power)| (couple(one), *power))),
            );
        }
        fields.put("planned_data_share", self.planned_data_share);
        fields.put("planned_snrs", Vec::from_iter(self.planned_snrs.iter().map(snrs)));
    }

    pub(super) fn restored(fields: &Fields, population: &Population) -> Restored<Self> {
        let couple = |(cu, pair, [price, payoff, coherence_subframes], plan): SavedCouple| Couple {
            cu,
            pair,
            price,
            payoff,
            plan: plan.map(Plan::from_numbers),
            coherence_subframes,
            row: Row(0),
            column: Column(0),
        };
        let planned_snrs: Vec<(usize, [f64; 4])> = fields.get("planned_snrs")?;
        let underlaid: Vec<(SavedCouple, f64)> = fields.optional("underlaid")?.unwrap_or_default();
        let mut couples = Self {
            underlaid: underlaid.into_iter().map(|(saved, power)| (couple(saved), power)).collect(),
            list: fields.get::<Vec<SavedCouple>>("couples")?.into_iter().map(couple).collect(),
            sums: (0.0, 0.0),
            by_row: None,
            is_by_row: false,
            planned_data_share: fields.get("planned_data_share")?,
            planned_snrs: planned_snrs.into_iter().map(|(cu, snrs)| (cu, Snrs::new(snrs))).collect(),
        };
        couples.locate(population);
        Ok(couples)
    }
}
