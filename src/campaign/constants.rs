//! Which metrics are the same in every replication by construction.
//!
//! For any other metric, a sample without spread only means that nothing rare has happened yet. So in doubt
//! the answer is "not constant", which costs replications but never gives a false interval.

use crate::channel::{Fading, PathLoss, Shadowing};
use crate::link::Margin;
use crate::metrics::Metric;
use crate::mobility::{Mobility, Placement, Role};
use crate::scenario::Point;
use crate::scheme::PairingSettings::{Auction, NoTransfer, Optimal, Random, Strongest};
use crate::scheme::{Family, SchemeSettings, Sharing};

pub fn is_constant(metric: Metric, point: &Point, scheme: &SchemeSettings) -> bool {
    let is_outage = matches!(metric, Metric::Outage | Metric::SubframeOutage | Metric::PlannedOutage);
    if is_outage && point.scenario.radio.min_rate_bps_hz == 0.0 {
        return true;
    }
    if scheme.is_custom() {
        return false;
    }
    let family = scheme.family();
    let never_pairs = family == Family::Direct || Role::BOTH.iter().any(|&role| point.group(role).count == 0);
    let pairing = scheme.pairing();
    let is_announced = matches!(pairing, Some(Optimal | Random));
    let has_set_messages = has_set_messages(point, scheme);
    let by_design = match metric {
        Metric::MeanGainBits | Metric::OtherBits => never_pairs || has_set_messages,
        Metric::CsiReports | Metric::GainBits => {
            never_pairs || has_set_messages && (family == Family::PerSubframe || pairing == Some(&Random))
        }
        Metric::PriceBits | Metric::CuUtility => never_pairs || is_announced || pairing == Some(&NoTransfer),
        Metric::ProposalBits | Metric::AnswerBits | Metric::PairingBits | Metric::MatchingRounds => {
            never_pairs || is_announced
        }
        Metric::AssignmentBits => {
            never_pairs || is_announced || matches!(pairing, Some(Auction(_) | NoTransfer))
        }
        Metric::D2dSumRate
        | Metric::PlannedD2dSumRate
        | Metric::D2dUtility
        | Metric::D2dFairness
        | Metric::PartnerChanges => never_pairs,
        Metric::DecisionBits | Metric::SignalingBits | Metric::SignalingShare | Metric::CusWorseOff => {
            never_pairs
        }
        Metric::CuBlockErrors | Metric::D2dBlockErrors => {
            point.cells() == 1 && scheme.sharing() == Sharing::Relay && knows_true_snrs(point, scheme)
        }
        _ => false,
    };
    let is_planned = matches!(metric, Metric::PlannedD2dSumRate | Metric::PlannedOutage);
    by_design || leaves_nothing_to_chance(point, is_planned, never_pairs, scheme)
}

/// Whether nothing is in use that lets the users' places or queues decide who sends a message.
fn has_set_messages(point: &Point, scheme: &SchemeSettings) -> bool {
    let signaling = &point.scenario.signaling;
    point.cells() == 1
        && Role::BOTH.iter().all(|&role| !point.has_packets(role))
        && signaling.header_bits == 0
        && signaling.round_subframes == 0
        && scheme.sharing() == Sharing::Relay
        && scheme.shortlist().is_none()
        && scheme.match_every() == 1
        && !matches!(scheme.pairing(), Some(Strongest(_)))
}

/// Whether every MCS is chosen on the true SNR or below it, so that no block can be lost.
fn knows_true_snrs(point: &Point, scheme: &SchemeSettings) -> bool {
    let signaling = &point.scenario.signaling;
    let is_bold = matches!(point.scenario.radio.link.margin(), Some(Margin::Fixed(fixed)) if fixed.db < 0.0);
    !is_bold
        && point.scenario.radio.link.predictor().is_none()
        && scheme.report_bits().is_none()
        && signaling.has_exact_reports()
        && signaling.csi_delay_subframes == 0
        && signaling.round_subframes == 0
        && scheme.report_every() == 1
}

/// Whether no random number reaches the result. Plans are made on mean gains, so fading does not reach them.
fn leaves_nothing_to_chance(
    point: &Point,
    is_planned: bool,
    never_pairs: bool,
    scheme: &SchemeSettings,
) -> bool {
    let scenario = &point.scenario;
    let channel = &scenario.channel;
    let has_fixed_paths = |role: Role| {
        let group = point.group(role);
        let is_listed = matches!(group.placement, Placement::At(_))
            && matches!(group.mobility, Mobility::Static | Mobility::Linear(_));
        // Without a partner, only a CU's distance from the base station matters.
        let is_on_a_circle = never_pairs
            && *group.mobility == Mobility::Static
            && matches!(group.placement, Placement::Ring(ring) if ring.inner_m == ring.outer_m);
        scenario.placement_seed.is_some() || group.mobility.trace().is_some() || is_listed || is_on_a_circle
    };
    let has_fixed_pairs = has_fixed_paths(Role::D2d)
        && matches!(channel.device_path_loss, Some(PathLoss::PowerLaw(_)))
        && (scenario.placement_seed.is_some() || scenario.d2d.link_m.0 == scenario.d2d.link_m.1)
        && scheme.pairing() == Some(&Optimal);
    has_fixed_paths(Role::Cu)
        && matches!(channel.path_loss, PathLoss::PowerLaw(_))
        && scenario.signaling.report_loss == 0.0
        && point.cells() == 1
        && Role::BOTH.iter().all(|&role| !point.has_packets(role) && point.group(role).indoor_share == 0.0)
        && channel.shadowing == Shadowing::Off
        && (is_planned || channel.fading == Fading::Off)
        && (never_pairs || has_fixed_pairs)
}
