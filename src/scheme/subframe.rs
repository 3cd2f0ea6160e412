//! What a scheme can see and do in a subframe.

use super::account::{Account, Couple, Decision};
use super::ledger::{Message, before_charge};
use crate::cooperation::{Policy, RateCache, Rates, Scene, Turn};
use crate::matching::Pairing;
use crate::math::lanes::vectorised;
use crate::mobility::{Role, User};
use crate::random::{Dice, Purpose, Seed};

/// The largest payoff that a pairing rule is shown; an auction's length grows with it.
const MAX_PAYOFF: f64 = 1e9;

/// The rates as they are, and as schemes see them.
#[derive(Default)]
pub struct Gains {
    pub actual: RateCache,
    /// Present if reports are delayed.
    pub stale: Option<RateCache>,
}

impl Gains {
    #[inline]
    fn reported(&mut self) -> &mut RateCache {
        self.stale.as_mut().unwrap_or(&mut self.actual)
    }
}

/// A scheme's view of one subframe. Whatever it reveals is booked in the scheme's ledger.
///
/// Reported rates are `signaling.csi_delay_subframes` old, and do not include the charge for signaling.
/// Naming a user who is not present, or deciding twice about one, ends the run with an error.
pub struct Subframe<'a> {
    pub(crate) scene: Scene<'a>,
    pub(crate) gains: &'a mut Gains,
    pub(crate) account: &'a mut Account,
    pub(crate) seed: Seed,
    pub(crate) index: u64,
    pub(crate) min_rate: f64,
    /// Subframes left in the outage window, this one included.
    pub(crate) remaining: u64,
    pub(crate) steady: bool,
    /// Whether all gains have been paid for in this subframe.
    pub(crate) all_reported: bool,
}

impl<'a> Subframe<'a> {
    /// The number of the subframe, from 0 at the start of the run.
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

    /// The couples of the last pairing, less those in which somebody has left.
    pub fn couples(&self) -> &[Couple] {
        &self.account.couples
    }

    /// The mean rate that each CU needs, net of any charge, in bit/s/Hz.
    pub fn min_rate(&self) -> f64 {
        self.min_rate
    }

    /// What `cu` received in the last subframe, net of any charge; `None` if it was not there.
    pub fn last_rate(&self, cu: usize) -> Option<f64> {
        self.account.receipts.get(cu)?.last_rate
    }

    /// The share of this subframe left for data if `more_bits` are still to be sent; 1 without the charge.
    pub fn data_share(&self, more_bits: u64) -> f64 {
        self.account.ledger.subframe_data_share(more_bits)
    }

    /// The rate of a CU's own link, which every scheme pays for; `None` if the CU is not present.
    pub fn direct_rate(&mut self, cu: usize) -> Option<f64> {
        self.scene.crowd.rank(User::cu(cu)).map(|row| self.gains.reported().direct_rate(row))
    }

    /// The rates of one couple, for three gain reports; free after [`Subframe::pair_up`].
    #[inline]
    pub fn report(&mut self, cu: usize, pair: usize) -> Rates {
        let Some((row, column)) = self.account.locate(self.scene.crowd, cu, pair) else {
            return Rates::default();
        };
        if !self.all_reported {
            self.account.ledger.book(Message::Gain, 3);
        }
        self.gains.reported().rates(self.scene, row, column)
    }

    /// Books the gains of all couples, unless they have been in this subframe.
    pub(crate) fn report_all(&mut self) {
        if !std::mem::replace(&mut self.all_reported, true) {
            self.account.ledger.book(Message::Gain, (3 * self.cus().len() * self.pairs().len()) as u64);
            self.gains.actual.fill_table(self.scene);
            self.gains.reported().fill_table(self.scene);
        }
    }

    /// Pairs the users on `payoff(cu, pair, rates)`, which is negative for an unacceptable couple. The couples
    /// stand until the next pairing. Books `3MN` gains and the rule's own messages.
    #[inline]
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing, payoff: impl Fn(usize, usize, Rates) -> f64) {
        self.report_all();
        let (cus, pairs) = (self.cus(), self.pairs());
        let (reported, table) = (&*self.gains.reported(), &mut self.account.table);
        table.reshape(cus, pairs);
        let value = |cu, pair, rates| {
            // NaN fails the comparison, and so is unacceptable.
            let value = payoff(cu, pair, rates);
            if value >= 0.0 { value.min(MAX_PAYOFF) } else { -1.0 }
        };
        if pairing.is_blind() {
            table.write_rows(|_, row| row.fill(0.0));
        } else {
            vectorised!(_simd => for (row, &cu) in cus.iter().enumerate() {
                let (direct, (cu_rates, d2d_rates)) = (reported.direct_rate(row), reported.table_row(row));
                for (((out, &pair), &cu_rate), &d2d) in table.row_mut(row).iter_mut().zip(pairs).zip(cu_rates).zip(d2d_rates) {
                    *out = value(cu, pair, Rates { direct, cu: cu_rate.into(), d2d: d2d.into() });
                }
            });
        }
        self.account.pair_up(pairing, self.seed.stream(Purpose::Pairing, 1, self.index));
        if pairing.is_blind() {
            for place in 0..self.account.couples.len() {
                let Couple { cu, pair, .. } = self.account.couples[place];
                self.account.couples[place].payoff = value(cu, pair, self.report(cu, pair));
            }
        }
        self.account.appraise();
    }

    /// Lets `pair` relay for `cu` in this subframe, in return for `share` of it. Books the decision.
    #[inline]
    pub fn decide(&mut self, cu: usize, pair: usize, share: f64) {
        let account = &mut *self.account;
        let Some((_, column)) = account.locate(self.scene.crowd, cu, pair) else { return };
        if !(0.0..=1.0).contains(&share) {
            account
                .fault
                .get_or_insert_with(|| format!("gave pair {pair} a share of {share}, outside 0 to 1"));
        } else if account.decisions[cu].is_some() || std::mem::replace(&mut account.busy[pair], true) {
            account.fault.get_or_insert_with(|| format!("gave CU {cu} or pair {pair} two partners"));
        } else {
            account.decisions[cu] = Some(Decision { pair, column, share });
            let whole = (share == 0.0) | (share == 1.0);
            account
                .ledger
                .book(Message::Decision, if whole { 1 } else { account.ledger.sizes.share_bits.into() });
        }
    }

    /// Has each couple that was made at a frame's start report its gains, and lets `policy` decide its share.
    pub fn follow(&mut self, policy: &mut dyn Policy) {
        let data_share = self.account.planned_data_share.unwrap_or(1.0);
        let (min_rate, remaining, steady) =
            (before_charge(self.min_rate, data_share), self.remaining, self.steady);
        for place in 0..self.account.couples.len() {
            let Couple { cu, pair, plan: Some(plan), coherence_subframes, .. } = self.account.couples[place]
            else {
                continue;
            };
            let received = self.account.receipts[cu];
            let owed = self.min_rate * (received.window_subframes + remaining) as f64 - received.window_sum;
            let owed = if data_share == 1.0 { owed } else { before_charge(owed, data_share) };
            let rates = self.report(cu, pair);
            let turn = Turn { cu, pair, rates, plan, min_rate, owed, remaining, coherence_subframes, steady };
            self.decide(cu, pair, policy.d2d_share(&turn));
        }
    }

    /// Books a message of the scheme's own design.
    pub fn send(&mut self, bits: u32) {
        self.account.ledger.book(Message::Other, bits.into());
    }

    /// Random numbers for this subframe. Each call starts the same sequence again.
    pub fn dice(&self) -> Dice {
        self.seed.stream(Purpose::Pairing, 3, self.index)
    }
}
