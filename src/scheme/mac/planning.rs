//! Plans for a frame's couples, allowing for control overhead, margins and lost blocks.
//!
//! The overhead depends on the pairing, and the pairing on the overhead. So users pair on a forecast, and the
//! couples' thresholds are then solved for the overhead that they really bear.
//!
//! On a link that can fail, a plan takes each user's recent mean margin off its SNRs, and expects the user's
//! recent BLER. It cannot know how those will change with a new partner or a new speed.
//!
//! A scheme that goes by expected rates plans on those, and so on the age and the resolution of its reports.
//!
//! With underlay, each couple's mode and power are set for the whole frame, on mean gains.

use super::context::StepContext;
use super::couples::Couple;
use super::state::Mac;
use crate::channel::{CHUNK, Link};
use crate::cooperation::{Plan, Terms, UnderlayChoice};
use crate::link::{Accuracy, Message, Sharing, Shortlist, rate_before_overhead};
use crate::mobility::{Column, Role, Row};
use crate::random::Dice;

pub struct Planning<'a> {
    mac: &'a mut Mac,
    context: StepContext<'a>,
}

impl<'a> Planning<'a> {
    pub fn new(mac: &'a mut Mac, context: &'a mut StepContext<'_>) -> Self {
        Self { mac, context: context.lend() }
    }

    /// The share of air time left for data if the frame's start takes `more_bits` beyond those booked, and each
    /// of `couples` sends 3 gains and gets a decision in every subframe with reports.
    pub(super) fn data_share(&self, more_bits: u64, couples: usize) -> f64 {
        let (ledger, cus) = (&self.mac.link.ledger, self.context.population().size().0);
        let underlaying = if self.mac.sharing == Sharing::Underlay { couples } else { 0 };
        let gains = [cus, couples - underlaying, couples, couples, underlaying];
        let bits = ledger.report_bits(gains, cus, couples)
            + ledger.expected_decision_bits(couples, self.context.planner.is_steady());
        ledger.overhead.mean_data_share(more_bits, bits as f64 / self.mac.report_every as f64)
    }

    /// The same for the current couples. Under `Shannon`, those that underlay send no reports.
    fn current_data_share(&self) -> f64 {
        let couples = &self.mac.couples;
        self.data_share(
            0,
            if self.context.radio.model.is_adaptive() { couples.count() } else { couples.list.len() },
        )
    }

    fn is_charged(&self) -> bool {
        self.mac.link.ledger.overhead.is_on()
    }

    /// The rate to plan for, so that a CU is left with its QoS target after the overhead and its lost blocks.
    fn target_rate(&self, row: Row, data_share: f64) -> f64 {
        rate_before_overhead(
            self.mac.qos.target(row),
            data_share * self.mac.link.olla.success(Role::Cu, row.0),
        )
    }

    /// The share of what a pair sends in a whole subframe that it can expect to be delivered.
    fn pair_yield(&self, column: Column, data_share: f64) -> f64 {
        data_share * self.mac.link.olla.success(Role::D2d, column.0)
    }

    fn terms(&self, data_share: f64) -> Terms {
        let population = self.context.population();
        let offsets = |role| {
            let offset = |place| self.mac.link.planned_sinr_offset(role, place, self.context.radio.model);
            (0..population.present(role).len()).map(offset).collect()
        };
        Terms {
            target_rates: population.cus().map(|(row, _)| self.target_rate(row, data_share)).collect(),
            cu_sinr_offsets: offsets(Role::Cu),
            pair_sinr_offsets: offsets(Role::D2d),
            interference: self.context.mean_interference().cloned(),
        }
    }

    /// Fills the matcher's table with payoffs net of the forecast overhead.
    pub(super) fn fill_payoffs(&mut self) {
        let population = self.context.population();
        let couples = self.affordable_couples();
        let data_share = self.data_share(self.mac.matcher.expected_bits(), couples);
        let yields =
            Vec::from_iter(population.pairs().map(|(column, _)| self.pair_yield(column, data_share)));
        let terms = self.terms(data_share);
        let plans = self.best_plans(&terms, true);
        let table = &mut self.mac.matcher.table;
        table.reshape(population.present(Role::Cu), population.present(Role::D2d));
        table.write_rows(|row, payoffs| {
            for ((payoff, plan), &kept) in payoffs.iter_mut().zip(&plans[row * yields.len()..]).zip(&yields) {
                *payoff = plan.net_payoff(kept);
            }
        });
    }

    /// `length` must be below the number of pairs. Shortlists only rank the couples, so they go by true rates.
    pub(super) fn shortlist(&mut self, length: usize, rng: Dice) -> Shortlist {
        let (terms, view) = (self.terms(1.0), self.context.radio.view);
        let plans = self.best_plans(&terms, false);
        Shortlist::new(&plans, length, view.population, &mut self.mac.matcher.table, rng)
    }

    /// Scales a CU's planned rate so that it reaches the CU's target just if the result reaches the minimum.
    fn rate_scale(&self, row: Row) -> f64 {
        let (min_rate, target) = (self.mac.qos.min_rate(), self.mac.qos.target(row));
        self.mac.link.olla.success(Role::Cu, row.0)
            * if target != min_rate { min_rate.max(1e-9) / target } else { 1.0 }
    }

    /// How many couples to expect. Each couple adds to the overhead, and more overhead makes fewer of them
    /// acceptable. This finds the largest number k such that, under the overhead of k couples, at least k CUs and
    /// k pairs still have an acceptable partner. If 10 couples leave 8 CUs with one and 9 leave 9, it is 9.
    fn affordable_couples(&mut self) -> usize {
        let (cus, pairs) = self.context.population().size();
        let only_underlay = self.mac.sharing == Sharing::Underlay;
        if only_underlay && !self.context.radio.model.is_adaptive() {
            return 0;
        }
        if !self.is_charged() || cus.min(pairs) == 0 || only_underlay {
            return cus.min(pairs);
        }
        // Mean rates do not depend on the target, and with one that nobody can reach nothing else is solved.
        let terms = Terms { target_rates: vec![f64::INFINITY; cus], ..self.terms(1.0) };
        let scales = Vec::from_iter((0..cus).map(|row| self.rate_scale(Row(row))));
        let plans = self.relay_table(&terms, true);
        let mut best_of_cus = vec![0.0; cus];
        let mut best_of_pairs = vec![0.0; pairs];
        for ((best_of_cu, scale), plans) in best_of_cus.iter_mut().zip(scales).zip(plans.chunks(pairs)) {
            for (best_of_pair, plan) in best_of_pairs.iter_mut().zip(plans) {
                let rate = plan.mean_cu_rate() * scale;
                *best_of_cu = rate.max(*best_of_cu);
                *best_of_pair = rate.max(*best_of_pair);
            }
        }
        best_of_cus.sort_by(|a, b| b.total_cmp(a));
        best_of_pairs.sort_by(|a, b| b.total_cmp(a));
        let is_affordable = |&couples: &usize| {
            let data_share = self.data_share(self.mac.matcher.expected_bits(), couples);
            best_of_cus[couples - 1].min(best_of_pairs[couples - 1]) * data_share > self.mac.qos.min_rate()
        };
        (1..=cus.min(pairs)).rev().find(is_affordable).unwrap_or(1)
    }

    /// Gives the new couples their modes and their plans.
    pub(super) fn plan_new_couples(&mut self, is_blind: bool) {
        if self.mac.sharing != Sharing::Relay {
            self.choose_modes();
        }
        self.plan_relaying(is_blind);
        self.plan_underlay();
    }

    /// Sets apart the new couples that do better by underlay, and books the powers that they will be told.
    fn choose_modes(&mut self) {
        let terms = self.terms(self.data_share(0, self.mac.couples.list.len()));
        let mut list = std::mem::take(&mut self.mac.couples.list);
        let underlays = |&mut Couple { row, column, .. }: &mut Couple| {
            self.mac.sharing == Sharing::Underlay
                || as_plan(&self.underlay_plan(&terms, (row, column), Accuracy::Rough)).payoff()
                    > self.relay_plans(&terms, &[(row, column)], Accuracy::Rough)[0].payoff()
        };
        let underlaid = Vec::from_iter(list.extract_if(.., underlays).map(|couple| (couple, 0.0)));
        let Mac { couples, link, sharing, .. } = self.mac;
        couples.list = list;
        couples.underlaid.extend(underlaid);
        let modes = if *sharing == Sharing::Either { couples.count() as u64 } else { 0 };
        let powers = couples.underlaid.len();
        link.ledger.book(Message::Decision, modes + link.ledger.decision_bits(powers, powers));
    }

    /// Unless the couples were made blindly, those whom the real overhead makes unacceptable part again, the
    /// weakest first.
    fn plan_relaying(&mut self, is_blind: bool) {
        let (view, now) = (self.context.radio.view, self.context.radio.now);
        let places = Vec::from_iter(self.mac.couples.list.iter().map(|couple| (couple.row, couple.column)));
        let data_share = self.current_data_share();
        let terms = self.terms(data_share);
        let plans = self.relay_plans(&terms, &places, Accuracy::Fine);
        self.adopt(plans, data_share);
        for couple in &mut self.mac.couples.list {
            // The CU's rate depends on its own link and on the relay's, so take the slower of the two.
            let links = [Link::CuToBs { cu: couple.cu }, Link::DtToBs { pair: couple.pair }];
            let [own, relay] = links.map(|link| view.channel.coherence_subframes(link, view.paths, now));
            couple.coherence_subframes = own.max(relay).max(self.mac.report_every as f64);
        }
        if !self.is_charged() {
            return;
        }
        let snrs = |couple: &Couple| {
            (couple.cu, self.context.planner.planned_snrs(view, &terms, couple.row, couple.column))
        };
        self.mac.couples.planned_snrs = self.mac.couples.list.iter().map(snrs).collect();
        while let Some((place, rate)) = self.weakest_couple().filter(|_| !is_blind) {
            if rate * self.current_data_share() >= self.mac.qos.min_rate() {
                break;
            }
            self.mac.couples.list.remove(place);
        }
        if self.mac.couples.list.len() < places.len() {
            self.replan();
        }
    }

    /// The place of the couple whose CU has the least to spare, and that CU's scaled mean rate.
    fn weakest_couple(&self) -> Option<(usize, f64)> {
        let rate = |couple: &Couple| {
            couple.plan.map_or(0.0, |plan| plan.mean_cu_rate()) * self.rate_scale(couple.row)
        };
        self.mac.couples.list.iter().map(rate).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Gives the couples that underlay their powers, which stay whatever the overhead does later in the frame.
    fn plan_underlay(&mut self) {
        let couples = &self.mac.couples;
        let Some(data_share) = couples.planned_data_share.filter(|_| !couples.underlaid.is_empty()) else {
            return;
        };
        let terms = self.terms(data_share);
        for place in 0..self.mac.couples.underlaid.len() {
            let Couple { row, column, price, .. } = self.mac.couples.underlaid[place].0;
            let choice = self.underlay_plan(&terms, (row, column), Accuracy::Fine);
            let plan = as_plan(&choice);
            let payoff = plan.net_payoff(self.pair_yield(column, data_share));
            let (couple, power) = &mut self.mac.couples.underlaid[place];
            *couple = Couple { plan: Some(plan), payoff, price: price.min(payoff.max(0.0)), ..*couple };
            *power = choice.power;
        }
        self.mac.couples.sum_up();
    }

    /// Solves the plans again, on the mean gains that they were made for, after the overhead may have changed.
    pub fn replan(&mut self) {
        let couples = &self.mac.couples;
        if !self.is_charged() || couples.planned_data_share.is_none() {
            return;
        }
        let data_share = self.current_data_share();
        if self.mac.link.has_knowledge() {
            let places = Vec::from_iter(couples.list.iter().map(|couple| (couple.row, couple.column)));
            let plans = self.relay_plans(&self.terms(data_share), &places, Accuracy::Fine);
            return self.adopt(plans, data_share);
        }
        let request = |couple: &Couple| {
            let snrs = couples.planned_snrs.get(&couple.cu).copied().unwrap_or_default();
            (snrs, self.target_rate(couple.row, data_share))
        };
        let plans = self.context.planner.remembered_plans_for(couples.list.iter().map(request).collect());
        self.adopt(plans, data_share);
    }

    fn adopt(&mut self, plans: Vec<Plan>, data_share: f64) {
        let is_charged = self.is_charged();
        for (place, plan) in plans.into_iter().enumerate() {
            let payoff = plan.net_payoff(self.pair_yield(self.mac.couples.list[place].column, data_share));
            let couple = &mut self.mac.couples.list[place];
            couple.plan = Some(plan);
            couple.payoff = payoff;
            if is_charged {
                // A pair that bid on a forecast pays no more than the couple turns out to be worth.
                couple.price = couple.price.min(payoff.max(0.0));
            }
        }
        self.mac.couples.planned_data_share = Some(data_share);
        self.mac.couples.sum_up();
    }
}

fn as_plan(choice: &UnderlayChoice) -> Plan {
    Plan::new(choice.cu_rate as f32, 0.0, choice.d2d_rate as f32)
}

/// Theorem 1, on expected rates if the scheme goes by those, and else on true ones.
impl Planning<'_> {
    fn relay_plans(&mut self, terms: &Terms, couples: &[(Row, Column)], accuracy: Accuracy) -> Vec<Plan> {
        let view = self.context.radio.view;
        let Some(knowledge) = &mut self.mac.link.reports.knowledge else {
            return self.context.planner.plans(view, terms, couples);
        };
        couples
            .iter()
            .map(|&(row, column)| knowledge.plan(view, row, column, terms.target_rates[row.0], accuracy))
            .collect()
    }

    /// Under `Shannon` a couple that underlays needs no reports, so its plan is the same whatever they are.
    fn underlay_plan(
        &mut self,
        terms: &Terms,
        (row, column): (Row, Column),
        accuracy: Accuracy,
    ) -> UnderlayChoice {
        let (view, is_adaptive) = (self.context.radio.view, self.context.radio.model.is_adaptive());
        let Some(knowledge) = self.mac.link.reports.knowledge.as_mut().filter(|_| is_adaptive) else {
            return self.context.planner.underlay_plan(view, terms, row, column);
        };
        let chunk = (self.context.radio.subframe / CHUNK as u64) as i64;
        let relay_power = view.channel.power_share(view.population.pair_in(column).into(), view.paths, chunk);
        knowledge.underlay_plan(view, (row, column), relay_power, terms.target_rates[row.0], accuracy)
    }

    fn all_couples(&self) -> Vec<(Row, Column)> {
        let (cus, pairs) = self.context.population().size();
        (0..cus * pairs).map(|place| (Row(place / pairs), Column(place % pairs))).collect()
    }

    /// Every couple's plan for relaying, row by row. Without `uses_knowledge` it is on true rates in any case.
    fn relay_table(&mut self, terms: &Terms, uses_knowledge: bool) -> Vec<Plan> {
        if uses_knowledge && self.mac.link.has_knowledge() {
            return self.relay_plans(terms, &self.all_couples(), Accuracy::Rough);
        }
        self.context.planner.table(self.context.radio.view, terms).to_vec()
    }

    /// The same in the best mode that the scheme's sharing allows.
    fn best_plans(&mut self, terms: &Terms, uses_knowledge: bool) -> Vec<Plan> {
        if self.mac.sharing == Sharing::Relay {
            return self.relay_table(terms, uses_knowledge);
        }
        let mut plans: Vec<Plan> = if uses_knowledge
            && self.mac.link.has_knowledge()
            && self.context.radio.model.is_adaptive()
        {
            self.all_couples()
                .into_iter()
                .map(|couple| as_plan(&self.underlay_plan(terms, couple, Accuracy::Rough)))
                .collect()
        } else {
            self.context.planner.underlay_table(self.context.radio.view, terms).iter().map(as_plan).collect()
        };
        if self.mac.sharing == Sharing::Either {
            for (plan, relayed) in plans.iter_mut().zip(self.relay_table(terms, uses_knowledge)) {
                if relayed.payoff() >= plan.payoff() {
                    *plan = relayed;
                }
            }
        }
        plans
    }
}
