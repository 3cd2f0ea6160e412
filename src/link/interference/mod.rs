//! Interference between cells.
//!
//! A receiver hears each sender of another cell on its channel, at that one's power times its share of the
//! subframe. The strongest of them fade, and the rest count at their mean. Schemes are alternative worlds, so
//! each has an [`ActiveTransmitters`] of its own, which says who is sending. [`Interference`] is one cell's side of it.

mod batch;
mod cell;
mod gains;
mod listener;
mod means;
mod transmitters;

pub use self::cell::Interference;
pub use self::transmitters::ActiveTransmitters;
