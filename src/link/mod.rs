//! From the channel to what is delivered.
//!
//! ```text
//! channel --> reports.rs --> csi.rs --> (a scheme decides) --> grants.rs --> blocks.rs --> delivered
//!             books, delays,  rates                            who sends,    decodes, fills,
//!             rounds, loses   and MCSs                         and how       acknowledges
//! ```
//!
//! [`LinkModel`] is shared by all schemes of a cell, and each has a [`LinkState`] of its own.

mod blocks;
mod cache;
mod csi;
mod grants;
mod harq;
mod interference;
mod knowledge;
mod link_table;
mod model;
mod olla;
mod partners;
mod reports;
mod settings;
mod shortlist;
mod signaling;

pub use self::blocks::{BlockOutcome, TransportBlocks, energies};
pub use self::cache::{KEPT_FADERS, MAX_TABLE_BYTES};
pub use self::csi::{Csi, LinkState, LinkUse};
pub use self::grants::{Grants, Sharing};
pub use self::harq::HarqUser;
pub use self::interference::{ActiveTransmitters, Interference};
pub use self::knowledge::Accuracy;
pub use self::model::{LinkModel, Radio};
pub use self::olla::OllaState;
pub use self::partners::{Partner, Partners};
pub use self::reports::Request;
pub use self::settings::{LinkSettings, MAX_MARGIN_DB, Margin};
pub use self::shortlist::Shortlist;
pub use self::signaling::{Count, Ledger, Message, ReportBits, Signaling, rate_before_overhead};
