//! The search in one case: local search on short trials, with more trials for close calls.
//!
//! There is a *contest* for each timescale and budget, so both sides are tuned alike. In each round, a contest gives the
//! new neighbours of its leader one trial, or else its closest rivals twice the trials.
//! All contests share what is found.

use indexmap::{IndexMap, IndexSet};

use super::grid::{Axis, Grid, Kind, Variant};
use super::moves::Moves;
use super::record::Record;
use crate::mobility::Role;
use crate::report::promise::Promise;
use crate::report::{Limits, budgets_between};
use crate::scenario::{FINALISTS, Point};
use crate::scheme::{Family, Guarantee};

/// The most trials of one variant, and of all: without a budget, and with one.
const MOST_TRIALS: [(u64, u64); 2] = [(8, 600), (16, 400)];
/// Once this share of all trials is spent, the rest go to close calls.
const EXPLORING_SHARE: f64 = 0.75;
/// A grid of up to this many variants is tried whole.
const SMALL_GRID: usize = 100;
/// A lead in D2D rate of less than this share is not worth further trials, nor a further finalist.
const SLIGHT: f64 = 0.005;
const WORTH_A_FINALIST: f64 = 0.02;
/// A variant that is out by less than this share in one trial may be so by chance: before it is corrected for the luck
/// of that trial, and after.
const NARROW_MISS: [f64; 2] = [0.15, 0.05];
/// With a nearest miss that is out by more than this share, a budget is too small.
const HOPELESS: f64 = 0.06;
/// Two variants with one policy are alike if the CUs' rates under them differ by less than this share.
const ALIKE: f64 = 0.03;
/// A variant that is behind the leader by less than this share gets a second look, if trials are left.
const NOT_FAR: f64 = 0.1;
/// The fewest trials that a leader ends with.
const LEADERS_TRIALS: u64 = 4;
/// The rivals that get more trials in one round of a contest, and that go into the final if there is a budget.
const RIVALS: usize = 3;
/// Two finalists differ in their bits by at least this factor, unless contests have chosen them.
const STEP_IN_BITS: f64 = 1.15;
/// The finalists of a whole frontier, not counting those that a budget's contest needs.
const USUAL_FINALISTS: usize = 16;

#[derive(Clone, Copy)]
struct Contest {
    family: Family,
    budget: f64,
}

type Entrant<'a> = (Variant, &'a Record);

pub struct Race {
    pub grid: Grid,
    /// In the order in which they were first tried.
    pub records: IndexMap<Variant, Record>,
    /// The same before they were judged.
    raw: IndexMap<Variant, Record>,
    pub limits: Limits,
    promise: Promise,
    /// From the smallest budget up.
    contests: Vec<Contest>,
    most_trials: u64,
    /// The most trials of all variants together.
    pub effort: u64,
    /// With packets, a policy that serves the CUs sooner may also give the pairs more.
    has_packets: bool,
}

impl Race {
    pub fn new(point: &Point) -> Self {
        let (grid, radio, search) = (Grid::new(point), &point.scenario.radio, &point.scenario.search);
        let limits = Limits { budget: search.budget, max_outage: search.max_outage };
        let mut contests = Vec::new();
        for kind in [Kind::TwoTimescale, Kind::Average].into_iter().filter(|&kind| grid.count(kind) > 0) {
            let last = |variant: Variant, axis| variant.with(axis, grid.length(axis).saturating_sub(1));
            let fewest = grid.guess_bits(last(Variant::first(kind), Axis::Period));
            let most =
                grid.guess_bits([Axis::Bits, Axis::Candidates].into_iter().fold(Variant::first(kind), last));
            let mut budgets = budgets_between(fewest, most);
            budgets.pop();
            budgets.push(f64::INFINITY);
            let budgets = limits.budget.map_or(budgets, |budget| vec![budget]);
            contests.extend(budgets.into_iter().map(|budget| Contest { family: kind.family(), budget }));
        }
        // One trial of a network has as many cells' worth of users.
        let scaled = |trials: u64| (trials as f64 / (point.cells() as f64).sqrt()).ceil() as u64;
        let (most_trials, effort) = MOST_TRIALS[usize::from(limits.budget.is_some())];
        let covers_own_links = radio.guarantee == Guarantee::NoWorseThanDirect;
        Self {
            records: IndexMap::new(),
            raw: IndexMap::new(),
            limits,
            promise: Promise { min_rate: radio.min_rate_bps_hz, covers_own_links, may_drop: false },
            contests,
            most_trials: scaled(most_trials).max(2),
            effort: scaled(effort),
            has_packets: point.has_packets(Role::Cu),
            grid,
        }
    }

    pub fn spent(&self) -> u64 {
        self.records.values().map(|record| record.trials).sum()
    }

    pub fn trials_of(&self, variant: Variant) -> u64 {
        self.records.get(&variant).map_or(0, |record| record.trials)
    }

    /// Takes in all trials that some variants have had, and judges every variant again.
    pub fn add(&mut self, records: impl Iterator<Item = (Variant, Record)>) {
        self.raw.extend(records);
        let judged = |(&variant, record): (&Variant, &Record)| {
            let is_like = |&(other, longer): &(&Variant, &Record)| {
                (other.kind, other.at(Axis::Policy)) == (variant.kind, variant.at(Axis::Policy))
                    && longer.trials >= LEADERS_TRIALS.min(self.most_trials).max(record.trials + 1)
                    && longer.distance_to(record) < ALIKE
            };
            let likes = self.raw.iter().filter(is_like).map(|(_, longer)| longer);
            let like = likes.min_by(|a, b| a.distance_to(record).total_cmp(&b.distance_to(record)));
            (variant, record.judged(like, self.promise, self.limits))
        };
        self.records = self.raw.iter().map(judged).collect();
    }

    /// The variants that are to have more trials, each with its new number of them. It is empty when the search is over.
    pub fn next_round(&self) -> IndexMap<Variant, u64> {
        let noise = self.noise();
        let mut wishes: Vec<Vec<(Variant, u64)>> =
            if self.records.is_empty() && self.grid.size() <= SMALL_GRID {
                vec![self.untried(self.grid.variants())]
            } else {
                self.contests.iter().map(|&contest| self.wishes(contest, noise)).collect()
            };
        let is_new = |&(variant, trials): &(Variant, u64)| trials > self.trials_of(variant);
        if !wishes.iter().flatten().any(is_new) {
            wishes = self.contests.iter().map(|&contest| self.second_looks(contest)).collect();
        }
        // The contests take turns, so that none is left out when the effort is spent.
        wishes.iter_mut().for_each(|wishes| wishes.reverse());
        let (mut round, mut left) = (IndexMap::new(), self.effort.saturating_sub(self.spent()));
        while left > 0 && wishes.iter().any(|wishes| !wishes.is_empty()) {
            for (variant, trials) in wishes.iter_mut().filter_map(Vec::pop) {
                let had = round.get(&variant).copied().unwrap_or(self.trials_of(variant));
                if trials > had {
                    left = left.saturating_sub(trials - had);
                    round.insert(variant, trials);
                }
            }
        }
        round
    }

    /// What one contest would have tried next, the most urgent first.
    fn wishes(&self, contest: Contest, noise: f64) -> Vec<(Variant, u64)> {
        let moves = Moves { grid: &self.grid, budget: contest.budget };
        let starts = self.untried(moves.starts(contest.family));
        if !starts.is_empty() {
            return starts;
        }
        let leader = self.leader(contest);
        if let Some((variant, _)) = leader.filter(|(_, record)| record.trials == 1) {
            return vec![(variant, 2)];
        }
        let miss = self.nearest_miss(contest, leader.map(|(_, record)| record));
        // Whether a miss was bad luck decides where to look next.
        if let Some((variant, record)) =
            miss.filter(|(_, record)| is_narrow_miss(record) && !record.is_corrected)
            && record.trials < LEADERS_TRIALS.min(self.most_trials)
        {
            return vec![(variant, 2 * record.trials)];
        }
        let neighbours = if self.may_explore() {
            self.untried(self.neighbours(contest, leader, miss))
        } else {
            Vec::new()
        };
        if neighbours.is_empty() { self.close_calls(contest, leader, miss, noise) } else { neighbours }
    }

    fn neighbours(
        &self,
        contest: Contest,
        leader: Option<Entrant<'_>>,
        miss: Option<Entrant<'_>>,
    ) -> Vec<Variant> {
        let moves = Moves { grid: &self.grid, budget: contest.budget };
        let mut neighbours = Vec::new();
        // What leads with half or twice the bits may do so here too, with another period.
        let is_next = |other: &&Contest| {
            other.family == contest.family && [0.5, 2.0].contains(&(other.budget / contest.budget))
        };
        for (variant, record) in self.contests.iter().filter(is_next).filter_map(|&other| self.leader(other))
        {
            neighbours.extend(moves.within_budget(variant, record.bits));
        }
        // A budget that is far too small is given up once the safer variants have failed, unless it is the largest.
        let hopeful =
            miss.filter(|(_, record)| record.verdict.shortfall <= HOPELESS || self.is_largest(contest));
        if let Some((variant, record)) = leader.or(hopeful) {
            neighbours.extend(moves.bolder(variant, record.bits));
        }
        let in_doubt = leader.filter(|(_, record)| self.has_packets || !record.is_safe);
        for (variant, record) in in_doubt.into_iter().chain(miss) {
            neighbours.extend(moves.safer(variant, record.bits));
        }
        neighbours
    }

    /// Twice the trials for the leader's closest rivals and for a narrow miss, and as many for the leader.
    fn close_calls(
        &self,
        contest: Contest,
        leader: Option<Entrant<'_>>,
        miss: Option<Entrant<'_>>,
        noise: f64,
    ) -> Vec<(Variant, u64)> {
        let rivals = leader.map(|leader| self.rivals(contest, leader, noise)).unwrap_or_default();
        let open = rivals.into_iter().filter(|(_, record)| record.trials < self.most_trials).take(RIVALS);
        let miss = miss.filter(|(_, record)| is_narrow_miss(record));
        let mut wishes =
            Vec::from_iter(open.chain(miss).map(|(variant, record)| (variant, 2 * record.trials)));
        if let Some((variant, record)) = leader {
            let least = if record.is_safe { LEADERS_TRIALS } else { 2 * record.trials };
            wishes.insert(0, (variant, wishes.iter().map(|wish| wish.1).fold(least, u64::max)));
        }
        wishes.into_iter().map(|(variant, trials)| (variant, trials.min(self.most_trials))).collect()
    }

    /// What a contest does with trials that are left when all have settled: it tries the neighbours of its runners-up, and then
    /// gives more trials to whatever was not far behind.
    fn second_looks(&self, contest: Contest) -> Vec<(Variant, u64)> {
        let Some((_, leader)) = self.leader(contest) else { return Vec::new() };
        let mut near =
            Vec::from_iter(self.entrants(contest).filter(|(_, record)| record.lead_over(leader) > -NOT_FAR));
        near.sort_by(|a, b| b.1.lead_over(leader).total_cmp(&a.1.lead_over(leader)));
        let moves = Moves { grid: &self.grid, budget: contest.budget };
        let runners_up = near
            .iter()
            .filter(|(_, record)| record.is_in(contest.budget) && self.may_explore())
            .take(1 + RIVALS);
        let neighbours = self
            .untried(runners_up.flat_map(|&(variant, record)| moves.bolder(variant, record.bits)).collect());
        let enough = LEADERS_TRIALS.min(self.most_trials);
        let barely_tried =
            near.iter().filter(|(_, record)| record.trials < enough).map(|&(variant, _)| (variant, enough));
        if neighbours.is_empty() { barely_tried.take(2 * RIVALS).collect() } else { neighbours }
    }

    fn may_explore(&self) -> bool {
        (self.spent() as f64) < EXPLORING_SHARE * self.effort as f64
    }

    fn is_largest(&self, contest: Contest) -> bool {
        self.limits.budget.is_some() || contest.budget.is_infinite()
    }

    fn untried(&self, variants: Vec<Variant>) -> Vec<(Variant, u64)> {
        variants
            .into_iter()
            .filter(|variant| !self.records.contains_key(variant))
            .map(|variant| (variant, 1))
            .collect()
    }

    fn entrants(&self, contest: Contest) -> impl Iterator<Item = Entrant<'_>> {
        let all = self.records.iter().map(|(&variant, record)| (variant, record));
        all.filter(move |(variant, record)| {
            variant.kind.family() == contest.family && record.bits <= contest.budget
        })
    }

    fn leader(&self, contest: Contest) -> Option<Entrant<'_>> {
        best_of(self.entrants(contest).filter(|(_, record)| record.is_in(contest.budget)))
    }

    /// Of the variants that are out and would otherwise beat the leader, the one that is out by the least.
    fn nearest_miss(&self, contest: Contest, leader: Option<&Record>) -> Option<Entrant<'_>> {
        let is_miss = |(_, record): &Entrant<'_>| {
            record.verdict.breach.is_some()
                && leader.is_none_or(|leader| record.lead_over(leader) > WORTH_A_FINALIST)
        };
        self.entrants(contest)
            .filter(is_miss)
            .min_by(|a, b| a.1.verdict.shortfall.total_cmp(&b.1.verdict.shortfall))
    }

    /// The variants that may yet be more than slightly better than the leader, the likeliest first.
    fn rivals(&self, contest: Contest, leader: Entrant<'_>, noise: f64) -> Vec<Entrant<'_>> {
        let hope = |record: &Record| {
            record.lead_over(leader.1) + 1.5 * noise / (record.trials.min(leader.1.trials) as f64).sqrt()
        };
        let is_rival = |&(variant, record): &Entrant<'_>| {
            variant != leader.0 && record.is_in(contest.budget) && hope(record) > SLIGHT
        };
        let mut rivals = Vec::from_iter(self.entrants(contest).filter(is_rival));
        rivals.sort_by(|a, b| hope(b.1).total_cmp(&hope(a.1)));
        rivals
    }

    /// The standard deviation of a variant's lead over a close rival in one trial. Two trials say little about it, so it
    /// is pooled over all leaders and their rivals.
    fn noise(&self) -> f64 {
        let (mut squares, mut freedom) = (0.02 * 0.02, 1.0);
        for &contest in &self.contests {
            let Some((_, leader)) = self.leader(contest) else { continue };
            for (_, record) in self
                .entrants(contest)
                .filter(|(_, record)| (1e-9..0.05).contains(&record.lead_over(leader).abs()))
            {
                let paired = record.against(leader);
                let Some((_, rate)) = paired.means().filter(|&(_, rate)| rate > 0.0) else { continue };
                squares += paired.difference.squares() / (rate * rate);
                freedom += paired.difference.count() as f64 - 1.0;
            }
        }
        f64::sqrt(squares / freedom)
    }

    /// The variants that run in full, by timescale and from the fewest bits to the most.
    pub fn finalists(&self) -> Vec<Variant> {
        let mut finalists = IndexSet::new();
        for &contest in &self.contests {
            let chosen = self.finalists_of(contest, &finalists);
            finalists.extend(chosen.into_iter().map(|(variant, _)| variant));
        }
        while self.limits.budget.is_none()
            && finalists.len() < USUAL_FINALISTS
            && let Some(variant) = self.largest_step(&finalists)
        {
            finalists.insert(variant);
        }
        // One place is the paper's scheme's.
        let mut finalists = Vec::from_iter(finalists.into_iter().take(FINALISTS - 1));
        let is_per_subframe = |variant: &Variant| variant.kind != Kind::TwoTimescale;
        finalists.sort_by(|a, b| {
            is_per_subframe(a)
                .cmp(&is_per_subframe(b))
                .then(self.records[a].bits.total_cmp(&self.records[b].bits))
        });
        finalists
    }

    /// What one contest adds to the finalists of the smaller budgets.
    fn finalists_of(&self, contest: Contest, earlier: &IndexSet<Variant>) -> Vec<Entrant<'_>> {
        let Some(leader @ (variant, record)) = self.leader(contest) else {
            return if self.is_largest(contest) { self.misses_for_the_final(contest) } else { Vec::new() };
        };
        let others = || {
            self.entrants(contest)
                .filter(move |(other, record)| *other != variant && record.is_in(contest.budget))
        };
        let gains =
            others().filter(|(other, _)| earlier.contains(other)).map(|(_, other)| record.lead_over(other));
        if gains.fold(1.0, f64::min) <= if self.is_largest(contest) { SLIGHT } else { WORTH_A_FINALIST / 2.0 }
        {
            return Vec::new();
        }
        let mut chosen = vec![leader];
        if !record.is_safe {
            let is_safer = |(_, other): &Entrant<'_>| other.verdict.shortfall < record.verdict.shortfall;
            let safest = others()
                .filter(is_safer)
                .min_by(|a, b| a.1.verdict.shortfall.total_cmp(&b.1.verdict.shortfall));
            chosen.extend(best_of(others().filter(|(_, other)| other.is_safe)).or(safest));
        }
        if self.limits.budget.is_some() {
            let noise = self.noise();
            let standing = |other: &Record| other.lead_over(record) - noise / (other.trials as f64).sqrt();
            let mut rivals = Vec::from_iter(
                others().filter(|(_, other)| other.lead_over(record) > -2.0 * WORTH_A_FINALIST),
            );
            rivals.sort_by(|a, b| standing(b.1).total_cmp(&standing(a.1)));
            chosen.extend(rivals.into_iter().take(RIVALS));
        }
        chosen
    }

    /// For a contest without a leader: its nearest miss, which tells the user why, and the best of those that are about as
    /// near, which the full run may yet let in. If nothing fits the budget, the thriftiest variant.
    fn misses_for_the_final(&self, contest: Contest) -> Vec<Entrant<'_>> {
        let Some(nearest) = self.nearest_miss(contest, None) else {
            let all = self.entrants(Contest { budget: f64::INFINITY, ..contest });
            return all.min_by(|a, b| a.1.bits.total_cmp(&b.1.bits)).into_iter().collect();
        };
        let is_near = |(_, record): &Entrant<'_>| {
            record.verdict.shortfall < nearest.1.verdict.shortfall + NARROW_MISS[1]
        };
        [nearest].into_iter().chain(best_of(self.entrants(contest).filter(is_near))).collect()
    }

    /// Between the contests' budgets: the variant that adds most to the frontier of `finalists`, if any adds much. It must
    /// save bits over the next one up, or it would only be a worse tuning of that.
    fn largest_step(&self, finalists: &IndexSet<Variant>) -> Option<Variant> {
        let is_in = |record: &&Record| record.verdict.breach.is_none();
        let chosen = || finalists.iter().map(|variant| &self.records[variant]).filter(is_in);
        let step = |(&variant, record): (&Variant, &Record)| {
            let beaten = chosen().filter(|other| other.bits <= STEP_IN_BITS * record.bits);
            let gain = beaten.map(|other| record.lead_over(other)).reduce(f64::min)?;
            (is_in(&record) && gain > WORTH_A_FINALIST).then_some((variant, gain))
        };
        self.records
            .iter()
            .filter_map(step)
            .reduce(|a, b| if b.1 > a.1 { b } else { a })
            .map(|(variant, _)| variant)
    }
}

fn is_narrow_miss(record: &Record) -> bool {
    record.verdict.shortfall * (record.trials as f64).sqrt() < NARROW_MISS[usize::from(record.is_corrected)]
}

/// The entrant with the highest D2D sum rate. Those with more trials are set against each other first, and of two that
/// are level the one with fewer bits stands.
fn best_of<'a>(entrants: impl Iterator<Item = Entrant<'a>>) -> Option<Entrant<'a>> {
    let mut entrants = Vec::from_iter(entrants);
    entrants.sort_by(|a, b| b.1.trials.cmp(&a.1.trials).then(a.1.bits.total_cmp(&b.1.bits)));
    entrants.into_iter().reduce(|best, other| if other.1.lead_over(best.1) > 0.0 { other } else { best })
}
