//! The rivals: they pair on instantaneous gains, in every subframe or every so many.

use super::pairing_rule::PairingRule;
use crate::fields::{Fields, Restored};
use crate::matching::Pairing;
use crate::scheme::saved::SavedScheme;
use crate::scheme::{Frame, ReportBits, Scheme, Sharing, Subframe, Utility};

/// How the scheme looks after its CUs' quality of service (QoS).
pub trait QosRule: Utility {
    /// Called in every subframe, with or without reports.
    fn begin_subframe(&mut self, _: &mut Subframe<'_>) {}
}

pub struct PerSubframe<Q> {
    pub pairing: PairingRule,
    pub qos: Q,
    pub report_every: u64,
    pub match_every: u64,
    /// The number of candidates that each CU keeps; `None` for all pairs.
    pub shortlist: Option<usize>,
    pub sharing: Sharing,
    pub report_bits: Option<ReportBits>,
}

impl<Q: QosRule> Scheme for PerSubframe<Q> {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        if let PairingRule::Strongest(rule) = &self.pairing {
            frame.select_relays(rule, false);
        }
        if let Some(length) = self.shortlist {
            frame.shortlist(length);
        }
    }

    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        self.qos.begin_subframe(subframe);
        let pairing: Option<&mut dyn Pairing> = match &mut self.pairing {
            PairingRule::OnPayoffs(pairing) => Some(pairing.as_mut()),
            PairingRule::Strongest(_) => None,
        };
        subframe.apply_utility(&mut self.qos, pairing, self.match_every);
    }

    fn report_every(&self) -> u64 {
        self.report_every
    }

    fn sharing(&self) -> Sharing {
        self.sharing
    }

    fn report_bits(&self) -> Option<ReportBits> {
        self.report_bits
    }
}

impl<Q: QosRule> SavedScheme for PerSubframe<Q> {
    fn save(&self, fields: &mut Fields) -> Result<(), String> {
        self.pairing.save(fields)
    }

    fn restore(&mut self, fields: &Fields) -> Restored {
        self.pairing.restore(fields)
    }
}
