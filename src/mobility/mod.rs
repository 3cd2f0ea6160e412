//! Where sites and users are. Placement, movement models and traces all give chains of straight legs.

mod course;
mod ids;
mod indoor;
mod lattice;
mod layout;
mod models;
mod paths;
mod per_cu;
mod placement;
mod population;
mod sites;
mod stays;
mod walker;

pub use self::ids::{Column, CuId, PairId, PresenceChange, Role, Row, SavedUser, User};
pub use self::indoor::{FLOORS, Indoor};
pub use self::layout::{Layout, MAX_CELLS};
pub use self::models::Mobility;
pub use self::paths::Paths;
pub use self::per_cu::PerCu;
pub use self::placement::{MAX_DISTANCE_M, Placement, Ring};
pub use self::population::Population;
pub use self::sites::Sites;
pub use self::stays::Stays;
pub use self::walker::Group;
pub use crate::leg::Leg;

#[cfg(test)]
mod tests;
