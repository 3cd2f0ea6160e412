//! What a scheme must do.

use super::mac::{Frame, Subframe};
use crate::link::{ReportBits, Sharing};

/// A way to pair users and share time. Each replication gets a fresh one.
pub trait Scheme {
    /// Called at the start of each frame, before its first subframe.
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        let _ = frame;
    }

    /// Called in each subframe. In one with reports, a CU about which nothing is decided uses its direct link.
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>);

    /// The period of the scheme's reports, in subframes. It is asked once, at the start of a replication.
    ///
    /// In subframes whose number is a multiple of it, each CU reports its own gain and all decisions lapse.
    /// In between nothing is sent and the last decisions stand, unless the scheme asks for a gain or decides:
    /// that makes it a subframe with reports too. Plans expect the charge of this period.
    fn report_every(&self) -> u64 {
        1
    }

    /// The modes that [`Frame::pair_up`] and [`Subframe::apply_utility`] choose from. It is asked once, at the start of a
    /// replication. Under `Either`, each candidate couple reports a fourth gain.
    fn sharing(&self) -> Sharing {
        Sharing::Relay
    }

    /// The sizes of the scheme's reports, if they are coarse. It then sees the rates that are expected given the reports'
    /// bins and ages, and its plans rest on those. It is asked once, at the start of a replication.
    fn report_bits(&self) -> Option<ReportBits> {
        None
    }
}
