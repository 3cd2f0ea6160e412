//! What a scheme can see and do at the start of a frame.

use super::context::StepContext;
use super::couples::Couple;
use super::mean_gains::Means;
use super::planning::Planning;
use super::state::Mac;
use super::strongest::Strongest;
use crate::cooperation::Snrs;
use crate::link::{Message, Sharing};
use crate::matching::{Pairing, PayoffTable};
use crate::mobility::Role;
use crate::random::Dice;

/// A scheme's view of the start of a frame. It sees only reported gains, and each report counts as signaling.
pub struct Frame<'a> {
    context: StepContext<'a>,
    mac: &'a mut Mac,
    index: u64,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(context: StepContext<'a>, mac: &'a mut Mac, index: u64) -> Self {
        Self { context, mac, index }
    }

    /// The number of the frame, from 0 at the start of the run.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The number of this cell, from 0. Each cell has a scheme of its own.
    pub fn cell(&self) -> usize {
        self.context.cell
    }

    /// The indexes of the CUs that are present, in ascending order.
    pub fn cus(&self) -> &'a [usize] {
        self.context.population().present(Role::Cu)
    }

    /// The indexes of the pairs that are present, in ascending order.
    pub fn pairs(&self) -> &'a [usize] {
        self.context.population().present(Role::D2d)
    }

    /// The current couples, less those that underlay for the whole frame.
    pub fn couples(&self) -> &[Couple] {
        self.mac.couples.list()
    }

    /// Whether the rounds of an earlier pairing are still going on, so that no new one can start.
    pub fn is_pairing(&self) -> bool {
        self.mac.matcher.pending.is_some()
    }

    /// Books a message of the scheme's own design.
    pub fn send(&mut self, bits: u32) {
        self.mac.link.ledger.book(Message::Other, bits.into());
    }

    /// Random numbers for this frame. Each call starts the same sequence again.
    pub fn rng(&self) -> Dice {
        self.context.rng(2, self.index)
    }

    /// Another name for [`Frame::rng`].
    pub fn dice(&self) -> Dice {
        self.rng()
    }

    /// The mean SNRs of one couple, for four mean-gain reports; free after [`Frame::report_payoffs`].
    /// Other cells' mean interference in the last frame counts as noise.
    pub fn report_means(&mut self, cu: usize, pair: usize) -> Snrs {
        let Some((row, column)) = self.mac.locate(self.context.population(), cu, pair) else {
            return Snrs::default();
        };
        self.mac.mean_gains.book_couples(1, &mut self.mac.link.ledger);
        self.update_means();
        let snrs = self.context.planner.mean_snrs(self.context.radio.view, row, column);
        self.context.mean_interference().map_or(snrs, |interference| interference.lower(snrs, row, column))
    }

    /// The long-run payoff of every couple (Theorem 1), as [`Frame::pair_up`] would show it to a pairing rule.
    ///
    /// Books `M + MN + 2N` mean gains, once a frame. A pairing in the same frame does not book them again.
    pub fn report_payoffs(&mut self) -> &PayoffTable {
        self.mac.link.expect_plans(&self.context.radio);
        self.prepay_all_means();
        self.planning().fill_payoffs();
        &self.mac.matcher.table
    }

    /// Pairs the users on their long-run payoffs (Theorem 1). The couples stand until the next pairing.
    ///
    /// Books `M + MN + 2N` mean gains, or four a couple if the rule is blind, and the rule's own messages.
    /// With `signaling.round_subframes`, the old couples stand until the rounds are over, and until then this
    /// does nothing.
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing) {
        if self.is_pairing() {
            return self.planning().replan();
        }
        self.mac.link.expect_plans(&self.context.radio);
        self.update_means();
        if pairing.is_blind() {
            self.pair_blindly(pairing);
            self.mac.mean_gains.book_couples(self.couples().len(), &mut self.mac.link.ledger);
        } else {
            self.mac.mean_gains.book_up_to(Means::All, &mut self.mac.link.ledger, self.context.population());
            self.mac.mean_gains.were_paired_on = true;
            self.planning().fill_payoffs();
            self.mac.pair(pairing, self.pairing_rng());
        }
        self.plan_couples(pairing.is_blind());
    }

    /// Lets each CU keep `length` pairs as its candidates, chosen on mean gains. Until the next call, only
    /// those couples report in [`Subframe::pair_up`](crate::Subframe::pair_up).
    ///
    /// Books `M + MN + 2N` mean gains, once a frame, and `length` ids for each CU.
    pub fn shortlist(&mut self, length: usize) {
        self.prepay_all_means();
        let (cus, pairs) = self.context.population().size();
        self.mac.link.ledger.book(Message::Assignment, (cus * length.min(pairs)) as u64);
        self.mac.link.ledger.book_headers(1);
        self.mac.link.reports.shortlist = None;
        if length < pairs {
            let rng = self.pairing_rng();
            self.mac.link.reports.shortlist = Some(self.planning().shortlist(length, rng));
            self.context.radio.model.expect_shortlists(length);
        }
    }

    /// Pairs the users by signal strength, and books the mean gains that this measures. The couples get plans, for a
    /// [`Policy`](crate::Policy), only `with_plans`. Rounds take time as in [`Frame::pair_up`].
    pub fn select_relays(&mut self, rule: &Strongest, with_plans: bool) {
        if self.is_pairing() {
            return self.planning().replan();
        }
        self.update_means();
        let population = self.context.population();
        let mut standing = Vec::from_iter(self.mac.couples.all().copied());
        standing.sort_unstable_by_key(|couple| couple.cu);
        let mut selection = rule.select(self.context.radio.view, self.context.planner, &standing);
        self.pair_blindly(&mut selection);
        let Mac { link, mean_gains, couples, sharing, .. } = self.mac;
        let ledger = &mut link.ledger;
        mean_gains.book_up_to(Means::OwnLinks, ledger, population);
        // Every DT's link to the base station, the links that CUs listened to, and each couple's D2D link. Underlay
        // also needs the link from each couple's CU to its DR.
        let per_couple = if *sharing == Sharing::Relay { 1 } else { 2 };
        let pairs = population.size().1;
        ledger.book(
            Message::MeanGain,
            (pairs + selection.measured_links + per_couple * couples.list().len()) as u64,
        );
        ledger.book_headers(pairs);
        if with_plans {
            self.mac.link.expect_plans(&self.context.radio);
            self.plan_couples(true);
        } else if self.mac.matcher.duration() > 0 {
            self.mac.matcher.hold_back(self.context.radio.subframe, &mut self.mac.couples, None);
        }
    }

    /// Plans a frame without couples, in which every CU is on its direct link.
    pub fn pair_nobody(&mut self) {
        self.mac.couples.clear();
        self.mac.couples.sum_up();
        self.mac.couples.planned_data_share = Some(self.planning().data_share(0, 0));
    }

    fn planning(&mut self) -> Planning<'_> {
        Planning::new(self.mac, &mut self.context)
    }

    fn update_means(&mut self) {
        self.context.planner.update_means(self.context.radio.view, self.context.radio.now);
    }

    fn prepay_all_means(&mut self) {
        self.update_means();
        self.mac.mean_gains.prepay_all(&mut self.mac.link.ledger, self.context.population());
    }

    fn pairing_rng(&self) -> Dice {
        self.context.rng(0, self.index)
    }

    fn pair_blindly(&mut self, pairing: &mut dyn Pairing) {
        let (cus, pairs) = (self.cus(), self.pairs());
        self.mac.matcher.table.reshape(cus, pairs);
        self.mac.matcher.table.write_rows(|_, payoffs| payoffs.fill(0.0));
        self.mac.pair(pairing, self.pairing_rng());
    }

    /// Gives the new couples their plans. If their rounds take time, the old couples stand until then.
    fn plan_couples(&mut self, is_blind: bool) {
        self.planning().plan_new_couples(is_blind);
        if self.mac.matcher.duration() > 0 {
            self.mac.matcher.hold_back(self.context.radio.subframe, &mut self.mac.couples, None);
            if self.mac.couples.count() == 0 {
                self.pair_nobody();
            }
            self.planning().replan();
        }
    }
}
