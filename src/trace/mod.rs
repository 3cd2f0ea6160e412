//! Mobility traces: reading them, choosing a group's users, and moving those users. `losses` reads traces of the channel.
//!
//! `file` opens a trace, and `format` finds which reader it needs. Every reader puts its samples into a
//! `Recording`, which makes one `Route` for each node. `keys` turns routes into a group's `TracedUser`s.

mod activity;
mod bonnmotion;
mod clock;
mod columns;
mod dates;
mod file;
mod fixes;
mod format;
mod gpx;
mod hints;
mod keys;
mod limits;
mod lines;
mod losses;
mod ns2;
mod ns2_motion;
mod ns2_orders;
mod projection;
mod recording;
mod remarks;
mod route;
mod source;
mod sumo;
mod survey;
mod table;
mod tcl;
mod unpacking;
mod user;
mod xml;

pub use self::file::TraceFile;
pub use self::hints::Hints;
pub use self::keys::{Start, Trace};
pub use self::limits::GAP_S;
pub use self::losses::{LossSample, LossTable, Node};
pub use self::remarks::Correction;
pub use self::source::{is_builtin, locate};
pub use self::user::TracedUser;

#[cfg(test)]
mod tests;
