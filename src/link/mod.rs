//! The link model: what the base station learns of the channel, and what a transmission carries.
//!
//! [`LinkModel`] is shared by all schemes of a replication, and each has a [`LinkState`] of its own. [`Csi`]
//! joins the two to give a scheme its reports, and [`Transmission::send`] puts its decisions on the air.

mod adaptation;
mod allocation;
mod by_row;
mod cache;
mod csi;
mod direct;
mod estimate;
mod feedback;
mod interference;
mod listed;
mod model;
mod power;
mod reception;
mod settings;
mod transmission;
mod truth;
mod underlay;

pub use self::allocation::{Allocation, Partners, Underlay};
pub use self::cache::MAX_TABLE_BYTES;
pub use self::csi::Csi;
pub use self::feedback::FeedbackSettings;
pub use self::interference::{Air, Interference};
pub use self::model::{LinkModel, LinkState};
pub use self::settings::{LinkSettings, MAX_MARGIN_DB, Margin};
pub use self::transmission::{Block, Transmission};
