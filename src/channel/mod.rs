//! The radio channel: the SNR of any link at any subframe.
//!
//! The channel is a function of link and time, with no state. It is computed in chunks of [`CHUNK`]
//! subframes that are anchored to the start of the run, so a value never depends on who asked, or when.

mod antenna;
mod chunk;
mod correlation;
mod fader;
mod fading;
mod large_scale;
mod law;
mod link;
mod mean;
mod measured;
mod measured_links;
mod model;
mod motion;
mod path_loss;
mod penetration;
mod power_control;
mod predictor;
mod rays;
mod settings;
mod shadowing;
mod sinusoids;
mod tr37885;
mod tr38901;
mod view;

pub use self::antenna::Sector;
pub use self::chunk::{CHUNK, ChunkPart, GainChunk};
pub use self::fader::Fader;
pub use self::fading::Fading;
pub use self::link::{Link, MAX_USERS, Receiver};
pub use self::measured::Measured;
pub use self::measured_links::MeasuredLinks;
pub use self::model::{Channel, Radios};
pub use self::path_loss::PathLoss;
pub use self::power_control::PowerControl;
pub use self::predictor::{Predictor, Wiener};
pub use self::settings::ChannelSettings;
pub use self::shadowing::Shadowing;
pub use self::view::ChannelView;

#[cfg(test)]
mod tests;
