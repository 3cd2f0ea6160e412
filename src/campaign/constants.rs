//! Which metrics are the same in every replication by construction.
//!
//! For any other metric, a sample without spread only means that nothing rare has happened yet. So in doubt
//! the answer is "not constant", which costs replications but never gives a false interval.

use serde_json::Value;

use crate::metrics::Metric;
use crate::mobility::{Placement, Role};
use crate::scenario::Point;
use crate::scheme::PairingSettings::{Auction, NoTransfer, Optimal, Random, Strongest};
use crate::scheme::{Family, SchemeSettings, Sharing};

pub fn is_constant(metric: Metric, point: &Point, scheme: &SchemeSettings) -> bool {
    let name = metric.name();
    let is_outage = name.ends_with("outage");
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
    let by_design = match name {
        "mean_gain_bits" | "other_bits" => never_pairs || has_set_messages,
        "csi_reports" | "gain_bits" => {
            never_pairs || has_set_messages && (family == Family::PerSubframe || pairing == Some(&Random))
        }
        "price_bits" | "cu_utility" => never_pairs || is_announced || pairing == Some(&NoTransfer),
        "proposal_bits" | "answer_bits" | "pairing_bits" | "matching_rounds" => never_pairs || is_announced,
        "assignment_bits" => never_pairs || is_announced || matches!(pairing, Some(Auction(_) | NoTransfer)),
        "d2d_sum_rate" | "planned_d2d_sum_rate" | "d2d_utility" | "d2d_fairness" | "partner_changes" => {
            never_pairs
        }
        "decision_bits" | "signaling_bits" | "signaling_share" | "cus_worse_off" => never_pairs,
        "cu_block_errors" | "d2d_block_errors" => {
            point.cells() == 1 && scheme.sharing() == Sharing::Relay && knows_true_snrs(point, scheme)
        }
        _ => false,
    };
    by_design || leaves_nothing_to_chance(point, name.starts_with("planned_"), never_pairs, scheme)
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

/// Whether every rate step is chosen on the true SNR or below it, so that no block can be lost.
fn knows_true_snrs(point: &Point, scheme: &SchemeSettings) -> bool {
    let signaling = &point.scenario.signaling;
    let link = serde_json::to_value(&point.scenario.radio.link).unwrap_or_default();
    let is_bold = link["Adaptive"]["margin"]["Fixed"]["db"].as_f64().is_some_and(|db| db < 0.0);
    !is_bold
        && signaling.feedback().is_exact()
        && signaling.csi_delay_subframes == 0
        && signaling.round_subframes == 0
        && scheme.report_every() == 1
}

/// The name of a choice such as `Static` or `PowerLaw(...)`.
fn choice(value: &Value) -> &str {
    value.as_str().or_else(|| value.as_object()?.keys().next().map(String::as_str)).unwrap_or_default()
}

/// Whether no random number reaches the result. Plans are made on mean gains, so fading does not reach them.
fn leaves_nothing_to_chance(
    point: &Point,
    is_planned: bool,
    never_pairs: bool,
    scheme: &SchemeSettings,
) -> bool {
    let scenario = &point.scenario;
    let channel = serde_json::to_value(&scenario.channel).unwrap_or_default();
    let has_fixed_loss = |key: &str| choice(&channel[key]) == "PowerLaw";
    let has_fixed_paths = |role: Role| {
        let group = point.group(role);
        let mobility = serde_json::to_value(group.mobility).unwrap_or_default();
        let is_listed =
            matches!(group.placement, Placement::At(_)) && matches!(choice(&mobility), "Static" | "Linear");
        // Without a partner, only a CU's distance from the base station matters.
        let is_on_a_circle = never_pairs
            && choice(&mobility) == "Static"
            && matches!(group.placement, Placement::Ring(ring) if ring.inner_m == ring.outer_m);
        scenario.placement_seed.is_some() || group.mobility.trace().is_some() || is_listed || is_on_a_circle
    };
    let has_fixed_pairs = has_fixed_paths(Role::D2d)
        && has_fixed_loss("device_path_loss")
        && (scenario.placement_seed.is_some() || scenario.d2d.link_m.0 == scenario.d2d.link_m.1)
        && scheme.pairing() == Some(&Optimal);
    has_fixed_paths(Role::Cu)
        && has_fixed_loss("path_loss")
        && scenario.signaling.report_loss == 0.0
        && point.cells() == 1
        && Role::BOTH.iter().all(|&role| !point.has_packets(role) && point.group(role).indoor_share == 0.0)
        && channel["shadowing"] == "Off"
        && (is_planned || channel["fading"] == "Off")
        && (never_pairs || has_fixed_pairs)
}
