//! What a scheme can see and do in a subframe.

use super::account::{Account, Couple};
use super::ledger::{Message, before_charge};
use crate::cooperation::{Policy, RateCache, Rates, Scene, Turn};
use crate::matching::{Pairing, WIDTH, sanitised};
use crate::math::lanes::vectorised;
use crate::mobility::{Role, User};
use crate::random::{Dice, Purpose, Seed};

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
    /// The subframe at which the outage window ends.
    pub(crate) window_end: u64,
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
        Some(self.account.receipts.last_rates[self.scene.crowd.rank(User::cu(cu))?])
            .filter(|&rate| rate >= 0.0)
    }

    /// The share of this subframe left for data if `more_bits` are still to be sent; 1 without the charge.
    pub fn data_share(&self, more_bits: u64) -> f64 {
        self.account.ledger.subframe_data_share(more_bits)
    }

    /// The rate of a CU's own link, which every scheme pays for; `None` if the CU is not present.
    pub fn direct_rate(&mut self, cu: usize) -> Option<f64> {
        self.scene.crowd.rank(User::cu(cu)).map(|row| self.gains.reported().direct_rates()[row].into())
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
        if pairing.is_blind() {
            table.write_rows(|_, row| row.fill(0.0));
        } else {
            vectorised!(simd => for (row, (&cu, &direct)) in cus.iter().zip(reported.direct_rates()).enumerate() {
                // The last pair is repeated to fill whole vectors.
                let [cu_rates, d2d_rates] = reported.table_row(row);
                table.write_row_in_vectors(simd, row, #[inline(always)] |first| {
                    let (r_c, r_d) = (&cu_rates[first..first + WIDTH], &d2d_rates[first..first + WIDTH]);
                    let mut payoffs = [0.0; WIDTH];
                    for lane in 0..WIDTH {
                        let pair = pairs.get(first + lane).or(pairs.last()).copied().unwrap_or(0);
                        payoffs[lane] = payoff(cu, pair, Rates::widened([direct, r_c[lane], r_d[lane]]));
                    }
                    payoffs
                });
            });
        }
        self.account.pair_up(pairing, self.seed.stream(Purpose::Pairing, 1, self.index));
        if pairing.is_blind() {
            for place in 0..self.account.couples.len() {
                let Couple { cu, pair, .. } = self.account.couples[place];
                self.account.couples[place].payoff = sanitised(payoff(cu, pair, self.report(cu, pair)));
            }
        }
        self.account.appraise();
    }

    /// Lets `pair` relay for `cu` in this subframe, in return for `share` of it. Books the decision.
    #[inline]
    pub fn decide(&mut self, cu: usize, pair: usize, share: f64) {
        if let Some((row, column)) = self.account.locate(self.scene.crowd, cu, pair) {
            self.grant(row, column, share);
        }
    }

    #[inline(always)]
    fn grant(&mut self, row: usize, column: usize, share: f64) {
        let (pair, rates) = (self.pairs()[column], self.gains.actual.couple_rates(self.scene, row, column));
        if (0.0..=1.0).contains(&share) && self.account.grants.grant(row, pair, share, rates) {
            self.book_decisions(1, u64::from(is_fractional(share)));
        } else {
            self.blame(row, pair, share);
        }
    }

    #[cold]
    fn blame(&mut self, row: usize, pair: usize, share: f64) {
        let fault = match share {
            0.0..=1.0 => format!("gave CU {} or pair {pair} two partners", self.cus()[row]),
            _ => format!("gave pair {pair} a share of {share}, outside 0 to 1"),
        };
        self.account.fault.get_or_insert(fault);
    }

    #[inline]
    fn book_decisions(&mut self, decisions: u64, fractional: u64) {
        let ledger = &mut self.account.ledger;
        ledger.book(
            Message::Decision,
            decisions - fractional + fractional * u64::from(ledger.sizes.share_bits),
        );
    }

    /// Parts the couples of [`Subframe::pair_up`] in which the CU cannot reach `rate`.
    pub(crate) fn part_couples_below(&mut self, rate: f64) {
        let (scene, reported) = (self.scene, self.gains.reported());
        self.account.couples.retain(|couple| reported.rates(scene, couple.row, couple.column).cu >= rate);
        self.account.appraise();
    }

    /// Decides the share of every couple of [`Subframe::pair_up`] by `share(cu, rates)`.
    #[inline]
    pub(crate) fn decide_all(&mut self, share: impl Fn(usize, Rates) -> f64) {
        for place in 0..self.account.couples.len() {
            let Couple { cu, row, column, .. } = self.account.couples[place];
            let rates = self.gains.reported().rates(self.scene, row, column);
            self.grant(row, column, share(cu, rates));
        }
    }

    /// Has each couple that was made at a frame's start report its gains, and lets `policy` decide its share.
    /// It must come before any [`Subframe::decide`] in the subframe.
    #[inline]
    pub fn follow(&mut self, policy: &mut (impl Policy + ?Sized)) {
        let (Some(data_share), version) = (self.account.planned_data_share, self.account.version) else {
            return;
        };
        let Account { couples, lineups: [true_lineup, stale_lineup], grants, receipts, fault, .. } =
            &mut *self.account;
        if std::mem::replace(&mut grants.any, true) {
            fault.get_or_insert("followed a policy after deciding".to_owned());
            return;
        }
        let Gains { actual, stale } = &mut *self.gains;
        let partner = |cu| Couple::of(couples, cu).map(|couple| couple.pair);
        actual.line_up(self.scene, true_lineup, version, partner);
        let (rows, true_rates) = (self.scene.crowd.present(Role::Cu).len(), actual.lineup_rates(true_lineup));
        grants.set_rates(true_rates);
        let (direct, [cu_rates, d2d_rates]) = match stale {
            Some(stale) => {
                stale.line_up(self.scene, stale_lineup, version, partner);
                (stale.direct_rates(), stale.lineup_rates(stale_lineup))
            }
            None => (actual.direct_rates(), true_rates),
        };

        let [direct, cu_rates, d2d_rates] = [direct, cu_rates, d2d_rates].map(|rates| &rates[..rows]);
        let (pairs, shares) = (&mut grants.pairs[..rows], &mut grants.shares[..rows]);
        let (starts, sums) = (&receipts.window_starts[..rows], &receipts.window_sums[..rows]);
        let (net_rate, window_end, steady) = (self.min_rate, self.window_end, self.steady);
        let (min_rate, remaining) = (before_charge(net_rate, data_share), window_end - self.index);
        let (mut fractional, mut bad) = (0, None);
        for couple in couples.iter() {
            let Couple { cu, pair, plan: Some(plan), coherence_subframes, row, .. } = *couple else {
                continue;
            };
            let owed = before_charge(net_rate * (window_end - starts[row]) as f64 - sums[row], data_share);
            let rates = Rates::widened([direct[row], cu_rates[row], d2d_rates[row]]);
            let share = policy.d2d_share(&Turn {
                cu,
                pair,
                rates,
                plan,
                min_rate,
                owed,
                remaining,
                coherence_subframes,
                steady,
            });
            (pairs[row], shares[row]) = (pair as u32, share);
            if is_fractional(share) {
                fractional += 1;
                bad = bad.or((!(0.0..1.0).contains(&share)).then_some((row, pair, share)));
            }
        }
        let count = couples.len() as u64;
        self.account.ledger.book(Message::Gain, if self.all_reported { 0 } else { 3 * count });
        self.book_decisions(count, fractional);
        if let Some((row, pair, share)) = bad {
            self.blame(row, pair, share);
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

#[inline(always)]
fn is_fractional(share: f64) -> bool {
    // One test, not two: whether a share is 0 or 1 is a coin toss that the CPU cannot predict.
    share * (1.0 - share) != 0.0
}
