//! Wrong results that have been put right since release 0.1.0, and the runs that each correction touches.
//!
//! A stored result has a *revision*: how many of [`CORRECTIONS`] its build knew. It is out of date if a later
//! entry touches it. So add entries at the end, never remove one, and list each in `docs/formats.md`.

mod overflow;

use crate::channel::Fading;
use crate::link::Margin;
use crate::mobility::Role;
use crate::scenario::Point;
use crate::scheme::{Family, SchemeSettings};

/// One scheme at one sweep point, as a correction judges it.
pub struct Subject<'a> {
    pub point: &'a Point,
    pub scheme: &'a SchemeSettings,
    /// What has been corrected in the reading of the point's traces.
    pub trace_corrections: &'a [&'static str],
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
        name: |subject| format!("in traces, {}", subject.trace_corrections.join("; ")),
        touches: |subject| !subject.trace_corrections.is_empty(),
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
        point.cells() == 1 && signaling.feedback().is_exact() && (are_fresh || is_steady)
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
