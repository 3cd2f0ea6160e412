//! Wrong results that have been put right since release 0.1.0, and the runs that each correction touches.
//!
//! A stored result has a *revision*: how many of [`CORRECTIONS`] its build knew. It is out of date if a later
//! entry touches it. So add entries at the end, never remove one, and list each in `docs/formats.md`.

mod overflow;

use crate::channel::Fading;
use crate::link::Margin;
use crate::mobility::Role;
use crate::scenario::Point;
use crate::scheme::{Family, SchemeSettings, Sharing};
use crate::trace;

/// One scheme at one sweep point, as a correction judges it.
pub struct Subject<'a> {
    pub point: &'a Point,
    pub scheme: &'a SchemeSettings,
    /// What has been corrected in the reading of the point's traces.
    pub trace_corrections: &'a [trace::Correction],
}

struct Correction {
    /// What was wrong.
    name: fn(&Subject<'_>) -> String,
    touches: fn(&Subject<'_>) -> bool,
}

const CORRECTIONS: &[Correction] = &[
    Correction {
        name: |_| "control that overflows a subframe was forgiven".to_owned(),
        touches: |subject| overflow::is_possible(subject.point, subject.scheme),
    },
    Correction {
        name: |_| {
            "a whole custom scheme that left no couples standing got Direct's planned outage".to_owned()
        },
        touches: |subject| subject.scheme.family() == Family::Custom,
    },
    Correction {
        name: |subject| format!("in traces, {}", subject.misread_traces(false).join("; ")),
        touches: |subject| !subject.misread_traces(false).is_empty(),
    },
    Correction {
        name: |_| "outage excused a window in which a CU's queue had been empty once".to_owned(),
        touches: |subject| {
            subject.has_packets(Role::Cu) && subject.point.scenario.radio.min_rate_bps_hz > 0.0
        },
    },
    Correction {
        name: |_| "packets that were not delivered flattered throughput and delay".to_owned(),
        touches: |subject| Role::BOTH.into_iter().any(|role| subject.has_packets(role)),
    },
    Correction {
        name: |_| "the outer loop could silence a weak user".to_owned(),
        touches: |subject| {
            let link = &subject.point.scenario.radio.link;
            matches!(link.margin(), Some(Margin::OuterLoop(_))) && !subject.has_true_reports()
        },
    },
    Correction {
        name: |_| "a handover threw away a user's queue, margin and what it was owed".to_owned(),
        touches: |subject| subject.may_hand_over(),
    },
    Correction {
        name: |_| "after a handover, a user interfered with itself".to_owned(),
        touches: |subject| subject.may_hand_over(),
    },
    Correction {
        name: |_| "reports held the exact interference, however late, rounded or lost they were".to_owned(),
        touches: |Subject { point, .. }| {
            let signaling = &point.scenario.signaling;
            point.cells() > 1 && (!signaling.has_exact_reports() || signaling.csi_delay_subframes > 1)
        },
    },
    Correction {
        name: |_| "`Instant` had two payoffs, which disagreed".to_owned(),
        touches: |subject| {
            let may_differ = !subject.point.scenario.radio.link.is_shannon()
                || Role::BOTH.into_iter().any(|role| subject.has_packets(role));
            subject.scheme.is_instant() && subject.scheme.sharing() == Sharing::Relay && may_differ
        },
    },
    Correction {
        name: |_| "under underlay, a pair's buffer report was paid for but read a period late".to_owned(),
        touches: |subject| {
            let Subject { scheme, .. } = subject;
            scheme.family() == Family::PerSubframe
                && scheme.sharing() != Sharing::Relay
                && subject.has_packets(Role::D2d)
        },
    },
    Correction {
        name: |_| "on `Shannon`, plans took rounded reports for exact ones".to_owned(),
        touches: |Subject { point, scheme, .. }| {
            let scenario = &point.scenario;
            let is_rounded = scenario.signaling.quantize && scenario.channel.fading != Fading::Off;
            let takes_turns = matches!(scheme.family(), Family::TwoTimescale | Family::Custom)
                && scheme.sharing() != Sharing::Underlay;
            scenario.radio.link.is_shannon() && is_rounded && takes_turns
        },
    },
    Correction {
        name: |subject| format!("in traces, {}", subject.misread_traces(true).join("; ")),
        touches: |subject| !subject.misread_traces(true).is_empty(),
    },
];

/// The revision of the results that this build computes.
pub const REVISION: usize = CORRECTIONS.len();

impl Subject<'_> {
    /// Whether each MCS is chosen on the very SNR that its block meets, so that no block is lost.
    fn has_true_reports(&self) -> bool {
        let Self { point, scheme, .. } = self;
        let signaling = &point.scenario.signaling;
        // The settings do not say how often a whole custom scheme reports.
        let are_fresh = signaling.csi_delay_subframes == 0
            && scheme.report_every() == 1
            && scheme.family() != Family::Custom;
        let is_steady = point.scenario.channel.fading == Fading::Off && point.is_static();
        point.cells() == 1 && signaling.has_exact_reports() && (are_fresh || is_steady)
    }

    /// In words, what has been corrected in its traces since release 0.2.0, or else before it.
    fn misread_traces(&self, since_0_2: bool) -> Vec<&'static str> {
        let corrections =
            self.trace_corrections.iter().filter(|correction| correction.is_since_0_2() == since_0_2);
        corrections.map(|correction| correction.words()).collect()
    }

    fn may_hand_over(&self) -> bool {
        self.point.cells() > 1 && !self.point.is_static()
    }

    fn has_packets(&self, role: Role) -> bool {
        self.point.has_packets(role) && self.point.group(role).count > 0
    }

    /// The lowest revision whose results are still right.
    pub fn least_revision(&self) -> usize {
        CORRECTIONS.iter().rposition(|correction| (correction.touches)(self)).map_or(0, |place| place + 1)
    }

    /// The names of the corrections that touch results of `revision`.
    pub fn corrections_since(&self, revision: usize) -> impl Iterator<Item = String> {
        let later = CORRECTIONS.iter().skip(revision);
        later.filter(|correction| (correction.touches)(self)).map(|correction| (correction.name)(self))
    }
}
