//! Plans for a frame's couples, under the charge for signaling.
//!
//! The charge depends on the pairing, and the pairing on the charge. So users pair on a forecast, and the
//! couples' thresholds are then solved for the charge that they really bear.

use super::account::Account;
use super::ledger::before_charge;
use crate::cooperation::{Plan, Planner, Scene};
use crate::mobility::Role;

pub struct Planning<'a> {
    pub scene: Scene<'a>,
    pub planner: &'a mut Planner,
    pub account: &'a mut Account,
    pub min_rate: f64,
}

impl Planning<'_> {
    /// The share of air time left for data if the frame's start takes `more_bits` beyond those booked, and each
    /// of `couples` sends 3 gains and a decision in every subframe.
    pub fn data_share(&self, more_bits: u64, couples: usize) -> f64 {
        let ledger = &self.account.ledger;
        let decision_bits = if self.planner.is_steady() { ledger.sizes.share_bits.max(1) } else { 1 };
        let gains = (self.scene.crowd.present(Role::Cu).len() + 3 * couples) as u64;
        ledger.frame_data_share(
            more_bits,
            gains * u64::from(ledger.sizes.csi_bits) + couples as u64 * u64::from(decision_bits),
        )
    }

    /// Fills the account's table with payoffs net of the forecast charge.
    pub fn fill_table(&mut self) {
        let (_, pairs) = self.account.table.size();
        let couples = self.affordable_couples();
        let share = self.data_share(self.account.matching_bits.forecast(), couples);
        let plans = self.planner.table(self.scene, before_charge(self.min_rate, share));
        self.account.table.write_rows(|row, payoffs| {
            for (payoff, plan) in payoffs.iter_mut().zip(&plans[row * pairs..]) {
                *payoff = net_payoff(plan, share);
            }
        });
    }

    /// The largest number of couples such that, under their own charge, so many CUs and so many pairs still
    /// have an acceptable partner.
    fn affordable_couples(&mut self) -> usize {
        let (cus, pairs) = self.account.table.size();
        if !self.account.ledger.sizes.charge || cus.min(pairs) == 0 {
            return cus.min(pairs);
        }
        // Mean rates do not depend on the minimum, and with one that nobody can reach nothing else is solved.
        let mut best = [vec![0.0; cus], vec![0.0; pairs]];
        for (place, plan) in self.planner.table(self.scene, f64::INFINITY).iter().enumerate() {
            for (side, user) in best.iter_mut().zip([place / pairs, place % pairs]) {
                side[user] = plan.mean_cu_rate().max(side[user]);
            }
        }
        best.iter_mut().for_each(|side| side.sort_by(|a, b| b.total_cmp(a)));
        let is_affordable = |&couples: &usize| {
            let share = self.data_share(self.account.matching_bits.forecast(), couples);
            best.iter().all(|side| side[couples - 1] * share > self.min_rate)
        };
        (1..=cus.min(pairs)).rev().find(is_affordable).unwrap_or(1)
    }

    /// Gives the new couples their plans. Unless they were made blindly, those whom the real charge makes
    /// unacceptable part again, the weakest first.
    pub fn plan_new_couples(&mut self, blind: bool) {
        let places: Vec<_> = self.account.couples.iter().map(|couple| (couple.row, couple.column)).collect();
        let share = self.data_share(0, places.len());
        self.adopt(self.planner.plans(self.scene, &places, before_charge(self.min_rate, share)), share);
        if !self.account.ledger.sizes.charge {
            return;
        }
        let means = self
            .account
            .couples
            .iter()
            .map(|couple| (couple.cu, self.planner.mean_snrs(self.scene, couple.row, couple.column)));
        self.account.reported_means = means.collect();
        let mean_rate = |plan: Option<Plan>| plan.map_or(0.0, |plan| plan.mean_cu_rate());
        while let Some((weakest, rate)) = self
            .account
            .couples
            .iter()
            .map(|couple| mean_rate(couple.plan))
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
        {
            if blind || rate * self.data_share(0, self.account.couples.len()) >= self.min_rate {
                break;
            }
            self.account.couples.remove(weakest);
        }
        if self.account.couples.len() < places.len() {
            self.replan();
        }
    }

    /// Solves the plans again, on the mean gains of the frame's start, after the charge has changed.
    pub fn replan(&mut self) {
        if self.account.ledger.sizes.charge && self.account.planned_data_share.is_some() {
            let means: Vec<_> =
                self.account.couples.iter().map(|couple| self.account.reported_means[&couple.cu]).collect();
            let share = self.data_share(0, means.len());
            self.adopt(self.planner.plans_for(&means, before_charge(self.min_rate, share)), share);
        }
    }

    fn adopt(&mut self, plans: Vec<Plan>, data_share: f64) {
        for (couple, plan) in self.account.couples.iter_mut().zip(plans) {
            (couple.plan, couple.payoff) = (Some(plan), net_payoff(&plan, data_share));
            if self.account.ledger.sizes.charge {
                // A pair that bid on a forecast pays no more than the couple turns out to be worth.
                couple.price = couple.price.min(couple.payoff.max(0.0));
            }
        }
        self.account.planned_data_share = Some(data_share);
        self.account.appraise();
    }
}

fn net_payoff(plan: &Plan, data_share: f64) -> f64 {
    if plan.payoff() < 0.0 { plan.payoff() } else { plan.payoff() * data_share }
}
