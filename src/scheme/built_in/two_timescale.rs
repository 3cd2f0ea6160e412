//! The paper's scheme: it pairs once a frame on mean gains, and shares subframes by a policy.

use super::pairing_rule::PairingRule;
use crate::fields::{Fields, Restored};
use crate::scheme::saved::{SavedPolicy, SavedScheme};
use crate::scheme::{Frame, ReportBits, Scheme, Sharing, Subframe};

pub struct TwoTimescale {
    pub pairing: PairingRule,
    /// `None` for `Threshold`, which the engine applies to all couples at once.
    pub policy: Option<Box<dyn SavedPolicy>>,
    /// The built-in policies have settings, but no state.
    pub policy_has_state: bool,
    pub report_every: u64,
    pub sharing: Sharing,
    pub report_bits: Option<ReportBits>,
}

impl Scheme for TwoTimescale {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        match &mut self.pairing {
            PairingRule::OnPayoffs(pairing) => frame.pair_up(pairing.as_mut()),
            PairingRule::Strongest(rule) => frame.select_relays(rule, true),
        }
    }

    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        if subframe.has_reports() {
            match &mut self.policy {
                Some(policy) => policy.apply(subframe),
                None => subframe.apply_thresholds(),
            }
        }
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

impl SavedScheme for TwoTimescale {
    fn save(&self, fields: &mut Fields) -> Result<(), String> {
        if let Some(policy) = self.policy.as_ref().filter(|_| self.policy_has_state) {
            policy.save(fields, "policy")?;
        }
        self.pairing.save(fields)
    }

    fn restore(&mut self, fields: &Fields) -> Restored {
        if let Some(policy) = self.policy.as_mut().filter(|_| self.policy_has_state) {
            policy.restore(fields, "policy")?;
        }
        self.pairing.restore(fields)
    }
}
