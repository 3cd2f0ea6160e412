//! What a scheme can see and do at the start of a frame.

use super::account::{Account, Couple};
use super::ledger::Message;
use super::planning::Planning;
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
            self.planning().fill_table();
        }
        self.account.pair_up(pairing, self.seed.stream(Purpose::Pairing, 0, self.index));
        if pairing.is_blind() {
            self.account.ledger.book(Message::MeanGain, 4 * self.account.couples.len() as u64);
        }
        self.planning().plan_new_couples(pairing.is_blind());
        let Scene { channel, crowd } = self.scene;
        for couple in &mut self.account.couples {
            // The CU's rate hangs on its own link and on the relay's, so take the slower of the two.
            let links = [Link::CuToBs { cu: couple.cu }, Link::DtToBs { pair: couple.pair }];
            let [own, relay] = links.map(|link| channel.coherence_subframes(link, crowd, self.time));
            couple.coherence_subframes = own.max(relay);
        }
    }

    /// Leaves every CU on its direct link for the frame.
    pub(crate) fn pair_nobody(&mut self) {
        self.account.planned_data_share = Some(self.planning().data_share(0, 0));
    }

    fn planning(&mut self) -> Planning<'_> {
        Planning { scene: self.scene, planner: self.planner, account: self.account, min_rate: self.min_rate }
    }
}
