//! Deciding on what is known. A report that is old, coarse or predicted gives a law for the true gain. Rates are the
//! expectations under those laws, and Theorem 1 holds for them as it does for true rates.

mod law;
mod plan;
mod rates;
mod resolution;
mod underlay;

pub use self::law::{LinkLaw, MAX_AGES, Observation};
pub use self::plan::{Lattice, State, mean_rate, plan_on_states};
pub use self::rates::{Choice, ExpectedRates, Workspace};
pub use self::resolution::{FadingLaw, Resolution};
pub use self::underlay::UnderlayOutlook;
