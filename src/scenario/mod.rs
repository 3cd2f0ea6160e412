//! From RON text to checked scenarios: parse, apply overrides, expand the sweep, check every point.

mod checks;
mod conversion;
mod cursor;
mod decode;
mod decoder;
mod differences;
mod document;
mod dotted;
#[cfg(feature = "embed")]
pub mod export;
mod extent;
mod full_text;
mod hints;
mod identity;
mod implausible;
mod keys;
mod limits;
mod links;
mod network;
mod no_effect;
mod other_formats;
mod outline;
mod parse;
mod point;
pub mod presets;
mod quantity;
mod radio;
mod range;
mod reach;
mod recall;
mod search;
mod settings;
mod study;
mod sweep;
mod timing_warnings;
mod trace_warnings;
mod traces;
mod tree;

pub use self::conversion::to_ron;
pub use self::differences::{Difference, differences};
pub use self::identity::PointSet;
pub use self::limits::{FINALISTS, NAME_LETTERS, PER_SUBFRAME_COUPLES};
pub use self::outline::Outline;
pub use self::point::Point;
pub use self::recall::Recalled;
pub use self::search::check_limits;
pub use self::study::Study;

#[cfg(test)]
mod ron_tests;
#[cfg(test)]
mod tests;
