//! Schemes: who pairs and decides when, and what they pay in signaling.
//!
//! A scheme reaches the channel only through [`Frame`] and [`Subframe`], which book every gain that they
//! hand out and hold none from the future. [`Mac`] is the state that the engine keeps on its behalf.

mod buffer_reports;
mod built_in;
mod charge;
mod context;
mod couples;
mod frame;
mod interface;
mod ledger;
mod mac;
mod matcher;
mod mode;
mod planning;
mod policy;
mod registry;
mod reports;
mod saved;
mod service;
mod settings;
mod shortlist;
mod signaling;
mod strongest;
mod subframe;
mod turn;
mod underlay_plans;

pub use self::context::StepContext;
pub use self::couples::Couple;
pub use self::frame::Frame;
pub use self::interface::Scheme;
pub use self::ledger::{Count, Ledger};
pub use self::mac::{Mac, MacSettings};
pub use self::mode::Sharing;
pub use self::policy::{Policy, Threshold, Turn};
pub use self::registry::{Parameters, Registry};
pub use self::saved::SavedScheme;
pub use self::service::Guarantee;
pub use self::settings::{Family, PairingSettings, SchemeSettings};
pub use self::signaling::Signaling;
pub use self::subframe::Subframe;
