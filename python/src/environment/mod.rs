//! Environments for learning agents, on the stepped replication.
//!
//! A new kind of environment implements [`kind::Kind`], and gets a line in `kinds.rs`.

mod episode;
mod episodes;
mod history;
mod kind;
mod kinds;
mod pairing;
mod sharing;
mod simulation;
mod underlay;
mod view;

pub use self::episodes::Episodes;
