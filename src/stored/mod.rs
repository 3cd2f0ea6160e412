//! What d2dsim stores, as types of their own that never change once released. `docs/formats.md` is the guide.

mod conversion;
pub mod corrections;
pub mod format_1;
mod job;
mod key;
mod outcome;
pub mod records;
pub mod replication;

pub use self::job::{Checkpoint, Extent, Finished, Heading, PartState, SchemeLabel};
pub use self::key::Key;
pub use self::outcome::StoredScheme;

#[cfg(test)]
mod tests;
