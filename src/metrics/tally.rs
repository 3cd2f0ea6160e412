//! Running sums for one scheme in one replication, and the metrics that come from them.

use serde::{Deserialize, Serialize};

use super::outcome::{Moment, SchemeOutcome, UserOutcome};
use super::quantile::Quantiles;
use super::{Metric, Timing};
use crate::mobility::{Role, User};
use crate::scheme::Count;

/// A rate counts as short only if it is more than this below the minimum, in bit/s/Hz.
const OUTAGE_MARGIN: f64 = 1e-4;

/// A weighted mean.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    /// Adds a sum of values and how many they are.
    #[inline]
    pub fn add(&mut self, sum: f64, weight: f64) {
        self.sum += sum;
        self.weight += weight;
    }

    fn absorb(&mut self, other: Self) {
        self.add(other.sum, other.weight);
    }

    pub fn value(self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

/// What one user has had in the measured part of the present frame.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct FrameShare {
    rate: Mean,
    matched: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct UserTally {
    frame: FrameShare,
    rate: Mean,
    matched: u64,
    outage: Mean,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    min_rate: f64,
    users: [Vec<UserTally>; 2],
    /// D2D sum rate, CU rate and outage: in the present point of the timeline, and before it.
    recent: [Mean; 3],
    earlier: [Mean; 3],
    timeline: Vec<Moment>,
    window_rates: Quantiles,
    short_subframes: f64,
    pub partner_changes: u64,
    pub planned_d2d_sum_rate: Mean,
    pub planned_outage: Mean,
    cu_utility: Mean,
    d2d_utility: Mean,
    matching_rounds: Mean,
    reports: f64,
    /// By kind of message.
    bits: [f64; 8],
    /// The control bits that all measured subframes could have carried.
    pub capacity_bits: f64,
}

impl Tally {
    pub fn new(counts: [usize; 2], min_rate: f64) -> Self {
        Self {
            min_rate,
            users: counts.map(|count| vec![UserTally::default(); count]),
            recent: Default::default(),
            earlier: Default::default(),
            timeline: Vec::with_capacity(64),
            window_rates: Quantiles::default(),
            short_subframes: 0.0,
            partner_changes: 0,
            planned_d2d_sum_rate: Mean::default(),
            planned_outage: Mean::default(),
            cu_utility: Mean::default(),
            d2d_utility: Mean::default(),
            matching_rounds: Mean::default(),
            reports: 0.0,
            bits: [0.0; 8],
            capacity_bits: 0.0,
        }
    }

    /// A rate below this counts as an outage.
    #[inline]
    pub fn least_rate(&self) -> f64 {
        self.min_rate - OUTAGE_MARGIN
    }

    /// Counts some subframes of one CU: the sum of its rates, and in how many of them it fell short.
    pub fn add_cu(&mut self, cu: usize, subframes: u64, sum: f64, shortfalls: f64) {
        self.users[Role::Cu as usize][cu].frame.rate.add(sum, subframes as f64);
        self.recent[1].add(sum, subframes as f64);
        self.short_subframes += shortfalls;
    }

    /// Counts some subframes that a couple spent together, and the sum of the pair's rates in them.
    #[inline]
    pub fn add_couple(&mut self, cu: usize, pair: usize, subframes: u64, d2d_sum: f64) {
        let [cus, pairs] = &mut self.users;
        cus[cu].frame.matched += subframes;
        pairs[pair].frame.matched += subframes;
        pairs[pair].frame.rate.sum += d2d_sum;
        self.recent[0].sum += d2d_sum;
    }

    /// Counts the passing of some subframes in which `pairs` were present.
    pub fn add_time(&mut self, pairs: &[usize], subframes: u64) {
        pairs
            .iter()
            .for_each(|&pair| self.users[Role::D2d as usize][pair].frame.rate.weight += subframes as f64);
        self.recent[0].weight += subframes as f64;
    }

    /// Counts one subframe's couples, given the sums of their prices and payoffs.
    #[inline]
    pub fn add_utilities(&mut self, (prices, payoffs): (f64, f64), couples: usize) {
        self.cu_utility.add(prices, couples as f64);
        self.d2d_utility.add(payoffs - prices, couples as f64);
    }

    /// Counts `weight` of some messages: the part of them that falls in the measured time.
    pub fn add_messages(&mut self, sent: Count, weight: f64) {
        self.reports += sent.reports as f64 * weight;
        self.bits.iter_mut().zip(sent.bits).for_each(|(total, bits)| *total += bits as f64 * weight);
        self.matching_rounds.add(sent.rounds as f64 * weight, sent.matchings as f64 * weight);
    }

    /// Judges one CU's mean rate over an outage window.
    pub fn close_window(&mut self, cu: usize, rate: f64) {
        let short = f64::from(rate < self.least_rate());
        self.users[Role::Cu as usize][cu].outage.add(short, 1.0);
        self.recent[2].add(short, 1.0);
        self.window_rates.add(rate);
    }

    /// Returns the user's mean rate in the frame that ends, if it was present in a measured part of it.
    pub fn close_frame(&mut self, user: User) -> Option<f64> {
        let tally = &mut self.users[user.role as usize][user.index];
        let frame = std::mem::take(&mut tally.frame);
        tally.rate.absorb(frame.rate);
        tally.matched += frame.matched;
        frame.rate.value()
    }

    /// The subframe at which the present point of the timeline ends.
    #[inline]
    pub fn moment_end(&self, timing: &Timing) -> u64 {
        (timing.warmup + (self.timeline.len() as u64 + 1) * timing.moment).min(timing.total)
    }

    /// Ends a point of the timeline.
    pub fn close_moment(&mut self, time_s: f64) {
        let recent = std::mem::take(&mut self.recent);
        self.timeline
            .push(Moment { time_s, values: recent.map(|mean| mean.value().map(|value| value as f32)) });
        self.earlier.iter_mut().zip(recent).for_each(|(earlier, recent)| earlier.absorb(recent));
    }

    /// The results, once the last frame and moment are closed.
    pub fn finish(self, subframe_s: f64, partners: Vec<(usize, usize)>) -> SchemeOutcome {
        let metrics = Metric::ALL.iter().map(|&metric| self.metric(metric, subframe_s)).collect();
        let users = Role::BOTH.into_iter().flat_map(|role| {
            self.users[role as usize].iter().enumerate().filter_map(move |(index, tally)| {
                let (rate, outage) = (tally.rate.value()?, tally.outage.value());
                let matched_share = tally.matched as f64 / tally.rate.weight;
                Some(UserOutcome { user: User { role, index }, rate, outage, matched_share })
            })
        });
        SchemeOutcome { metrics, users: users.collect(), timeline: self.timeline, partners }
    }

    fn metric(&self, metric: Metric, subframe_s: f64) -> Option<f64> {
        let [d2d_sum_rate, cu_rate, outage] = self.earlier;
        let ratio = |sum: f64, weight: f64| Mean { sum, weight }.value();
        let per_subframe = |sum: f64| ratio(sum, d2d_sum_rate.weight);
        let [gain, mean_gain, price, proposal, answer, assignment, decision, other] = self.bits;
        match metric {
            Metric::D2dSumRate => d2d_sum_rate.value(),
            Metric::CuRate => cu_rate.value(),
            Metric::Outage => outage.value(),
            Metric::SubframeOutage => ratio(self.short_subframes, cu_rate.weight),
            Metric::PlannedD2dSumRate => self.planned_d2d_sum_rate.value(),
            Metric::PlannedOutage => self.planned_outage.value(),
            Metric::CuUtility => self.cu_utility.value(),
            Metric::D2dUtility => self.d2d_utility.value(),
            Metric::CsiReports => per_subframe(self.reports),
            Metric::SignalingBits => per_subframe(self.bits.iter().sum()),
            Metric::SignalingShare => ratio(self.bits.iter().sum(), self.capacity_bits),
            Metric::MatchingRounds => self.matching_rounds.value(),
            Metric::PartnerChanges => ratio(self.partner_changes as f64, cu_rate.weight * subframe_s),
            Metric::D2dFairness => {
                let rates = || self.users[Role::D2d as usize].iter().filter_map(|pair| pair.rate.value());
                let (sum, squares) = (rates().sum::<f64>(), rates().map(|rate| rate * rate).sum::<f64>());
                ratio(sum * sum, squares * rates().count() as f64)
            }
            Metric::CuRateP5 => self.window_rates.quantile(0.05),
            Metric::GainBits => per_subframe(gain),
            Metric::MeanGainBits => per_subframe(mean_gain),
            Metric::PriceBits => per_subframe(price),
            Metric::ProposalBits => per_subframe(proposal),
            Metric::AnswerBits => per_subframe(answer),
            Metric::AssignmentBits => per_subframe(assignment),
            Metric::DecisionBits => per_subframe(decision),
            Metric::OtherBits => per_subframe(other),
            Metric::PairingBits => per_subframe(price + proposal + answer + assignment),
        }
    }
}
