//! Makes reading the channel fast. There is no model in here, and a checkpoint holds none of it.
//!
//! Gains are computed a chunk of subframes at a time, once for all schemes, and only for links that are read.

mod by_subframe;
mod couples;
mod gains;
mod kernels;
mod matched;
mod power;
mod slots;
mod table;
mod table_row;
mod underlay;

pub use self::gains::GainCache;
pub use self::kernels::{Content, capacities, capacity};
pub use self::matched::MatchedGains;
pub use self::power::PowerShares;
pub use self::table::{KEPT_FADERS, MAX_TABLE_BYTES};
pub use self::underlay::UnderlayGains;

#[cfg(test)]
mod tests;
