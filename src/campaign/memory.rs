//! The memory that a run takes, in bytes, as a sum of named terms.
//!
//! The terms follow the tables of a replication and the caches in `link::cache`, so retune them when those
//! change. `tests/behaviour/memory.rs` compares them with what runs really take.

use super::network_cost::NetworkCost;
use super::precision::most_replications;
use crate::channel::{Block, Fader};
use crate::cooperation::Plan;
use crate::link::MAX_TABLE_BYTES;
use crate::metrics::Metric;
use crate::mobility::Role;
use crate::output::LogOptions;
use crate::scenario::{Point, Study};
use crate::scheme::{Family, PairingSettings, SchemeSettings};
use crate::simulation::Log;

/// The subframes in a block, and one link's values for them.
const BLOCK: f64 = crate::channel::BLOCK as f64;
const LINK_BLOCK: f64 = size_of::<Block>() as f64;
/// What is kept of one link's fading.
const FADER: f64 = size_of::<Fader>() as f64;
/// One couple's plan, which all schemes share.
const PLAN: f64 = size_of::<Plan>() as f64;
/// One couple in a table of payoffs.
const PAYOFF: f64 = 8.0;
/// A number for each of a couple's three links.
const LINK_VALUES: f64 = 12.0;
/// State that is saved is held this many times: live, in the last copy, and twice while the next is made.
const COPIES: f64 = 4.0;
/// One user's path, and each further leg of it within the present block.
const USER: f64 = 600.0;
const LEG: f64 = 200.0;
/// One CU's and one pair's sums in one scheme, with their copies in a checkpoint and in the results.
const USER_IN_SCHEME: [f64; 2] = [700.0, 350.0];
/// The same for a user's queue.
const QUEUE: f64 = 800.0;
/// One job in the list of jobs and in the journal's index.
const JOB: f64 = 100.0;
/// The values of one scheme in one replication that the report pairs with another's.
const PAIRED_VALUES: f64 = 200.0;
/// One metric of one scheme at one point, in the summary and the report.
const ESTIMATE: f64 = 150.0;
/// The code and buffers of the simulation, the tables and the report.
const WORKSPACE: f64 = 2e6;

/// The table of all couples keeps its faders for up to this many.
const KEPT_FADERS: f64 = 20_000.0;
/// The most partners whose gains are cached for one CU, besides those on shortlists.
const KEPT_PARTNERS: f64 = 32.0;

/// The most memory that one replication of `point` takes.
pub fn replication_bytes(point: &Point, logs: &LogOptions) -> f64 {
    let scenario = &point.scenario;
    let [cus, pairs] = users_in_a_cell(point);
    let feedback = scenario.signaling.feedback();

    // A cache holds two rates for each couple, or three SNRs if the rates hang on a scheme's margins or reports.
    let true_planes = if scenario.radio.link.is_shannon() { 2.0 } else { 3.0 };
    let reported_planes = if feedback.is_exact() { true_planes } else { 3.0 };
    let mut caches = cache_bytes(point, logs, true_planes);
    if feedback.delay_subframes > 0 || reported_planes != true_planes {
        caches += cache_bytes(point, logs, reported_planes);
    }
    // The baseline of direct links remembers its reports as a scheme does.
    let listeners = if feedback.loss > 0.0 { scenario.schemes.len() as f64 + 1.0 } else { 0.0 };
    let reports = LINK_VALUES * cus * pairs * COPIES * (listeners + f64::from(feedback.levels.is_some()));

    let has_plans = logs.kinds.contains(&Log::Payoffs) || scenario.schemes.values().any(reads_every_plan);
    let plans = if has_plans { PLAN * cus * pairs } else { 0.0 };
    let payoff_tables: f64 = scenario.schemes.values().map(|scheme| payoff_tables(scheme, cus > pairs)).sum();
    let payoffs = PAYOFF * padded(cus, 8.0) * padded(pairs, 8.0) * payoff_tables;
    let interference = NetworkCost::new(point, [cus, pairs]).map_or(0.0, |cost| cost.bytes());
    point.cells() as f64 * (caches + reports + plans + payoffs + interference)
        + user_bytes(point, Role::Cu)
        + user_bytes(point, Role::D2d)
}

/// The CUs and the pairs, if all cells have as many.
pub fn users_in_a_cell(point: &Point) -> [f64; 2] {
    Role::BOTH.map(|role| point.most_present(role).div_ceil(point.cells()) as f64)
}

/// A whole custom scheme may pair at either timescale, so it counts as both.
fn reads_every_plan(scheme: &SchemeSettings) -> bool {
    match scheme.family() {
        Family::TwoTimescale => {
            !matches!(scheme.pairing(), Some(PairingSettings::Random | PairingSettings::Strongest(_)))
        }
        family => family == Family::Custom || scheme.shortlist().is_some(),
    }
}

/// The scheme's own table, and the copy that most pairing rules make of it.
fn payoff_tables(scheme: &SchemeSettings, has_more_cus: bool) -> f64 {
    match scheme.pairing() {
        _ if scheme.family() == Family::Direct => 0.0,
        Some(PairingSettings::Optimal) if !has_more_cus => 1.0,
        Some(PairingSettings::Random | PairingSettings::Strongest(_)) => 1.0,
        _ => 2.0,
    }
}

/// One cache of gains, with `planes` values for each couple and subframe.
fn cache_bytes(point: &Point, logs: &LogOptions, planes: f64) -> f64 {
    let schemes = || point.scenario.schemes.values();
    let [cus, pairs] = users_in_a_cell(point);
    let own_links = cus * (FADER + 3.0 * LINK_BLOCK);
    let all_couples =
        if schemes().any(|scheme| scheme.reads_every_couple() || scheme.family() == Family::Custom) {
            let faders = if cus * pairs <= KEPT_FADERS { 3.0 * FADER * cus * pairs } else { 0.0 };
            (LINK_BLOCK * planes * cus * padded(pairs, 16.0)).min(MAX_TABLE_BYTES as f64)
                + LINK_BLOCK * 2.0 * pairs
                + faders
        } else {
            0.0
        };
    let partners: f64 = schemes().map(|scheme| cached_partners(point, logs, scheme)).sum();
    // Each new shortlist replaces part of the last, and the lists of several schemes overlap.
    let longest_list = schemes().filter_map(SchemeSettings::shortlist).max().unwrap_or(0) as f64;
    let listed = longest_list * cached_frames(point).min(1.5);
    let single_couples =
        (cus.min(pairs) * partners).min(cus * KEPT_PARTNERS).max(cus * listed).min(cus * pairs);
    let lasting_partners =
        schemes().filter(|scheme| cached_partners(point, logs, scheme) > 0.0).count() as f64;
    own_links
        + all_couples
        + single_couples * (5.0 * LINK_BLOCK + 3.0 * FADER)
        + lasting_partners * cus * planes * LINK_BLOCK
}

/// A couple's gains stay cached for two blocks. This many frames may begin in that time.
fn cached_frames(point: &Point) -> f64 {
    let timing = &point.timing;
    ((2.0 * BLOCK / timing.frame as f64).ceil() + 1.0).min(timing.total.div_ceil(timing.frame) as f64)
}

/// How many partners of one CU the scheme may bring into the cache.
fn cached_partners(point: &Point, logs: &LogOptions, scheme: &SchemeSettings) -> f64 {
    let match_every = scheme.match_every() as f64;
    let pairings = (2.0 * BLOCK).min(point.timing.total as f64) / match_every;
    let keeps_couples = match_every > 1.0 || point.scenario.signaling.round_subframes > 0;
    match scheme.family() {
        Family::Direct => 0.0,
        Family::Custom => KEPT_PARTNERS,
        _ if !scheme.reads_any_couple() => cached_frames(point),
        _ if keeps_couples || logs.kinds.contains(&Log::Subframes) => {
            pairings.ceil().min(scheme.shortlist().map_or(KEPT_PARTNERS, |length| length as f64))
        }
        _ => 0.0,
    }
}

fn user_bytes(point: &Point, role: Role) -> f64 {
    let scenario = &point.scenario;
    let group = point.group(role);
    let window_s =
        (2.0 * BLOCK + f64::from(scenario.signaling.csi_delay_subframes)) * point.timing.subframe.seconds();
    let legs = window_s / group.mobility.typical_leg_s(group.placement);
    let in_scheme = USER_IN_SCHEME[role as usize] + if point.has_packets(role) { QUEUE } else { 0.0 };
    group.count as f64 * (USER + LEG * legs + in_scheme * scenario.schemes.len() as f64)
}

/// The memory that a run takes besides its replications and the loaded study, as one of `shards` parts.
pub fn shared_bytes(study: &Study, shards: u64) -> f64 {
    let of_point = |point: &Point| {
        let schemes = point.scenario.schemes.len() as f64;
        (JOB + PAIRED_VALUES * schemes) * most_replications(point).div_ceil(shards) as f64
            + ESTIMATE * schemes * Metric::ALL.len() as f64
    };
    WORKSPACE + study.points.iter().map(of_point).sum::<f64>()
}

/// `count` rounded up to whole vectors.
fn padded(count: f64, width: f64) -> f64 {
    (count / width).ceil() * width
}
