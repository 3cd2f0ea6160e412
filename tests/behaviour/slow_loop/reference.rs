//! One subframe as docs/model.md describes it, with no thought for speed.

use d2dsim::Plan;

use super::inputs::{CUS, MIN_RATE, PAIRS, Snrs, plans};
use super::setup::{PAIRING_BITS, Rule, SHARE_BITS, Setup};
use super::totals::{Served, Totals};
use crate::common::assert_near;
use crate::cqi::{from_db, step_rate, steps};

type Partners = [Option<usize>; CUS];

/// One user's outer loop, and the fading sums of the rates that it has sent and lost.
#[derive(Clone, Copy, Default)]
struct Sender {
    margin_db: f64,
    sent: f64,
    lost: f64,
}

impl Sender {
    fn learn(&mut self, rate: f64, is_lost: bool, is_lowest_step: bool) {
        let rise_db = if is_lowest_step { 0.0 } else { 0.1 };
        self.margin_db = (self.margin_db + if is_lost { rise_db } else { -0.1 / 9.0 }).clamp(0.0, 20.0);
        self.sent = self.sent * 0.9995 + rate;
        self.lost = self.lost * 0.9995 + if is_lost { rate } else { 0.0 };
    }

    fn success(self) -> f64 {
        if self.lost > 0.0 { (1.0 - self.lost / self.sent).max(0.05) } else { 1.0 }
    }
}

/// What each way would carry in a whole subframe.
#[derive(Clone, Copy, Default)]
struct Ways {
    direct: f64,
    relayed: f64,
    d2d: f64,
}

impl Ways {
    fn cu(self) -> f64 {
        self.direct.max(self.relayed)
    }
}

pub struct Reference {
    setup: Setup,
    steps: Vec<(f64, f64)>,
    plans: [[Plan; PAIRS]; CUS],
    weights: [f64; CUS],
    cus: [Sender; CUS],
    pairs: [Sender; PAIRS],
    partners: Partners,
    /// By CU: the pair's share, and the rates that the last reports promised.
    decisions: [(f64, Ways); CUS],
    waiting_bits: f64,
    pub totals: Totals,
}

/// The largest sum of `worth` over all pairings of the CUs from `cu` on.
fn best_sum(worth: &dyn Fn(usize, usize) -> f64, cu: usize, taken: [bool; PAIRS]) -> f64 {
    if cu == CUS {
        return 0.0;
    }
    let mut best = best_sum(worth, cu + 1, taken);
    for pair in (0..PAIRS).filter(|&pair| !taken[pair]) {
        let mut taken = taken;
        taken[pair] = true;
        best = best.max(worth(cu, pair) + best_sum(worth, cu + 1, taken));
    }
    best
}

impl Reference {
    pub fn new(setup: Setup) -> Self {
        Self {
            setup,
            steps: steps(),
            plans: plans(MIN_RATE / setup.data_share(setup.mean_bits(CUS, 1)).max(0.1), setup.link()),
            weights: [5.0; CUS],
            cus: Default::default(),
            pairs: Default::default(),
            partners: [None; CUS],
            decisions: Default::default(),
            waiting_bits: 0.0,
            totals: Totals::default(),
        }
    }

    fn rate(&self, snr: f64) -> f64 {
        if self.setup.is_adaptive { step_rate(&self.steps, snr) } else { libm::log2(1.0 + snr) }
    }

    /// Equations 1, 2 and 4, on the true SNRs or with the margins taken off.
    fn ways(&self, snrs: &Snrs, cu: usize, pair: Option<usize>, with_margins: bool) -> Ways {
        let rate = |snr: f64, sender: Sender| {
            let lowered = self.rate(if with_margins { snr * from_db(-sender.margin_db) } else { snr });
            if lowered == 0.0 && self.rate(snr) > 0.0 { self.steps[0].0 } else { lowered }
        };
        let direct = rate(snrs[cu][0][0], self.cus[cu]);
        let Some(pair) = pair else { return Ways { direct, ..Ways::default() } };
        let [x, y, z, w] = snrs[cu][pair];
        Ways { direct, relayed: rate(y.min(x + z), self.cus[cu]) / 2.0, d2d: rate(w, self.pairs[pair]) }
    }

    /// What `Instant` aims at, so that the minimum is left after `control_bits` and lost blocks.
    fn aim(&self, cu: usize, control_bits: f64) -> f64 {
        MIN_RATE / self.setup.data_share(control_bits) / self.cus[cu].success()
    }

    fn couples(&self) -> usize {
        self.partners.iter().flatten().count()
    }

    fn pair(&mut self, subframe: usize, snrs: &Snrs, proposed: Partners) {
        // Before the first pairing, nobody knows what one costs.
        let unknown_bits =
            if subframe == 0 { PAIRING_BITS as f64 / self.setup.match_every as f64 } else { 0.0 };
        let forecast_bits = self.setup.mean_bits(CUS, SHARE_BITS) - unknown_bits;
        let worth = |cu: usize, pair: usize| {
            let ways = self.ways(snrs, cu, Some(pair), true);
            let weight = self.weights[cu];
            match self.setup.rule {
                Rule::Threshold => self.plans[cu][pair].payoff(),
                Rule::Instant if ways.cu() == 0.0 => -1.0,
                Rule::Instant => (1.0 - self.aim(cu, forecast_bits) / ways.cu()) * ways.d2d,
                Rule::Average => (weight * ways.cu()).max(ways.d2d) - weight * ways.direct,
            }
        };
        let sum: f64 = (0..CUS).filter_map(|cu| Some(worth(cu, proposed[cu]?))).sum();
        let what = format!("the pairing of {:?} in subframe {subframe}", self.setup);
        assert_near(sum, best_sum(&worth, 0, [false; PAIRS]), 1e-4, &what);
        assert!(
            (0..PAIRS).all(|pair| proposed.iter().filter(|&&other| other == Some(pair)).count() < 2),
            "{what}"
        );
        // Couples that are worth nothing at this instant are made too.
        assert!(self.setup.rule == Rule::Instant || proposed.iter().all(Option::is_some), "{what}");
        self.partners = proposed;
    }

    fn share(&self, cu: usize, pair: usize, ways: Ways) -> f64 {
        match self.setup.rule {
            Rule::Threshold => {
                let plan = self.plans[cu][pair];
                let excess = ways.d2d - plan.threshold().unwrap() * ways.cu();
                let is_tie = self.setup.is_adaptive && excess.abs() < 1e-6 * ways.d2d;
                if is_tie { plan.tie_share() } else { f64::from(excess > 0.0) }
            }
            Rule::Instant => {
                (1.0 - self.aim(cu, self.setup.mean_bits(self.couples(), SHARE_BITS)) / ways.cu()).max(0.0)
            }
            Rule::Average => f64::from(ways.d2d > self.weights[cu] * ways.cu()),
        }
    }

    /// Decides all shares, and returns the bits that this takes.
    fn decide(&mut self, snrs: &Snrs) -> usize {
        let mut bits = 0;
        for cu in 0..CUS {
            let ways = self.ways(snrs, cu, self.partners[cu], true);
            let share = self.partners[cu].map(|pair| self.share(cu, pair, ways));
            bits += share.map_or(0, |share| if share == 0.0 || share == 1.0 { 1 } else { SHARE_BITS });
            self.decisions[cu] = (share.unwrap_or(0.0), ways);
        }
        bits
    }

    /// Equations 3 and 4, on the true channel.
    fn transmit(&mut self, cu: usize, snrs: &Snrs, data_share: f64) -> Served {
        let pair = self.partners[cu];
        let (share, chosen) = self.decisions[cu];
        let able = self.ways(snrs, cu, pair, false);
        let mut rates = [able.cu(), able.d2d];
        let mut lost = [None; 2];
        if self.setup.is_adaptive {
            let cu_limit = if chosen.relayed > chosen.direct { able.relayed } else { able.direct };
            let sides = [(chosen.cu(), cu_limit, 1.0 - share), (chosen.d2d, able.d2d, share)];
            for (side, (sent, limit, time)) in sides.into_iter().enumerate() {
                rates[side] = if sent <= limit { sent } else { 0.0 };
                if sent * time * data_share > 0.0 {
                    lost[side] = Some(sent > limit);
                    let sender = if side == 0 { &mut self.cus[cu] } else { &mut self.pairs[pair.unwrap()] };
                    let hops = if side == 0 && chosen.relayed > chosen.direct { 2.0 } else { 1.0 };
                    sender.learn(sent, sent > limit, sent * hops == self.steps[0].0);
                }
            }
        }
        let cu_rate = (1.0 - share) * rates[0] * data_share;
        Served {
            pair,
            share,
            cu_rate,
            d2d_rate: share * rates[1] * data_share,
            direct_rate: able.direct,
            lost,
        }
    }

    /// `proposed` is taken as the pairing if one is due, and if it is a best one.
    pub fn step(&mut self, subframe: usize, snrs: &Snrs, proposed: Partners) -> [Served; CUS] {
        let setup = self.setup;
        if subframe == 0 || setup.matches_in(subframe) {
            self.pair(subframe, snrs, proposed);
        }
        let decision_bits = if setup.reports_in(subframe) { self.decide(snrs) } else { 0 };
        let bits = setup.spread_bits() + setup.bits_in(subframe, self.couples(), decision_bits) as f64;
        let data_share = setup.data_share(self.waiting_bits + bits);
        self.waiting_bits = (self.waiting_bits + bits - setup.capacity_bits()).max(0.0);
        let served: [Served; CUS] = std::array::from_fn(|cu| self.transmit(cu, snrs, data_share));
        for (weight, served) in self.weights.iter_mut().zip(&served) {
            let push = 0.005 * (1.0 - served.cu_rate / MIN_RATE);
            *weight = ((1.0 + *weight) * (2.0 + push) / (2.0 - push) - 1.0).clamp(0.0, 90.0 / MIN_RATE);
        }
        self.totals.add(served, setup.gains_in(subframe, self.couples()), bits);
        served
    }
}
