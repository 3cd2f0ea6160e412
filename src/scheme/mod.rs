//! Schemes: who pairs and decides when.
//!
//! A scheme reaches its cell only through the public methods of [`Frame`] and [`Subframe`], which book every gain
//! that they hand out and hold none from the future. That goes for the schemes in `built_in` too. `mac` is what the
//! engine does on a scheme's behalf.

mod built_in;
mod interface;
mod mac;
mod policy;
mod registry;
mod saved;
mod settings;

pub use self::built_in::AverageSettings;
pub use self::interface::Scheme;
pub use self::mac::{
    Candidate, Couple, CuStatus, Frame, Guarantee, Lasting, Mac, MacSettings, MacUser, Offer, Planning,
    StepContext, Strongest, Subframe, UnderlayOptions, Utility,
};
pub use self::policy::{Deadline, Policy, Threshold, Tracking, Turn};
pub use self::registry::{Parameters, Registry};
pub use self::saved::SavedScheme;
pub use self::settings::{
    Candidates, Family, PairingSettings, PerSubframeSettings, PolicySettings, Qos, SchemeSettings,
    TwoTimescaleSettings,
};
pub use crate::link::{Count, ReportBits, Sharing, Signaling};
