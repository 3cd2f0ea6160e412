//! The two kinds of pairing rule.

use crate::fields::{Fields, Restored};
use crate::scheme::Strongest;
use crate::scheme::saved::SavedPairing;

pub enum PairingRule {
    OnPayoffs(Box<dyn SavedPairing>),
    /// It goes by mean signal strengths, so it pairs once a frame whatever the scheme.
    Strongest(Strongest),
}

impl PairingRule {
    pub fn save(&self, fields: &mut Fields) -> Result<(), String> {
        match self {
            Self::OnPayoffs(pairing) => pairing.save(fields, "pairing"),
            Self::Strongest(_) => Ok(()),
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        match self {
            Self::OnPayoffs(pairing) => pairing.restore(fields, "pairing"),
            Self::Strongest(_) => Ok(()),
        }
    }
}
