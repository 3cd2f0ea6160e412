//! The paper's scheme, and the cell without cooperation that it improves on.

use serde::{Deserialize, Serialize};

use super::stored::{Stored, StoredPairing, StoredPolicy, restore_both, save_both};
use super::{Frame, Scheme, Subframe};

/// Pairs once a frame on mean gains, and shares each subframe by a policy.
pub struct TwoTimescale {
    pub pairing: Box<dyn StoredPairing>,
    pub policy: Box<dyn StoredPolicy>,
}

impl Scheme for TwoTimescale {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        frame.pair_up(self.pairing.as_mut());
    }

    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        self.policy.lead(subframe);
    }
}

impl Stored for TwoTimescale {
    fn save(&self) -> postcard::Result<Vec<u8>> {
        save_both(self.pairing.as_ref(), self.policy.as_ref())
    }

    fn restore(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        restore_both(self.pairing.as_mut(), self.policy.as_mut(), bytes)
    }
}

/// Never pairs.
#[derive(Serialize, Deserialize)]
pub struct Direct;

impl Scheme for Direct {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        frame.pair_nobody();
    }

    fn share_subframe(&mut self, _: &mut Subframe<'_>) {}
}
