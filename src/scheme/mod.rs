//! Schemes: who pairs and decides when, and what they pay in signaling.
//!
//! A scheme reaches the channel only through [`Frame`] and [`Subframe`], which book every gain that they
//! hand out and hold none from the future.

mod account;
mod frame;
mod grants;
mod ledger;
mod per_subframe;
mod planning;
mod registry;
mod settings;
mod stored;
mod subframe;
mod two_timescale;

pub use self::account::{Account, Couple};
pub use self::frame::Frame;
pub use self::grants::{ALONE, Grants, Receipts, SPARE};
pub use self::ledger::{Count, Ledger, Message, Signaling};
pub use self::planning::Planning;
pub use self::registry::{Parameters, Registry};
pub use self::settings::{Family, SchemeSettings};
pub use self::stored::StoredScheme;
pub use self::subframe::{Gains, Subframe};

/// A way to pair users and share time. Each replication gets a fresh one.
pub trait Scheme {
    /// Called at the start of each frame, before its first subframe.
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        let _ = frame;
    }

    /// Called in each subframe. A CU about which nothing is decided uses its direct link all the time.
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>);
}
