//! One case of a study as the search sees it: its race, the trials that stand in for its full run, and what comes of them.

use std::fmt::Write;

use indexmap::IndexMap;

use super::grid::Variant;
use super::race::Race;
use crate::metrics::Metric;
use crate::mobility::{Mobility, Role};
use crate::output::{Maybe, quoted};
use crate::scenario::{NAME_LETTERS, Point};
use crate::scheme::SchemeSettings;

/// Added to the seed, so that trials share no users and no channel with the full run.
const TRIAL_SEED: u64 = 0x9e37_79b9_7f4a_7c15;
/// The least measured time of a trial, in subframes: with full buffers, and with packets.
const TRIAL_SUBFRAMES: [u64; 2] = [2000, 6000];
/// The subframes of the scenario's warm-up that a trial keeps, unless a controller needs more.
const LONGEST_WARMUP: u64 = 5000;
/// The variants in one job. They share its channel, and more jobs keep more threads busy.
const VARIANTS_A_JOB: usize = 16;

pub struct Case {
    /// Its first sweep point, which the finalists join.
    pub point: usize,
    pub race: Race,
    /// That point with the seed and the length of a trial.
    trial: Point,
}

impl Case {
    pub fn new(number: usize, point: &Point) -> Self {
        let race = Race::new(point);
        Self { point: number, trial: shortened(point, race.grid.settling_subframes()), race }
    }

    /// The subframes of one trial.
    pub fn trial_length(&self) -> u64 {
        self.trial.timing.total
    }

    /// The next round's trials, as points that each have some variants as their schemes.
    pub fn next_round(&self) -> Vec<(Point, Vec<Variant>)> {
        let mut by_trials: IndexMap<u64, Vec<Variant>> = IndexMap::new();
        self.race
            .next_round()
            .into_iter()
            .for_each(|(variant, trials)| by_trials.entry(trials).or_default().push(variant));
        let mut points = Vec::new();
        for (trials, mut variants) in by_trials {
            // Those that read every couple's gains share them.
            variants.sort_by_key(|&variant| !self.race.grid.settings(variant).reads_every_couple());
            for variants in variants.chunks(VARIANTS_A_JOB) {
                let mut point = self.trial.clone();
                point.scenario.replications = trials;
                point.scenario.schemes.clear();
                for &variant in variants {
                    insert(
                        &mut point.scenario.schemes,
                        &[],
                        self.race.grid.name(variant),
                        self.race.grid.settings(variant),
                    );
                }
                points.push((point, variants.to_vec()));
            }
        }
        points
    }

    /// The schemes that the search adds to `own`, those of the case's points: the paper's, and the finalists.
    pub fn found(&self, own: &[(&String, &SchemeSettings)]) -> IndexMap<String, SchemeSettings> {
        let grid = &self.race.grid;
        let finalists =
            self.race.finalists().into_iter().map(|variant| (grid.name(variant), grid.settings(variant)));
        let taken = Vec::from_iter(own.iter().map(|(name, _)| *name));
        let mut found = IndexMap::new();
        // Whoever has ruled out exact reports in every subframe does not want the paper's scheme to win.
        let paper =
            grid.has_fresh_exact_reports().then(|| ("paper".to_owned(), SchemeSettings::of_the_paper()));
        for (name, settings) in paper.into_iter().chain(finalists) {
            if own.iter().all(|(_, other)| **other != settings) {
                insert(&mut found, &taken, name, settings);
            }
        }
        found
    }

    /// Its rows of `search.csv`: the variants that were tried, and then what was left out.
    pub fn write_rows(&self, number: usize, text: &mut String) {
        let Race { grid, records, limits, .. } = &self.race;
        let finalists = self.race.finalists();
        for (&variant, record) in records {
            _ = write!(text, "{number},{},{},", quoted(&grid.name(variant)), record.trials);
            for metric in [Metric::SignalingBits, Metric::D2dSumRate, Metric::CuRate, Metric::Outage] {
                _ = write!(text, "{},", Maybe(record.mean(metric)));
            }
            let why_not = record.verdict.clone().and(limits.judge(record.bits, None)).breach;
            _ = writeln!(
                text,
                "{},{}",
                u8::from(finalists.contains(&variant)),
                Maybe(why_not.map(|reason| quoted(&reason)))
            );
        }
        grid.left_out
            .iter()
            .for_each(|(what, why)| _ = writeln!(text, "{number},{},0,,,,,0,{}", quoted(what), quoted(why)));
    }
}

/// Adds a scheme under a name that neither `schemes` nor `taken` has.
fn insert(
    schemes: &mut IndexMap<String, SchemeSettings>,
    taken: &[&String],
    name: String,
    settings: SchemeSettings,
) {
    let mut names = [name.clone()]
        .into_iter()
        .chain((2..).map(|number| format!("{name:.0$}_{number}", NAME_LETTERS - 4)));
    let free = names.find(|name| !schemes.contains_key(name) && !taken.contains(&name));
    schemes.insert(free.unwrap_or(name), settings);
}

/// A trial is the start of a replication, with two frames and two outage windows. Where the start does not stand for
/// the rest, it is a whole one. The slowest controller needs `settling` subframes.
fn shortened(point: &Point, settling: u64) -> Point {
    let (mut trial, timing) = (point.clone(), point.timing);
    let drifts = |role| {
        let mobility = point.group(role).mobility;
        matches!(mobility, Mobility::Trace(_) | Mobility::Linear(_)) && !mobility.is_static()
    };
    let scenario = &mut trial.scenario;
    let seconds = |subframes: u64| timing.start_of(subframes).seconds();
    let usual = TRIAL_SUBFRAMES[usize::from(point.has_packets(Role::Cu))]
        .max(2 * timing.frame)
        .max(2 * timing.window);
    if !Role::BOTH.into_iter().any(drifts) {
        // Margins, queues and other cells' interference need time too.
        let is_plain =
            point.scenario.radio.link.is_shannon() && point.cells() == 1 && !point.has_packets(Role::Cu);
        let needed = if is_plain { settling } else { settling.max(LONGEST_WARMUP).max(2 * timing.frame) };
        scenario.time.warmup_s = seconds(timing.warmup.min(needed.next_multiple_of(timing.window)));
        scenario.time.duration_s = seconds(usual.next_multiple_of(timing.window));
    }
    scenario.time.duration_s =
        scenario.search.trial_s.unwrap_or(scenario.time.duration_s).min(point.scenario.time.duration_s);
    scenario.seed = scenario.seed.wrapping_add(TRIAL_SEED);
    scenario.precision = None;
    trial.timing = scenario.time.timing();
    trial
}
