//! What the engine keeps on behalf of one scheme: its couples, its decisions and its ledger.

use serde::{Deserialize, Serialize};

use super::ledger::Ledger;
use crate::cooperation::Plan;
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
}

/// The pair that relays for a CU in this subframe, and its share α.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub pair: usize,
    /// The pair's place among those present.
    pub column: usize,
    pub share: f64,
}

/// What one CU has received, net of any charge.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Receipts {
    /// The sum of its rates in this outage window, and the subframes in which it was present.
    pub window_sum: f64,
    pub window_subframes: u64,
    pub last_rate: Option<f64>,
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
    /// By CU.
    pub receipts: Vec<Receipts>,
    /// The size of the last matching: the best guess at the next one's.
    pub last_matching_bits: u64,
    /// Matchings, and their rounds, that the metrics have not counted yet.
    pub new_matchings: (u64, u64),
    /// By CU; emptied when the subframe is settled.
    #[serde(skip)]
    pub decisions: Vec<Option<Decision>>,
    /// By pair: whether it relays in this subframe.
    #[serde(skip)]
    pub busy: Vec<bool>,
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
            receipts: vec![Receipts::default(); crowd.count(Role::Cu)],
            last_matching_bits: 0,
            new_matchings: (0, 0),
            decisions: Vec::new(),
            busy: Vec::new(),
            fault: None,
            table: PayoffTable::default(),
            matching: Matching::default(),
        };
        account.follow(crowd);
        account
    }

    /// Catches up with arrivals and departures. A couple dissolves when either side leaves.
    pub fn follow(&mut self, crowd: &Crowd<'_>) {
        self.decisions.resize(crowd.count(Role::Cu), None);
        self.busy.resize(crowd.count(Role::D2d), false);
        self.ledger.set_population(crowd.present(Role::Cu).len(), crowd.present(Role::D2d).len());
        self.couples.retain(|couple| {
            crowd.rank(User::cu(couple.cu)).and(crowd.rank(User::pair(couple.pair))).is_some()
        });
        self.appraise();
    }

    /// Brings `worth` up to date with `couples`.
    pub fn appraise(&mut self) {
        let add = |(prices, payoffs): (f64, f64), couple: &Couple| {
            (prices + couple.price, payoffs + couple.payoff.max(0.0))
        };
        self.worth = self.couples.iter().fold((0.0, 0.0), add);
    }

    /// The couple that `cu` is in.
    pub fn couple_of(&self, cu: usize) -> Option<&Couple> {
        self.couples.binary_search_by_key(&cu, |couple| couple.cu).ok().map(|place| &self.couples[place])
    }

    /// Runs `pairing` on `self.table`, books its messages, and takes its couples.
    pub fn pair_up(&mut self, pairing: &mut dyn Pairing, mut dice: Dice) {
        let (table, matching) = (&self.table, &mut self.matching);
        matching.reset(table);
        pairing.pair(table, &mut dice, matching);
        self.last_matching_bits = self.ledger.book_matching(matching.messages);
        self.new_matchings = (self.new_matchings.0 + 1, self.new_matchings.1 + matching.messages.rounds);
        self.planned_data_share = None;
        self.couples.clear();
        self.couples.extend(matching.couples().map(|(row, column)| Couple {
            cu: table.cus()[row],
            pair: table.pairs()[column],
            price: matching.price(row),
            payoff: table.row(row)[column],
            plan: None,
            coherence_subframes: 1.0,
        }));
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
