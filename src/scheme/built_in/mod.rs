//! The schemes that come with d2dsim. They reach their cell only through the public API, as a user's scheme does.

mod average;
mod direct;
mod instant;
mod pairing_rule;
mod per_subframe;
mod two_timescale;

pub use self::average::{Average, AverageSettings};
pub use self::direct::Direct;
pub use self::instant::Instant;
pub use self::pairing_rule::PairingRule;
pub use self::per_subframe::{PerSubframe, QosRule};
pub use self::two_timescale::TwoTimescale;
