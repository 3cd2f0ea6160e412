//! What the engine keeps on behalf of one scheme: its couples, its decisions and its ledger.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::grants::{Grants, Receipts};
use super::ledger::{Ledger, MatchingBits};
use crate::cooperation::{Lineup, Plan, Snrs};
use crate::matching::{Matching, Pairing, PayoffTable};
use crate::mobility::{Crowd, Role, User};
use crate::random::Dice;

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
    /// The places of the CU and the pair among those present.
    pub(crate) row: usize,
    pub(crate) column: usize,
}

impl Couple {
    /// The one of `couples`, which are in order of CU, that `cu` is in.
    pub(crate) fn of(couples: &[Self], cu: usize) -> Option<&Self> {
        couples.binary_search_by_key(&cu, |couple| couple.cu).ok().map(|place| &couples[place])
    }
}

#[derive(Serialize, Deserialize)]
pub struct Account {
    pub ledger: Ledger,
    /// In order of CU.
    pub couples: Vec<Couple>,
    /// The sum of the couples' prices, and of their payoffs where acceptable.
    pub worth: (f64, f64),
    /// If `couples` were made for the whole frame, the share of air time that their plans leave for data.
    pub planned_data_share: Option<f64>,
    pub receipts: Receipts,
    pub matching_bits: MatchingBits,
    /// By CU: its couple's mean SNRs at the frame's start. Kept only under the charge, which may change.
    pub reported_means: BTreeMap<usize, Snrs>,
    /// A number that changes whenever `couples` or their places do.
    #[serde(skip)]
    pub version: u64,
    /// The couples' true rates, and those that are reported if they differ.
    #[serde(skip)]
    pub lineups: [Lineup; 2],
    #[serde(skip)]
    pub grants: Grants,
    /// The first rule that the scheme broke.
    #[serde(skip)]
    pub fault: Option<String>,
    #[serde(skip)]
    pub table: PayoffTable,
    #[serde(skip)]
    pub matching: Matching,
}

impl Account {
    pub fn new(ledger: Ledger, crowd: &Crowd<'_>) -> Self {
        let mut account = Self {
            ledger,
            couples: Vec::with_capacity(crowd.count(Role::Cu)),
            worth: (0.0, 0.0),
            planned_data_share: None,
            receipts: Receipts::default(),
            matching_bits: MatchingBits::default(),
            reported_means: BTreeMap::new(),
            version: 0,
            lineups: Default::default(),
            grants: Grants::default(),
            fault: None,
            table: PayoffTable::default(),
            matching: Matching::default(),
        };
        account.follow(crowd);
        account
    }

    /// Catches up with arrivals and departures. A couple dissolves when either side leaves.
    pub fn follow(&mut self, crowd: &Crowd<'_>) {
        let [cus, pairs] = Role::BOTH.map(|role| crowd.present(role).len());
        self.grants.resize(cus, crowd.count(Role::D2d));
        self.ledger.set_population(cus, pairs);
        self.couples.retain_mut(|couple| {
            let places = crowd.rank(User::cu(couple.cu)).zip(crowd.rank(User::pair(couple.pair)));
            places.map(|places| (couple.row, couple.column) = places).is_some()
        });
        self.version += 1;
        self.appraise();
    }

    /// Brings `worth` up to date with `couples`.
    pub fn appraise(&mut self) {
        let add = |(prices, payoffs): (f64, f64), couple: &Couple| {
            (prices + couple.price, payoffs + couple.payoff.max(0.0))
        };
        self.worth = self.couples.iter().fold((0.0, 0.0), add);
    }

    /// Runs `pairing` on `self.table`, books its messages, and takes its couples.
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing, mut dice: Dice) {
        let (table, matching) = (&self.table, &mut self.matching);
        matching.reset(table);
        pairing.pair(table, &mut dice, matching);
        self.matching_bits.add(self.ledger.book_matching(matching.messages));
        self.version += 1;
        self.planned_data_share = None;
        self.couples.clear();
        for (row, column) in matching.couples() {
            let (cu, pair, price, payoff) =
                (table.cus()[row], table.pairs()[column], matching.price(row), table.row(row)[column]);
            self.couples.push(Couple {
                cu,
                pair,
                price,
                payoff,
                plan: None,
                coherence_subframes: 1.0,
                row,
                column,
            });
        }
        if let Some(couple) = self.couples.iter().find(|couple| !couple.price.is_finite()) {
            self.fault.get_or_insert(format!("set the price of CU {} to {}", couple.cu, couple.price));
        }
    }

    /// The places of a CU and a pair among those present. Naming an absent user is a fault.
    #[inline]
    pub fn locate(&mut self, crowd: &Crowd<'_>, cu: usize, pair: usize) -> Option<(usize, usize)> {
        let places = crowd.rank(User::cu(cu)).zip(crowd.rank(User::pair(pair)));
        if places.is_none() {
            self.fault.get_or_insert_with(|| {
                format!("named CU {cu} and pair {pair}, who are not both in the cell")
            });
        }
        places
    }
}
