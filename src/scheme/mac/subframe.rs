//! What a scheme can see and do in a subframe.

use std::hint::select_unpredictable;

use fearless_simd::Simd;

use super::context::StepContext;
use super::couples::Couple;
use super::forecast::Forecast;
use super::state::Mac;
use super::utility::{Candidate, CuStatus, Offer, UnderlayOptions};
use crate::cooperation::{Rates, UnderlaySnrs, rate_ratio};
use crate::link::{Csi, Message, Request, Sharing, rate_before_overhead};
use crate::matching::{Pairing, WIDTH, sanitised};
use crate::math::lanes::{LANES, in_vectors, vectorised};
use crate::math::wide::Wide;
use crate::mobility::{Column, CuId, PairId, Role, Row};
use crate::random::{Dice, Purpose};
use crate::scheme::policy::{Policy, Threshold, Turn};
use crate::traffic::QueueReport;

/// The payoff of a shortlisted couple that is worth nothing at this instant. At 0 it would tie with the pairs that are
/// not on the list, and the CU could be left without a relay until the next pairing.
const LEAST_PAYOFF: f64 = 1e-5;

/// What couples are worth to a scheme that pairs on instantaneous gains, for [`Subframe::apply_utility`].
///
/// `Instant` and `Average` are two of these, and `examples/average.rs` is a copy of the second.
pub trait Utility {
    /// Called before each pairing and each round of decisions. `data_share` is the share of the air time that control
    /// is expected to leave.
    fn prepare(&mut self, subframe: &mut Subframe<'_>, data_share: f64);

    /// The offer of a couple whose pair relays.
    fn relay(&self, couple: Candidate, rates: Rates) -> Offer;

    /// The offer of a couple whose pair underlays. It is asked only if [`Scheme::sharing`](crate::Scheme::sharing) allows that.
    fn underlay(&self, couple: Candidate, options: UnderlayOptions<'_>) -> Offer {
        let _ = (couple, options);
        Offer { utility: -1.0, share: 0.0 }
    }

    /// Whether a relaying pair's share may be other than 0 or 1, which costs more bits to signal. Only then may an
    /// overhead above its forecast part a couple again.
    fn has_fractions(&self) -> bool {
        true
    }
}

/// A scheme's view of one subframe. It sees only reported CSI, and each report counts as signaling.
///
/// Rates are those that the reports promise. A report holds an SINR, with other cells' interference as it was last
/// measured. It may be old, rounded or lost, as the `signaling` keys say, and on an `Adaptive` link the user's margin
/// comes off it. Under [`Scheme::report_bits`](crate::Scheme::report_bits) or `margin: Expected`, rates are those that are
/// expected given the reports. The charge for signaling is not taken off.
/// Under [`Sharing::Either`], a couple's report has a fourth gain wherever these methods say three.
/// Naming a user who is not present, or deciding twice about one, ends the run with an error.
pub struct Subframe<'a> {
    context: StepContext<'a>,
    mac: &'a mut Mac,
}

/// What the base station knows with no further report.
impl<'a> Subframe<'a> {
    #[inline(always)]
    pub(crate) fn new(context: StepContext<'a>, mac: &'a mut Mac) -> Self {
        Self { context, mac }
    }

    /// The number of the subframe, from 0 at the start of the run.
    #[inline]
    pub fn index(&self) -> u64 {
        self.context.radio.subframe
    }

    /// The length of a subframe, in seconds.
    pub fn length_s(&self) -> f64 {
        self.context.subframe_s()
    }

    /// One channel's bandwidth times the length of a subframe: the bits that a rate of 1 bit/s/Hz carries in it.
    pub fn symbols(&self) -> f64 {
        self.mac.symbols
    }

    /// The number of this cell, from 0. Each cell has a scheme of its own.
    pub fn cell(&self) -> usize {
        self.context.cell
    }

    /// The indexes of the CUs that are present, in ascending order.
    #[inline]
    pub fn cus(&self) -> &'a [usize] {
        self.context.population().present(Role::Cu)
    }

    /// The indexes of the pairs that are present, in ascending order.
    #[inline]
    pub fn pairs(&self) -> &'a [usize] {
        self.context.population().present(Role::D2d)
    }

    /// The couples of the last pairing, less those in which somebody has left and those that underlay for the whole frame.
    #[inline]
    pub fn couples(&self) -> &[Couple] {
        self.mac.couples.list()
    }

    /// Whether the CUs have reported in this subframe. If not, the last decisions still stand.
    /// See [`Scheme::report_every`](crate::Scheme::report_every).
    #[inline]
    pub fn has_reports(&self) -> bool {
        self.mac.link.reports.has_own_links()
    }

    /// The mean rate that each CU needs, net of any charge, in bit/s/Hz.
    #[inline]
    pub fn min_rate(&self) -> f64 {
        self.mac.qos.min_rate()
    }

    /// The mean rate that `cu` is promised: the minimum, or under `NoWorseThanDirect` what its own link would
    /// give if that is more. With packets it is no more than the CU has to send. `None` if the CU is not present.
    pub fn target_rate(&self, cu: usize) -> Option<f64> {
        self.row_of(cu).map(|row| self.mac.qos.target(row))
    }

    /// Subframes left in the outage window, this one included.
    pub fn remaining(&self) -> u64 {
        self.mac.qos.window_end - self.index()
    }

    /// What `cu` still needs in this outage window, as a sum of subframe rates net of any charge. `None` if the CU
    /// is not present.
    pub fn owed(&self, cu: usize) -> Option<f64> {
        self.row_of(cu).map(|row| self.mac.qos.owed(row, self.remaining()))
    }

    /// What `cu` received in the last subframe, net of any charge; `None` if it was not there.
    pub fn last_rate(&self, cu: usize) -> Option<f64> {
        self.mac.qos.last_rate(self.row_of(cu)?)
    }

    /// The last buffer report of `cu`, which it sends with its own gain. `None` if it is absent or its buffer is full.
    pub fn cu_queue(&self, cu: usize) -> Option<QueueReport> {
        self.mac.link.queues.last_report(Role::Cu, self.row_of(cu)?.0)
    }

    /// The last buffer report of `pair`, which it sends with the gains of any of its couples. A pair that has never
    /// reported seems to have nothing. `None` if it is absent or its buffer is full.
    pub fn pair_queue(&self, pair: usize) -> Option<QueueReport> {
        self.mac.link.queues.last_report(Role::D2d, self.context.population().column_of(PairId(pair))?.0)
    }

    /// The share of this subframe left for data if `more_bits` are still to be sent; 1 without the charge.
    #[inline]
    pub fn data_share(&self, more_bits: u64) -> f64 {
        self.mac.link.ledger.overhead.subframe_data_share(more_bits)
    }

    /// The share of the air time left for data if subframes carry `bits` of control on average, besides the
    /// messages of the frame's start. A scheme that sends in bursts should aim by this; 1 without the charge.
    pub fn mean_data_share(&self, bits: f64) -> f64 {
        self.mac.link.ledger.overhead.mean_data_share(0, bits)
    }

    /// The indexes of the pairs that `cu` may be matched with, in ascending order: its
    /// [shortlist](crate::Frame::shortlist), or else all pairs.
    pub fn candidates(&self, cu: usize) -> Vec<usize> {
        match (&self.mac.link.reports.shortlist, self.row_of(cu)) {
            (_, None) => Vec::new(),
            (Some(shortlist), Some(row)) => shortlist.of_cu(row).iter().map(|pair| pair.0).collect(),
            (None, Some(_)) => self.pairs().to_vec(),
        }
    }

    /// Whether the rounds of an earlier pairing are still going on, so that no new one can start.
    #[inline]
    pub fn is_pairing(&self) -> bool {
        self.mac.matcher.pending.is_some()
    }

    /// Calls `visit` for each of [`Subframe::cus`] in turn, with its status and with the scheme's notes on it.
    ///
    /// Notes are any numbers that the scheme keeps about a CU, and start empty. They go with the CU to another cell,
    /// and into checkpoints.
    #[inline]
    pub fn for_each_cu(&mut self, mut visit: impl FnMut(CuStatus, &mut Vec<f64>)) {
        let last_subframe = self.index().saturating_sub(1);
        let Mac { notes, qos, link, .. } = self.mac;
        for (row, notes) in notes.iter_mut().enumerate() {
            let row = Row(row);
            let status = CuStatus {
                last_rate: qos.last_rate(row),
                was_served: link.queues.cu_was_served_since(row, last_subframe),
                queue: link.queues.last_report(Role::Cu, row.0),
                success: link.olla.success(Role::Cu, row.0),
                own_rates: qos.own_links.as_ref().map(|own| (own.expected[row], own.reported[row])),
            };
            visit(status, notes);
        }
    }

    /// Random numbers for this subframe. Each call starts the same sequence again.
    pub fn rng(&self) -> Dice {
        self.context.rng(3, self.index())
    }

    /// Another name for [`Subframe::rng`].
    pub fn dice(&self) -> Dice {
        self.rng()
    }

    #[inline]
    fn row_of(&self, cu: usize) -> Option<Row> {
        self.context.population().row_of(CuId(cu))
    }

    #[inline]
    fn locate(&mut self, cu: usize, pair: usize) -> Option<(Row, Column)> {
        self.mac.locate(self.context.population(), cu, pair)
    }
}

/// Reports, and single decisions.
impl Subframe<'_> {
    /// Books a message of the scheme's own design.
    pub fn send(&mut self, bits: u32) {
        self.mac.link.ledger.book(Message::Other, bits.into());
    }

    /// The rate of a CU's own link, which is paid for in each subframe with reports; `None` if the CU is absent.
    pub fn direct_rate(&mut self, cu: usize) -> Option<f64> {
        let row = self.row_of(cu)?;
        Some(self.csi().direct_rates()[row.0].into())
    }

    /// The rates of one couple, for three gain reports; free for a candidate after [`Subframe::pair_up`].
    #[inline]
    pub fn report(&mut self, cu: usize, pair: usize) -> Rates {
        let Some((row, column)) = self.locate(cu, pair) else { return Rates::default() };
        let mut csi = self.csi();
        csi.book(Request::Couple(row, column));
        csi.couple(row, column)
    }

    /// Has every candidate couple report its gains, unless they have in this subframe. [`Subframe::report`] is
    /// then free for them.
    #[inline]
    pub fn report_candidates(&mut self) {
        self.csi().book(Request::Candidates);
    }

    /// The SNRs that matter if `pair` underlays the channel of `cu`, for three gain reports once in a subframe.
    /// On an `Adaptive` link, the margins are already off the CU's own link and the pair's. A scheme that goes by
    /// expected rates gets the expected SNRs.
    pub fn report_underlay(&mut self, cu: usize, pair: usize) -> UnderlaySnrs {
        let Some((row, column)) = self.locate(cu, pair) else { return UnderlaySnrs::default() };
        let mut csi = self.csi();
        csi.book(Request::Underlay(row, column));
        csi.underlay(row, column).0
    }

    /// The SNR from the DT of `from`, at full power, to the DR of `to`, on the channel of `cu`. It costs one gain
    /// report, once in a subframe. If the two pairs are one, this is the `dt_dr` of [`Subframe::report_underlay`].
    pub fn report_between_pairs(&mut self, cu: usize, from: usize, to: usize) -> f64 {
        if from == to {
            return self.report_underlay(cu, to).dt_dr;
        }
        let places = self.locate(cu, from).zip(self.locate(cu, to));
        places.map_or(0.0, |((row, from), (_, to))| self.csi().between_pairs(row, from, to))
    }

    /// Lets `pair` relay for `cu`, in return for `share` of the subframe, until the next subframe with reports.
    ///
    /// Books the decision. An `Adaptive` link needs the couple's gains to choose its MCSs, so there this
    /// also books their report, unless it has been made in this subframe.
    #[inline]
    pub fn decide(&mut self, cu: usize, pair: usize, share: f64) {
        let Some((row, column)) = self.locate(cu, pair) else { return };
        self.begin_single_decision();
        if self.context.radio.model.is_adaptive() {
            self.csi().receive(Request::Couple(row, column));
        }
        let Mac { grants, busy_pairs, .. } = self.mac;
        if grants.partners.of(row).is_some()
            || busy_pairs[column.0]
            || grants.underlay.iter().any(|grant| grant.row == row)
        {
            return self.mac.record_violation(format!("gave CU {cu} or pair {pair} two partners"));
        }
        busy_pairs[column.0] = true;
        grants.partners.set(row, Some(PairId(pair)));
        grants.shares[row] = share;
        self.mac.book_decisions(1, usize::from(is_fraction(share)));
    }

    /// Lets `pair` send on the channel of `cu` at `power`, a share of its full power, until the next subframe with
    /// reports. It sends at the same time as the CU, and does not relay. Any number of pairs may share a channel,
    /// unless the CU has a relay.
    ///
    /// Books the decision. An `Adaptive` link needs every gain on the channel to choose its MCSs, so there
    /// this also books the reports of those that have not been made in this subframe.
    pub fn underlay(&mut self, cu: usize, pair: usize, power: f64) {
        let Some((row, column)) = self.locate(cu, pair) else { return };
        self.begin_single_decision();
        if self.mac.grants.partners.of(row).is_some() {
            return self.mac.record_violation(format!("put pair {pair} under CU {cu}, who has a relay"));
        }
        if std::mem::replace(&mut self.mac.busy_pairs[column.0], true) {
            return self.mac.record_violation(format!("gave pair {pair} two channels"));
        }
        if !(0.0..=1.0).contains(&power) {
            return self.mac.record_violation(format!("gave pair {pair} a power of {power}, outside 0 to 1"));
        }
        if self.context.radio.model.is_adaptive() && power > 0.0 {
            let mut csi = self.mac.link.csi(self.context.radio.lend());
            csi.book(Request::Underlay(row, column));
            for other in self.mac.grants.underlay.iter().filter(|other| other.row == row) {
                csi.receive(Request::BetweenPairs(row, column, other.column));
                csi.receive(Request::BetweenPairs(row, other.column, column));
            }
        }
        self.grant_underlay(row, column, power);
        self.mac.book_decisions(1, usize::from(is_fraction(power)));
    }

    fn grant_underlay(&mut self, row: Row, column: Column, power: f64) {
        if self.context.radio.model.is_adaptive() && power > 0.0 {
            self.csi().receive(Request::Underlay(row, column));
        }
        self.mac.grants.add_underlay(row, column, power, self.context.population());
    }

    /// The reports. Asking for any makes this a subframe with reports.
    #[inline(always)]
    fn csi(&mut self) -> Csi<'_> {
        self.begin_reports();
        self.mac.link.csi(self.context.radio.lend())
    }

    #[inline(always)]
    fn begin_reports(&mut self) {
        if !self.has_reports() {
            self.report_out_of_turn();
        }
    }

    #[inline(never)]
    fn report_out_of_turn(&mut self) {
        self.mac.report_own_links(&mut self.context);
    }

    #[inline]
    fn begin_single_decision(&mut self) {
        self.begin_reports();
        let (mac, population) = (&mut *self.mac, self.context.population());
        if mac.couples.count() == 0 {
            // The frame's plan was for a cell without cooperation, which this is not.
            mac.couples.planned_data_share = None;
        }
        // The couples of a pairing cannot clash, so who is busy is worked out only when a single decision is made.
        if mac.busy_pairs.is_empty() {
            mac.busy_pairs.resize(population.size().1, false);
            mac.grants.for_each(population, |grant| {
                if let Some(column) = population.find(grant.sender).filter(|_| grant.sender.role == Role::D2d)
                {
                    mac.busy_pairs[column] = true;
                }
            });
        }
        mac.has_decided = true;
    }

    /// Books the gains of the current couples. Under `Shannon`, those that underlay for the frame send none.
    #[inline(always)]
    fn book_couples(&mut self) {
        self.begin_reports();
        let by_row = self.mac.couples.by_row(self.context.population().size().0);
        let senders =
            if self.context.radio.model.is_adaptive() { &by_row.with_underlay } else { &by_row.partners };
        self.mac.link.csi(self.context.radio.lend()).book(Request::Partners(senders));
    }

    /// Books the couples' reports, ahead of a decision about each. False if that breaks a rule.
    #[inline(always)]
    fn begin_decisions(&mut self, what: &str) -> bool {
        self.book_couples();
        let has_decided = std::mem::replace(&mut self.mac.has_decided, true);
        if has_decided {
            self.mac.record_violation(format!("applied a {what} after deciding"));
        }
        !has_decided
    }

    /// Makes the pair of each current couple its CU's relay.
    #[inline(always)]
    fn grant_relays(&mut self) {
        let by_row = self.mac.couples.by_row(self.context.population().size().0);
        self.mac.grants.partners.copy_from(&by_row.partners);
    }
}

/// Sharing a subframe between the couples that were made at a frame's start.
impl Subframe<'_> {
    /// Has each couple that was made at a frame's start report its gains, and lets `policy` decide its share.
    /// It must come before any [`Subframe::decide`] in the subframe.
    #[inline]
    pub fn apply_policy(&mut self, policy: &mut (impl Policy + ?Sized)) {
        if policy.is_batched() {
            let inputs = self.report_couples();
            let mut shares = vec![0.0; inputs.len()];
            if !inputs.is_empty() {
                policy.set_rng(self.context.rng(4, self.index()));
                policy.d2d_shares(&inputs, &mut shares);
            }
            return self.share_couples(&shares);
        }
        if self.begin_sharing() {
            let fractions = self.for_each_input(
                #[inline(always)]
                |input| policy.d2d_share(input),
            );
            self.mac.book_decisions(self.couples().len(), fractions);
        }
    }

    /// Another name for [`Subframe::apply_policy`].
    #[inline]
    pub fn follow(&mut self, policy: &mut (impl Policy + ?Sized)) {
        self.apply_policy(policy);
    }

    /// [`Subframe::apply_policy`] with [`Threshold`], for many couples at a time. It gives the same shares, faster.
    #[inline]
    pub fn apply_thresholds(&mut self) {
        if self.context.planner.is_steady() || self.draws_ties() {
            return self.apply_policy(&mut Threshold);
        }
        vectorised!(simd => self.compare_with_thresholds(simd));
    }

    /// Has each couple that was made at a frame's start report its gains, unless they have in this subframe,
    /// and returns what a [`Policy`] would be told of each. It must come before any decision in the subframe.
    pub fn report_couples(&mut self) -> Vec<Turn> {
        let mut inputs = Vec::with_capacity(self.couples().len());
        if self.begin_sharing() {
            self.for_each_input(|input| {
                inputs.push(*input);
                0.0
            });
            self.mac.clear_decisions();
        }
        inputs
    }

    /// Decides the share of each couple of [`Subframe::report_couples`], in that order.
    pub fn share_couples(&mut self, shares: &[f64]) {
        if !self.begin_sharing() {
            return;
        }
        let Mac { couples, grants, link, .. } = self.mac;
        if self.context.radio.model.is_adaptive() {
            link.csi(self.context.radio.lend()).receive(Request::Partners(&grants.partners));
        }
        let count = couples.list().len();
        if shares.len() != count {
            return self.mac.record_violation(format!("gave {} shares for {count} couples", shares.len()));
        }
        for (couple, &share) in couples.list().iter().zip(shares) {
            grants.shares[couple.row] = share;
        }
        self.mac.book_decisions(count, shares.iter().filter(|&&share| is_fraction(share)).count());
    }

    /// Books the couples' reports and gives them their grants. False if there are no plans, or a rule is broken.
    #[inline(always)]
    fn begin_sharing(&mut self) -> bool {
        if self.mac.couples.planned_data_share.is_none() || !self.begin_decisions("policy") {
            return false;
        }
        self.grant_relays();
        self.grant_planned_underlay();
        true
    }

    /// Lets the couples that underlay for the whole frame do so, at their planned powers.
    #[inline(always)]
    fn grant_planned_underlay(&mut self) {
        for place in 0..self.mac.couples.underlaid.len() {
            let (couple, power) = self.mac.couples.underlaid[place];
            self.grant_underlay(couple.row, couple.column, power);
        }
    }

    /// Whether a tie goes whole to one side, by a draw. Plans under HARQ count on whole subframes, since a block's repeats
    /// keep its share and leave the rest to the other side.
    #[inline]
    fn draws_ties(&self) -> bool {
        self.mac.link.harq.is_some() && self.mac.link.has_knowledge()
    }

    /// Sets each couple's share to `share(input)`, and returns how many of them are fractions.
    #[inline(always)]
    fn for_each_input(&mut self, mut share: impl FnMut(&Turn) -> f64) -> usize {
        let (remaining, index) = (self.remaining(), self.index());
        let draws = self.draws_ties().then(|| self.context.seed.keyed_draws(Purpose::Ties));
        let Mac { couples, grants, qos, link, symbols, .. } = self.mac;
        let subframe_s = self.context.subframe_s();
        let data_share = couples.planned_data_share.unwrap_or(1.0);
        let steady = self.context.planner.is_steady();
        let stepped = self.context.radio.model.is_adaptive() || link.has_knowledge();
        let mut csi = link.csi(self.context.radio.lend());
        let ([direct, cu_rates, d2d_rates], olla, queues) = csi.matched(&grants.partners);
        let mut fractions = 0;
        for couple in couples.list() {
            let Couple { cu, pair, plan: Some(plan), coherence_subframes, row, column, .. } = *couple else {
                continue;
            };
            let kept_share = data_share * olla.success(Role::Cu, row.0);
            let share = share(&Turn {
                cu,
                pair,
                rates: Rates::widened([direct[row.0], cu_rates[row.0], d2d_rates[row.0]]),
                plan: draws.map_or(plan, |draws| {
                    plan.with_tie_share((draws.uniform(cu as u64, index) < plan.tie_share()).into())
                }),
                min_rate: rate_before_overhead(qos.target(row), kept_share),
                owed: rate_before_overhead(qos.owed(row, remaining), kept_share),
                remaining,
                coherence_subframes,
                steady,
                stepped,
                cu_queue: queues.last_report(Role::Cu, row.0),
                d2d_queue: queues.last_report(Role::D2d, column.0),
                symbols: *symbols * kept_share,
                subframe_s,
            });
            grants.shares[row] = share;
            fractions += usize::from(is_fraction(share));
        }
        fractions
    }

    #[inline(always)]
    fn compare_with_thresholds<S: Simd>(&mut self, simd: S) {
        if !self.begin_sharing() {
            return;
        }
        let has_ties = self.context.radio.model.is_adaptive() || self.mac.link.has_knowledge();
        let Mac { couples, grants, link, .. } = self.mac;
        let plans = couples.by_row(self.context.population().size().0);
        let mut csi = link.csi(self.context.radio.lend());
        let ([_, cu_rates, d2d_rates], ..) = csi.matched(&grants.partners);
        let mut fractions = 0;
        for (vector, out) in grants.shares.vectors_mut().iter_mut().enumerate() {
            let cu = &in_vectors(cu_rates)[vector];
            let d2d = &in_vectors(d2d_rates)[vector];
            let thresholds = &plans.thresholds.vectors()[vector];
            if has_ties {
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
        self.mac.book_decisions(self.couples().len(), fractions);
    }
}

/// Pairing on instantaneous gains.
impl Subframe<'_> {
    /// Pairs the users on `payoff(cu, pair, rates)`, which is negative for an unacceptable couple. The couples
    /// stand until the next pairing. Books three gains for each candidate couple, and the rule's own messages.
    ///
    /// With `signaling.round_subframes`, the old couples stand until the rounds are over, and until then this
    /// does nothing.
    #[inline]
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing, payoff: impl Fn(usize, usize, Rates) -> f64) {
        if self.is_pairing() {
            return;
        }
        let id = |ids: &[usize], place: usize| ids.get(place).copied().unwrap_or(0);
        let (cus, pairs) = (self.cus(), self.pairs());
        self.csi().book_candidates_for_relaying();
        self.read_pair_queues();
        self.match_relays(pairing, |couple, rates| {
            payoff(id(cus, couple.row), id(pairs, couple.column), rates)
        });
        self.hold_back_new_couples(false);
    }

    /// Takes the scheme's whole turn. If the subframe's number is a multiple of `match_every`, `pairing` matches the
    /// candidates on their utilities, as in [`Subframe::pair_up`]. Then, if this is a subframe with reports, each couple
    /// reports and gets the share of its best offer. With no `pairing`, the couples are those of the frame's start,
    /// and those that [`Frame::pair_up`](crate::Frame::pair_up) set to underlay keep their planned powers.
    ///
    /// It must come before any other decision in the subframe.
    #[inline]
    pub fn apply_utility(
        &mut self,
        utility: &mut impl Utility,
        pairing: Option<&mut dyn Pairing>,
        match_every: u64,
    ) {
        let match_every = match_every.max(1);
        let forecast = Forecast {
            match_every: pairing.as_ref().map(|_| match_every),
            has_fractions: utility.has_fractions(),
        };
        let is_due = (match_every == 1 || self.index().is_multiple_of(match_every)) && !self.is_pairing();
        if let Some(pairing) = pairing.filter(|_| is_due) {
            self.match_on_utility(utility, pairing, forecast);
            // Couples that start between two reports bring their grants with them.
            let start = self.index() + self.mac.matcher.duration();
            let needs_grants = start > self.index() && !start.is_multiple_of(self.mac.report_every);
            if needs_grants {
                self.share_on_utility(utility, forecast);
            }
            self.hold_back_new_couples(needs_grants);
        }
        if self.has_reports() {
            self.share_on_utility(utility, forecast);
        }
    }

    #[inline(never)]
    fn match_on_utility(
        &mut self,
        utility: &mut impl Utility,
        pairing: &mut dyn Pairing,
        forecast: Forecast,
    ) {
        self.report_candidates();
        self.read_pair_queues();
        let data_share = forecast.before_pairing(self.mac, self.context.population());
        utility.prepare(self, data_share);
        let payoff =
            |offer: Offer| select_unpredictable(offer.utility < 0.0, -1.0, offer.utility * data_share);
        self.mac.matcher.is_for_one_subframe = forecast.pairs_in_every_subframe(self.mac);
        if self.mac.sharing != Sharing::Relay {
            return self.match_in_best_modes(pairing, |subframe, row, column| {
                payoff(subframe.best_offer(utility, row, column).0)
            });
        }
        self.match_relays(
            pairing,
            #[inline(always)]
            |couple, rates| payoff(utility.relay(couple, rates)),
        );
        // If the overhead turns out higher than forecast, the couples whom that makes unacceptable part again.
        let real_share = forecast.after_pairing(self.mac, self.context.population());
        if forecast.has_fractions && real_share < data_share && !pairing.is_blind() {
            utility.prepare(self, real_share);
            let mut couples = std::mem::take(&mut self.mac.couples.list);
            couples
                .retain(|&Couple { row, column, .. }| self.relay_offer(utility, row, column).utility >= 0.0);
            self.mac.couples.list = couples;
            self.mac.couples.sum_up();
        }
    }

    /// Gives each couple the mode and the share of its best offer. Under `Either`, naming the mode takes a bit.
    #[inline(never)]
    fn share_on_utility(&mut self, utility: &mut impl Utility, forecast: Forecast) {
        utility.prepare(self, forecast.after_pairing(self.mac, self.context.population()));
        if !self.begin_decisions("utility") {
            return;
        }
        self.read_pair_queues();
        let (count, mut fractions) = (self.couples().len(), 0);
        if self.mac.sharing == Sharing::Relay {
            self.grant_relays();
            let Mac { couples, grants, link, pairs_with_data, .. } = self.mac;
            let mut csi = link.csi(self.context.radio.lend());
            let ([direct, cu_rates, d2d_rates], ..) = csi.matched(&grants.partners);
            for &Couple { row, column, .. } in couples.list() {
                let rates = Rates::widened([direct[row.0], cu_rates[row.0], d2d_rates[row.0]]);
                let share = utility.relay(candidate(row, column, pairs_with_data), rates).share;
                grants.shares[row] = share;
                fractions += usize::from(is_fraction(share));
            }
        } else {
            self.grant_planned_underlay();
            for place in 0..count {
                let Couple { pair, row, column, .. } = self.couples()[place];
                let (Offer { share, .. }, is_underlay) = self.best_offer(utility, row, column);
                if !is_underlay {
                    self.mac.grants.partners.set(row, Some(PairId(pair)));
                    self.mac.grants.shares[row] = share;
                } else if (0.0..=1.0).contains(&share) {
                    self.mac.grants.add_underlay(row, column, share, self.context.population());
                } else {
                    self.mac.record_violation(format!("gave pair {pair} a power of {share}, outside 0 to 1"));
                }
                fractions += usize::from(is_fraction(share));
            }
        }
        self.mac.book_decisions(count, fractions);
        if self.mac.sharing == Sharing::Either {
            self.mac.link.ledger.book(Message::Decision, count as u64);
        }
    }

    /// Notes which pairs last reported anything to send.
    #[inline]
    fn read_pair_queues(&mut self) {
        let Mac { pairs_with_data, link, .. } = self.mac;
        let pairs = self.context.population().size().1;
        pairs_with_data.resize(pairs.next_multiple_of(WIDTH), 1.0);
        for (column, has_data) in
            pairs_with_data[..link.queues.of(Role::D2d).map_or(0, <[_]>::len)].iter_mut().enumerate()
        {
            *has_data = link
                .queues
                .last_report(Role::D2d, column)
                .is_none_or(|queue| queue.backlog_bits > 0.0)
                .into();
        }
    }

    #[inline]
    fn relay_offer(&mut self, utility: &impl Utility, row: Row, column: Column) -> Offer {
        let rates = self.csi().couple(row, column);
        utility.relay(candidate(row, column, &self.mac.pairs_with_data), rates)
    }

    /// The better offer of the modes that the scheme allows, and whether it is to underlay.
    #[inline]
    fn best_offer(&mut self, utility: &impl Utility, row: Row, column: Column) -> (Offer, bool) {
        let (snrs, outlook) = self.csi().underlay(row, column);
        let options = UnderlayOptions {
            snrs,
            outlook: outlook.as_ref(),
            mcs_table: self.context.radio.model.mcs_table(),
        };
        let underlay = utility.underlay(candidate(row, column, &self.mac.pairs_with_data), options);
        let relay = (self.mac.sharing == Sharing::Either).then(|| self.relay_offer(utility, row, column));
        relay
            .filter(|relay| relay.utility >= underlay.utility)
            .map_or((underlay, true), |relay| (relay, false))
    }

    /// Makes new couples for relaying, a vector of candidates at a time.
    #[inline]
    fn match_relays(&mut self, pairing: &mut dyn Pairing, payoff: impl Fn(Candidate, Rates) -> f64) {
        let (cus, pairs, is_blind) = (self.cus(), self.pairs(), pairing.is_blind());
        let Mac { matcher, link, pairs_with_data, .. } = self.mac;
        let (table, has_shortlists) = (&mut matcher.table, link.reports.shortlist.is_some());
        let mut csi = link.csi(self.context.radio.lend());
        table.reshape(cus, pairs);
        if has_shortlists {
            table.fill_unacceptable();
            csi.for_each_listed(|row, column, rates, listed| {
                let payoff =
                    if is_blind { 0.0 } else { payoff(candidate(row, column, pairs_with_data), rates) };
                table.set(row.0, column.0, listed_payoff(payoff, listed, pairs.len()));
            });
        } else if is_blind {
            table.write_rows(|_, payoffs| payoffs.fill(0.0));
        } else {
            vectorised!(simd => csi.for_each_row(#[inline(always)] |Row(row), direct, [cu_rates, d2d_rates]| {
                table.write_row_in_vectors(simd, row, #[inline(always)] |first| {
                    let (cu_rates, d2d_rates) = (&cu_rates[first..first + WIDTH], &d2d_rates[first..first + WIDTH]);
                    let has_data = &pairs_with_data[first..first + WIDTH];
                    let mut payoffs = [0.0; WIDTH];
                    for lane in 0..WIDTH {
                        // The last pair is repeated to fill whole vectors.
                        let column = (first + lane).min(pairs.len() - 1);
                        let rates = Rates::widened([direct, cu_rates[lane], d2d_rates[lane]]);
                        payoffs[lane] = payoff(Candidate { row, column, pair_has_data: has_data[lane] > 0.0 }, rates);
                    }
                    payoffs
                });
            }));
        }
        self.run_pairing(pairing, |subframe, row, column| {
            let rates = subframe.csi().couple(row, column);
            payoff(candidate(row, column, &subframe.mac.pairs_with_data), rates)
        });
    }

    /// Makes new couples, one candidate at a time.
    fn match_in_best_modes(
        &mut self,
        pairing: &mut dyn Pairing,
        payoff: impl Fn(&mut Self, Row, Column) -> f64,
    ) {
        let (cus, pairs) = (self.cus(), self.pairs());
        self.mac.matcher.table.reshape(cus, pairs);
        self.mac.matcher.table.fill_unacceptable();
        for place in 0..self.mac.link.reports.candidate_counts(self.context.population()).0 {
            let (row, column) = self.mac.link.reports.candidate(place, pairs.len());
            let listed =
                self.mac.link.reports.shortlist.as_ref().map_or(pairs.len(), |list| list.of_cu(row).len());
            let payoff = if pairing.is_blind() { 0.0 } else { payoff(self, row, column) };
            self.mac.matcher.table.set(row.0, column.0, listed_payoff(payoff, listed, pairs.len()));
        }
        self.run_pairing(pairing, payoff);
    }

    /// Runs `pairing` on the table. The couples of a blind rule learn their payoffs afterwards.
    fn run_pairing(&mut self, pairing: &mut dyn Pairing, payoff: impl Fn(&mut Self, Row, Column) -> f64) {
        if std::mem::take(&mut self.mac.matcher.is_for_one_subframe) && !pairing.is_blind() {
            self.leave_out_repeats();
        }
        self.mac.pair(pairing, self.context.rng(1, self.index()));
        if pairing.is_blind() {
            self.book_couples();
            for place in 0..self.couples().len() {
                let Couple { row, column, .. } = self.couples()[place];
                self.mac.couples.list[place].payoff = sanitised(payoff(self, row, column));
            }
        }
        self.mac.couples.sum_up();
    }

    /// Under HARQ, makes the couples unacceptable whose channel or whose pair a repeat will take in this subframe.
    #[inline]
    fn leave_out_repeats(&mut self) {
        let (population, Mac { link, matcher, .. }) = (self.context.population(), &mut *self.mac);
        let (cus, pairs) = population.size();
        for (row, column) in
            link.harq.iter().flat_map(|harq| harq.taken_in(self.context.radio.subframe, population))
        {
            row.into_iter()
                .for_each(|row| (0..pairs).for_each(|column| matcher.table.set(row.0, column, -1.0)));
            column
                .into_iter()
                .for_each(|column| (0..cus).for_each(|row| matcher.table.set(row, column.0, -1.0)));
        }
    }

    /// If the rounds take time, sets the new couples aside until then and puts the old ones back.
    /// With `with_grants`, all that has been decided in this subframe is for the new couples, and waits too.
    #[inline]
    fn hold_back_new_couples(&mut self, with_grants: bool) {
        if self.mac.matcher.duration() == 0 {
            return;
        }
        let grants = with_grants.then(|| {
            self.mac.end_decisions(&mut self.context);
            let grants = self.mac.grants.clone();
            self.mac.clear_decisions();
            grants
        });
        self.mac.matcher.hold_back(self.index(), &mut self.mac.couples, grants);
    }
}

#[inline(always)]
fn candidate(row: Row, column: Column, pairs_with_data: &[f32]) -> Candidate {
    Candidate { row: row.0, column: column.0, pair_has_data: pairs_with_data[column.0] > 0.0 }
}

/// What a `payoff` counts for, if its CU has `listed` candidates among all `pairs`.
#[inline]
fn listed_payoff(payoff: f64, listed: usize, pairs: usize) -> f64 {
    select_unpredictable(payoff == 0.0 && listed < pairs, LEAST_PAYOFF, payoff)
}

#[inline(always)]
fn is_fraction(share: f64) -> bool {
    // One test, not two: whether a share is 0 or 1 is a coin toss that the CPU cannot predict.
    share * (1.0 - share) != 0.0
}
