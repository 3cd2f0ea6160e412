//! The `schemes` section of a scenario.

mod build;
mod keys;

pub use self::keys::{Family, PairingSettings, SchemeSettings};
