//! Roughly how long a run takes, as a sum of named terms.

use super::memory::users_in_a_cell;
use super::network_cost::NetworkCost;
use crate::channel::Fading;
use crate::scenario::{Point, Study};
use crate::scheme::{Family, Sharing};

// Nanoseconds on one core of a recent processor.
/// One link in one subframe, by whether its fading has memory.
const LINK_NS: [f64; 2] = [3.0, 8.0];
/// One CU in one scheme and subframe.
const DECISION_NS: f64 = 30.0;
/// One couple in one pairing, for each doubling of the smaller group.
const PAIRING_NS: f64 = 4.0;
/// One couple's plan, under Rician fading and under any other.
const PLAN_NS: [f64; 2] = [30_000.0, 400.0];
/// The power of one couple that may underlay: on reports, and as a multiple of its plan.
const UNDERLAY_NS: f64 = 100.0;
const UNDERLAY_PLANS: f64 = 4.0;
/// Starting a job and recording it.
const JOB_NS: f64 = 300_000.0;

/// Roughly how long the replications that `study` asks for keep one core busy. Custom parts' own time is unknown.
pub fn processor_seconds(study: &Study) -> f64 {
    study.points.iter().map(|point| replication_ns(point) * point.scenario.replications as f64).sum::<f64>()
        / 1e9
}

fn replication_ns(point: &Point) -> f64 {
    let scenario = &point.scenario;
    let [cus, pairs] = users_in_a_cell(point);
    let couples = cus * pairs;
    let link = LINK_NS[usize::from(!matches!(scenario.channel.fading, Fading::Off | Fading::Iid))];
    let plan = PLAN_NS[usize::from(!matches!(scenario.channel.fading, Fading::Rician(_)))];
    let pairing = PAIRING_NS * couples * libm::log2(1.0 + cus.min(pairs));

    // All schemes share the gains and the plans.
    let mut couples_read = 0.0;
    let mut plans = 0.0;
    let mut subframe = 0.0;
    let mut frame = 0.0;
    for scheme in scenario.schemes.values() {
        subframe += DECISION_NS * cus;
        if scheme.family() == Family::Direct {
            continue;
        }
        let may_underlay = f64::from(scheme.sharing() != Sharing::Relay);
        if scheme.family() == Family::PerSubframe && scheme.reads_any_couple() {
            let length = scheme.shortlist().map(|length| pairs.min(length as f64));
            couples_read += cus * length.unwrap_or(pairs);
            let powers = may_underlay * UNDERLAY_NS * cus * length.unwrap_or(pairs);
            subframe += (pairing + powers) / scheme.match_every() as f64;
            if let Some(length) = length {
                plans = couples;
                frame += length * pairing;
            }
        } else {
            couples_read += cus.min(pairs);
            plans = couples;
            frame += pairing + may_underlay * UNDERLAY_PLANS * plan * couples;
        }
    }
    let caches = if scenario.signaling.csi_delay_subframes > 0 { 2.0 } else { 1.0 };
    subframe += caches * link * (cus + 3.0 * couples_read.min(couples));
    frame += plan * plans;
    let frames = point.timing.total.div_ceil(point.timing.frame);
    let interference = NetworkCost::new(point, [cus, pairs]).map_or(0.0, |cost| cost.ns());
    JOB_NS
        + point.cells() as f64 * (subframe * point.timing.total as f64 + frame * frames as f64 + interference)
}
