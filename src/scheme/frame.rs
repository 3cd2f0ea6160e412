//! What a scheme can see and do at the start of a frame.

use super::account::{Account, Couple};
use super::ledger::{Message, before_charge};
use crate::channel::Link;
use crate::cooperation::{Planner, Scene, Snrs};
use crate::matching::Pairing;
use crate::mobility::Role;
use crate::random::{Dice, Purpose, Seed};
use crate::units::Time;

/// A scheme's view of the start of a frame. Whatever it reveals is booked in the scheme's ledger.
pub struct Frame<'a> {
    pub(crate) scene: Scene<'a>,
    pub(crate) planner: &'a mut Planner,
    pub(crate) account: &'a mut Account,
    pub(crate) seed: Seed,
    pub(crate) index: u64,
    pub(crate) time: Time,
    pub(crate) min_rate: f64,
}

impl<'a> Frame<'a> {
    /// The number of the frame, from 0 at the start of the run.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The indexes of the CUs that are present, in ascending order.
    pub fn cus(&self) -> &'a [usize] {
        self.scene.crowd.present(Role::Cu)
    }

    /// The indexes of the pairs that are present, in ascending order.
    pub fn pairs(&self) -> &'a [usize] {
        self.scene.crowd.present(Role::D2d)
    }

    /// The couples that stand.
    pub fn couples(&self) -> &[Couple] {
        &self.account.couples
    }

    /// The mean SNRs of one couple, for four mean-gain reports.
    pub fn report_means(&mut self, cu: usize, pair: usize) -> Snrs {
        let Some((row, column)) = self.account.locate(self.scene.crowd, cu, pair) else {
            return Snrs::default();
        };
        self.account.ledger.book(Message::MeanGain, 4);
        self.planner.survey(self.scene, self.time);
        self.planner.mean_snrs(self.scene, row, column)
    }

    /// Books a message of the scheme's own design.
    pub fn send(&mut self, bits: u32) {
        self.account.ledger.book(Message::Other, bits.into());
    }

    /// Random numbers for this frame. Each call starts the same sequence again.
    pub fn dice(&self) -> Dice {
        self.seed.stream(Purpose::Pairing, 2, self.index)
    }

    /// Pairs the users on their long-run payoffs (Theorem 1). The couples stand until the next pairing.
    ///
    /// Books `M + MN + 2N` mean gains, or four a couple if the rule is blind, and the rule's own messages.
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing) {
        let (cus, pairs) = (self.cus().len(), self.pairs().len());
        self.planner.survey(self.scene, self.time);
        self.account.table.reshape(self.scene.crowd.present(Role::Cu), self.scene.crowd.present(Role::D2d));
        if pairing.is_blind() {
            self.account.table.write_rows(|_, row| row.fill(0.0));
        } else {
            self.account.ledger.book(Message::MeanGain, (cus + cus * pairs + 2 * pairs) as u64);
            // The charge depends on the pairing and the pairing on the charge, so pair on a forecast.
            let share = self.data_share(self.account.last_matching_bits, cus.min(pairs));
            let plans = self.planner.table(self.scene, before_charge(self.min_rate, share));
            self.account.table.write_rows(|row, payoffs| {
                for (payoff, plan) in payoffs.iter_mut().zip(&plans[row * pairs..]) {
                    *payoff = net_payoff(plan.payoff(), share);
                }
            });
        }
        self.account.pair_up(pairing, self.seed.stream(Purpose::Pairing, 0, self.index));
        if pairing.is_blind() {
            self.account.ledger.book(Message::MeanGain, 4 * self.account.couples.len() as u64);
        }
        self.plan();
    }

    /// Leaves every CU on its direct link for the frame.
    pub(crate) fn pair_nobody(&mut self) {
        self.account.planned_data_share = Some(self.data_share(0, 0));
    }

    /// Solves the couples' thresholds for the charge that the frame will really bear.
    fn plan(&mut self) {
        let Scene { channel, crowd } = self.scene;
        let share = self.data_share(0, self.account.couples.len());
        let places: Vec<(usize, usize)> = self.account.matching.couples().collect();
        let plans = self.planner.plans(self.scene, &places, before_charge(self.min_rate, share));
        for (couple, plan) in self.account.couples.iter_mut().zip(plans) {
            couple.plan = Some(plan);
            couple.payoff = net_payoff(plan.payoff(), share);
            // The CU's rate hangs on its own link and on the relay's, so take the slower of the two.
            couple.coherence_subframes = [Link::CuToBs { cu: couple.cu }, Link::DtToBs { pair: couple.pair }]
                .map(|link| channel.coherence_subframes(link, crowd, self.time))
                .into_iter()
                .fold(1.0, f64::max);
        }
        self.account.planned_data_share = Some(share);
        self.account.appraise();
    }

    /// The data share if `more_bits` are still sent now, and each couple sends 3 gains and a decision in
    /// every subframe.
    fn data_share(&self, more_bits: u64, couples: usize) -> f64 {
        let ledger = &self.account.ledger;
        let decision_bits = if self.planner.is_steady() { ledger.sizes.share_bits.max(1) } else { 1 };
        let gains = (self.cus().len() + 3 * couples) as u64;
        let subframe_bits =
            gains * u64::from(ledger.sizes.csi_bits) + couples as u64 * u64::from(decision_bits);
        ledger.frame_data_share(more_bits, subframe_bits)
    }
}

fn net_payoff(payoff: f64, data_share: f64) -> f64 {
    if payoff < 0.0 { payoff } else { payoff * data_share }
}
